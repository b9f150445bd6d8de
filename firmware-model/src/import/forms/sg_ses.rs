//! The Additional Element Status page as `sg_ses` prints it, alone or with `--join`.
//!
//! It gives the expander of each drive's port, and no rate. Only some enclosures add an element
//! for the expander, which says what slot each phy leads to.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};
use sasx_protocol::SasAddress;

use crate::import::record::{self, Record};
use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Far, Kind, Loose, Phy, Seen, State, protocols};
use crate::import::text::{Place, Text};

#[derive(Clone, Copy)]
enum Line {
    Element,
    SlotField,
    Expander,
    PairsHeading,
    Pair,
    /// With `--join`, a pair names its element in the enclosure's own words.
    OtherPair,
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Element,
                "Element index: {element=#} { eiioe={counting=#}|}$",
            ),
            (Line::SlotField, "phy index: {index=#}$"),
            (
                Line::SlotField,
                "{SAS|} device type: {kind=no {SAS|} device attached|end device|{edge|fanout|} expander}",
            ),
            (
                Line::SlotField,
                "initiator port for: {initiator={SSP|} {STP|} {SMP|}}$",
            ),
            (
                Line::SlotField,
                "target port for: {target={SATA_port_selector|} {SSP|} {STP|} {SMP|} {SATA_device|}}$",
            ),
            (Line::SlotField, "attached SAS address: 0x{own=@}"),
            (Line::SlotField, "SAS address: 0x{address=@}"),
            (Line::SlotField, "phy identifier: 0x{far_phy=%}$"),
            (
                Line::Expander,
                "number of phys: {count=#} SAS address: 0x{own=@}",
            ),
            (
                Line::PairsHeading,
                "Attached connector; other_element pairs",
            ),
            (
                Line::Pair,
                "^[{phy=#}] {no connector|connector ei: #} {; other ei: {element=#}|}$",
            ),
            (Line::OtherPair, "^[#] {no connector|connector ei: #};"),
        ],
        ignored: &["attached {SAS|} device type", "attached SAS address"],
        clues: &["other ei"],
        weak_clues: &[],
    })
});

/// What the elements for expanders say.
#[derive(Default)]
struct Wiring {
    /// The expander whose element is being read, and whether its heading of pairs is still due.
    current: Option<(SasAddress, bool)>,
    phy_of_element: FxHashMap<(SasAddress, u32), u8>,
    wired: FxHashSet<SasAddress>,
}

pub(super) fn read(text: &Text, seen: &mut Seen) {
    let (mut wiring, mut slot_lines) = (Wiring::default(), Vec::new());
    let mut elements: Vec<(Place, Option<u32>)> = Vec::new();

    for (line, found) in SCANNER.scan(text, seen) {
        let place = found.place;
        match line {
            // With a higher `eiioe`, a pair may count elements in another way than this line does.
            Line::Element => {
                let element = found
                    .number("element")
                    .filter(|_| found.text("counting") < "2");
                elements.push((place, element));
            }
            Line::SlotField => slot_lines.push(found),
            Line::OtherPair if text.quote(place.offset).contains("type:") => {}
            Line::OtherPair => seen.unread(text, place.offset),
            _ if wiring.take(line, &found, seen).is_some() => {}
            Line::PairsHeading => {
                let first = elements.last().map_or(place.top(), |&(at, _)| at);
                seen.missing("an expander's size and address", first, place.line);
            }
            _ => seen.unread(text, place.offset),
        }
    }

    read_slots(text, slot_lines, &elements, &wiring, seen);
}

/// `elements` has the place and the index of each element's heading.
fn read_slots(
    text: &Text,
    slot_lines: Vec<Found>,
    elements: &[(Place, Option<u32>)],
    wiring: &Wiring,
    seen: &mut Seen,
) {
    let (mut element, mut slot_end) = (None, Place::default());
    // Those who shorten a page leave out these lines, which are mostly empty.
    let has_initiators = slot_lines.iter().any(|line| line.has("initiator"));
    for record in record::gather(text, slot_lines.into_iter(), "index") {
        let place = record.found.place;
        let heading = elements[..elements.partition_point(|&(at, _)| at < place)].last();
        match heading.filter(|&&(at, _)| at > slot_end) {
            Some(&(_, index)) => element = index,
            None if record.found.text("index") == "0" => element = None,
            None => {}
        }
        let since = std::mem::replace(&mut slot_end, place);
        let Some((own, far)) = take_port(&record, seen) else {
            continue;
        };
        if has_initiators {
            record.expect(&[("initiator", "initiator port for")], seen);
        }
        let phy = element.and_then(|element| wiring.phy_of_element.get(&(own, element)));
        let expander = seen.mention(Some(own), place);
        match phy {
            Some(&id) => expander.restate(id, Phy::new(place, State::Attached(far))),
            None => expander.loose.push(Loose::new(place, far)),
        }
        if element.is_none() && wiring.wired.contains(&own) {
            seen.missing(
                "the \"Element index\" of a slot",
                since.max(place.top()),
                place.line,
            );
        }
    }
}

impl Wiring {
    fn take(&mut self, line: Line, found: &Found, seen: &mut Seen) -> Option<()> {
        match line {
            Line::Expander => {
                let own = found.address("own")?;
                self.current = Some((own, true));
                if !own.is_zero() {
                    let expander = seen.mention(Some(own), found.place);
                    expander.phy_count = found.number("count").filter(|&count| count > 0);
                    expander.added = Some(found.place);
                }
            }
            Line::PairsHeading => {
                let (own, _) = self.current.take().filter(|&(_, due)| due)?;
                self.current = Some((own, false));
            }
            _ => {
                if let (Some((own, _)), Some(element)) = (self.current, found.number("element")) {
                    self.phy_of_element
                        .insert((own, element), found.phy("phy")?);
                    self.wired.insert(own);
                }
            }
        }
        Some(())
    }
}

/// The expander and the drive of one port of a slot.
fn take_port(record: &Record, seen: &mut Seen) -> Option<(SasAddress, Far)> {
    let found = &record.found;
    // Other tools print addresses in the same way.
    if !["index", "initiator", "target"]
        .iter()
        .any(|name| found.has(name))
    {
        return None;
    }
    let fields = [
        ("index", "phy index"),
        ("kind", "SAS device type"),
        ("own", "attached SAS address"),
        ("address", "SAS address"),
        ("far_phy", "phy identifier"),
    ];
    record.expect(&fields, seen);
    let address = found
        .address("address")
        .filter(|address| !address.is_zero())?;
    let names = found.text("target");
    let far = Far {
        address,
        phy: (found.hex("far_phy"))
            .and_then(|phy| u8::try_from(phy).ok().filter(|&phy| phy < u8::MAX)),
        kind: match found.text("kind").contains("expander") {
            true => Kind::Expander,
            false => Kind::EndDevice,
        },
        initiator: protocols(found.text("initiator")),
        target: protocols(names),
        port_selector: names.contains("selector"),
        ..Far::default()
    };
    if far.initiator.is_empty() && far.target.is_empty() {
        // Some enclosures leave an address in an empty slot. A SATA drive's type is also "none".
        if found.has("target") && found.text("kind").starts_with("no") {
            return None;
        }
        record.lacks("target port for", seen);
    }

    match found.address("own")? {
        own if own.is_zero() => {
            seen.lacks_expander = Some("a slot in the page of sg_ses");
            None
        }
        own => Some((own, far)),
    }
}
