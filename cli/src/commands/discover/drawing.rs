//! The domain as SVG: a card for each expander, in a tree that grows to the right.
//!
//! The cards stand in rows, so a cable that is not part of the tree can run between two rows and
//! round the right side without crossing a card.

use std::collections::HashMap;

use maud::{Markup, html};
use sasx_model::discover::{Cable, FoundExpander, FoundPhy, Side};
use sasx_protocol::SasAddress;

use super::outline::{Branch, branches, kind};
use super::story::{Story, count};

const CARD_WIDTH: usize = 262;
const HOST_WIDTH: usize = 150;
const PADDING: usize = 11;
const HEADER: usize = 42;
const COLUMN_GAP: usize = 146;
const ROW_GAP: usize = 20;
/// The pitch of the squares that stand for phys, and of the lines that list devices.
const PHY: usize = 10;
const LINE: usize = 16;
/// The room of one cable with its two labels.
const CABLE: usize = 42;
/// With more end devices than this, cards count them and do not list them.
const MAX_LISTED: usize = 64;

struct Card<'a> {
    address: SasAddress,
    kind: &'static str,
    is_unreachable: bool,
    column: usize,
    row: usize,
    /// The cables from its parent: more than one if the lanes differ in their attributes.
    feeds: Vec<&'a Cable>,
    devices: Vec<&'a Branch>,
}

struct Drawing<'a> {
    story: &'a Story<'a>,
    cards: Vec<Card<'a>>,
    places: HashMap<SasAddress, usize>,
    /// The cables between expanders that are not part of the tree.
    extras: Vec<&'a Cable>,
    /// Where each row starts, and where one more would.
    tops: Vec<usize>,
    lists_devices: bool,
}

pub fn render(story: &Story) -> Markup {
    let branches = branches(&story.found);
    let drawing = Drawing::lay_out(story, &branches);
    let right = drawing
        .cards
        .iter()
        .map(|card| card.left() + card.width())
        .max()
        .unwrap_or(0);
    let width = right + drawing.extras.len() * COLUMN_GAP + 2 * PADDING;
    let height = drawing.tops.last().copied().unwrap_or(0) + LINE;
    html! {
        // It shrinks to fit the window for as long as it can be read, and then scrolls.
        svg width=(width) style={"min-width:" (width * 7 / 10) "px"} viewBox={"0 0 " (width) " " (height)} role="img" aria-label="The domain" {
            @for card in &drawing.cards {
                @for (index, cable) in card.feeds.iter().enumerate() { (drawing.feed(card, index, cable)) }
            }
            @for (index, cable) in drawing.extras.iter().enumerate() { (drawing.extra(cable, index, right)) }
            @for card in &drawing.cards { (drawing.card(card)) }
        }
    }
}

impl Card<'_> {
    fn left(&self) -> usize {
        let before = self
            .column
            .checked_sub(1)
            .map(|between| HOST_WIDTH + COLUMN_GAP + between * (CARD_WIDTH + COLUMN_GAP));
        2 + before.unwrap_or(0)
    }

    fn width(&self) -> usize {
        if self.column == 0 {
            HOST_WIDTH
        } else {
            CARD_WIDTH
        }
    }

    fn phys_a_line(&self) -> usize {
        (self.width() - 2 * PADDING) / PHY
    }
}

impl<'a> Drawing<'a> {
    fn lay_out(story: &'a Story, branches: &'a [Branch]) -> Self {
        let address = story.found.initiator;
        let root = Card {
            address,
            kind: "initiator",
            is_unreachable: false,
            column: 0,
            row: 0,
            feeds: Vec::new(),
            devices: Vec::new(),
        };
        let mut drawing = Self {
            story,
            cards: vec![root],
            places: HashMap::from([(address, 0)]),
            extras: Vec::new(),
            tops: vec![PADDING],
            lists_devices: branches
                .iter()
                .filter(|branch| !branch.far.expander)
                .count()
                <= MAX_LISTED,
        };
        // A repeat can come before the branch that it repeats.
        let (repeats, tree): (Vec<_>, Vec<_>) = branches
            .iter()
            .partition(|it| it.is_repeat && it.far.expander);
        tree.into_iter().for_each(|branch| drawing.add(branch));
        for Branch { cable, .. } in repeats {
            let feeds = &mut drawing.cards[drawing.places[&cable.far.address]].feeds;
            let same_parent = feeds[0].near.address == cable.near.address;
            if same_parent {
                feeds
            } else {
                &mut drawing.extras
            }
            .push(cable);
        }
        let rows = drawing.cards.chunk_by(|a, b| a.row == b.row);
        let heights: Vec<_> = rows
            .filter_map(|row| row.iter().map(|card| drawing.height(card)).max())
            .collect();
        for (row, height) in heights.into_iter().enumerate() {
            drawing.tops.push(drawing.tops[row] + height + ROW_GAP);
        }
        drawing
    }

    fn add(&mut self, branch: &'a Branch) {
        let parent = self.places[&branch.cable.near.address];
        if !branch.far.expander {
            return self.cards[parent].devices.push(branch);
        }
        // A first child shares its parent's row.
        let last = self.cards.len() - 1;
        self.places.insert(branch.far.address, self.cards.len());
        self.cards.push(Card {
            address: branch.far.address,
            kind: kind(&self.story.found, &branch.far),
            is_unreachable: branch.is_unreachable,
            column: branch.depth + 1,
            row: self.cards[last].row + usize::from(parent != last),
            feeds: vec![&branch.cable],
            devices: Vec::new(),
        });
    }

    fn card_of(&self, side: &Side) -> &Card<'a> {
        &self.cards[self.places[&side.address]]
    }

    fn expander(&self, card: &Card) -> Option<&'a FoundExpander> {
        self.story.found.expander(card.address)
    }

    /// Where the list of devices starts, from the top of a card.
    fn list_top(&self, card: &Card) -> usize {
        let phys = self
            .expander(card)
            .map_or(0, |expander| expander.phys.len());
        HEADER + phys.div_ceil(card.phys_a_line()) * PHY
    }

    fn height(&self, card: &Card) -> usize {
        let lines = if self.lists_devices {
            card.devices.len()
        } else {
            0
        };
        (self.list_top(card) + lines * LINE + 8).max(card.feeds.len() * CABLE)
    }

    fn card(&self, card: &Card) -> Markup {
        let (name, right) = (self.story.name(card.address), card.width() - PADDING);
        let note = match self.expander(card) {
            None if card.column > 0 => "does not answer".into(),
            Some(_) if !self.lists_devices && !card.devices.is_empty() => {
                count(card.devices.len(), "device", "devices")
            }
            _ => card.kind.into(),
        };
        let heading = html! {
            text.name x=(PADDING) y="19" { (cut(&name, (right - PADDING) / 8)) }
            text.faint x=(PADDING) y="34" { (card.address) }
            @if card.column > 0 { text.faint.end x=(right) y="34" { (note) } }
        };
        html! {
            g.card.host[card.column == 0].lost[card.is_unreachable] transform={"translate(" (card.left()) " " (self.tops[card.row]) ")"} {
                rect.body width=(card.width()) height=(self.height(card)) rx="6" { title { (name) ", " (card.kind) } }
                @if let Some(expander) = self.expander(card) {
                    a href={"#x" (card.address)} { (heading) }
                    @for (id, phy) in expander.numbered() { (self.phy(card, id, phy)) }
                } @else { (heading) }
                @if self.lists_devices {
                    @for (line, branch) in (1..).zip(&card.devices) { (self.device(card, branch, self.list_top(card) + line * LINE - 1)) }
                }
            }
        }
    }

    fn phy(&self, card: &Card, id: u8, phy: &FoundPhy) -> Markup {
        let class = match (phy.attached, phy.routing) {
            (Some(far), _) if far.expander => "expander",
            (Some(far), _) if far.initiator => "initiator",
            (Some(_), _) => "target",
            (None, Some(_)) => "empty",
            (None, None) => "vacant",
        };
        let mut places = self
            .story
            .found
            .problems
            .iter()
            .flat_map(|problem| &problem.places);
        let at_fault = places.any(|place| place.address == card.address && place.phys.contains(id));
        let is_lost = card
            .devices
            .iter()
            .any(|device| device.is_unreachable && device.cable.near.phys.contains(id));
        let (line, place) = (
            usize::from(id) / card.phys_a_line(),
            usize::from(id) % card.phys_a_line(),
        );
        html! {
            rect.phy.(class).fault[at_fault || is_lost] x=(PADDING + place * PHY) y=(HEADER + line * PHY) width=(PHY - 2) height=(PHY - 2) {
                title {
                    "phy " (id) ": "
                    @match phy.attached {
                        Some(far) => { (self.story.name(far.address)) ", " (phy.state) }
                        None => (class),
                    }
                }
            }
        }
    }

    fn device(&self, card: &Card, branch: &Branch, y: usize) -> Markup {
        let (name, speed) = (self.story.name(branch.far.address), branch.cable.speed());
        let phys = cut(&branch.cable.near.phys.to_string(), 5);
        let room = ((card.width() - 2 * PADDING) * 10 / 66).saturating_sub(speed.len() + 7);
        html! {
            g.device.initiator[branch.far.initiator].lost[branch.is_unreachable] {
                title { (name) ", " (kind(&self.story.found, &branch.far)) " " (branch.far.address) }
                text.faint.end x=(PADDING + 33) y=(y) { (phys) }
                text.label x=(PADDING + 40) y=(y) { (cut(&name, room)) }
                text.faint.end x=(card.width() - PADDING) y=(y) { (speed) }
            }
        }
    }

    /// A cable of the tree: a thin trunk from the parent, then the cable's own stretch.
    fn feed(&self, card: &Card, index: usize, cable: &Cable) -> Markup {
        let parent = self.card_of(&cable.near);
        let (start, y) = (
            parent.left() + parent.width(),
            self.tops[card.row] + CABLE / 2 + index * CABLE,
        );
        let (fork, first) = (start + 12, self.tops[parent.row] + CABLE / 2);
        let from = if y == first { start } else { fork };
        html! {
            @if y != first { path.trunk d={"M" (fork) " " (first) "V" (y)} {} }
            (self.cable(cable, &format!("M{from} {y}H{}", card.left()), ((fork + card.left()) / 2, y)))
        }
    }

    fn extra(&self, cable: &Cable, index: usize, right: usize) -> Markup {
        let [(x1, foot1, y1), (x2, foot2, y2)] =
            [(&cable.near, 40), (&cable.far, 20)].map(|(side, inset)| {
                let card = self.card_of(side);
                let gap = self.tops[card.row + 1] - ROW_GAP / 2;
                (
                    card.left() + card.width() - inset,
                    self.tops[card.row] + self.height(card),
                    gap,
                )
            });
        let (turn, level) = (right + (index + 1) * COLUMN_GAP, y1.max(y2));
        let path = match y1 == y2 {
            true => format!("M{x1} {foot1}V{}H{turn}V{}H{x2}V{foot2}", y1 + 3, y1 - 3),
            false => format!("M{x1} {foot1}V{y1}H{turn}V{y2}H{x2}V{foot2}"),
        };
        self.cable(cable, &path, (turn - COLUMN_GAP / 2, level))
    }

    /// A line as thick as the link is wide, with its labels round a point on it.
    fn cable(&self, cable: &Cable, path: &str, (x, y): (usize, usize)) -> Markup {
        let faults = self.story.faults_on(cable);
        let end = |side: &Side| {
            let letter = side
                .routing
                .map(|routing| routing.to_string()[..1].to_uppercase());
            format!(
                "{}{}",
                cut(&side.phys.to_string(), 7),
                letter.unwrap_or_default()
            )
        };
        html! {
            g.cable.fault[!faults.is_empty()] {
                title {
                    (cable.near.label(self.story.topology)) " to " (cable.far.label(self.story.topology))
                    @for number in &faults { "\n" (number) ". " (self.story.found.problems[number - 1].kind()) }
                }
                path d=(path) stroke-width=(1 + cable.near.phys.len().min(8) * 3 / 4) {}
                text.middle x=(x) y=(y - 10) { (cable.speed()) }
                text.middle.faint x=(x) y=(y + 18) { (end(&cable.near)) " – " (end(&cable.far)) }
                @for (place, number) in faults.iter().enumerate() {
                    @let x = (x + place * 18 + 9).saturating_sub(faults.len() * 9);
                    a.badge href={"#problem" (number)} {
                        circle cx=(x) cy=(y) r="7.5" {}
                        text.middle x=(x) y=(y + 4) { (number) }
                    }
                }
            }
        }
    }
}

/// SVG text does not wrap. The whole of it is in the tooltip.
fn cut(text: &str, room: usize) -> String {
    match text.chars().count() {
        length if length <= room => text.into(),
        _ => text
            .chars()
            .take(room.saturating_sub(1))
            .chain(['…'])
            .collect(),
    }
}
