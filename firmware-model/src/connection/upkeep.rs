//! Keeps the model expander in step with the core, from what crosses the pins.

use sasx_protocol::smp::{Function, RoutingAttribute};
use sasx_protocol::{Broadcast, Identify, Open, Primitive, Protocol, Rate};

use super::broadcasts::Broadcasts;
use super::change_counts::DoubtfulLinks;
use super::choices::{Choices, Sight};
use super::doubts::Doubts;
use super::event::{Direction, Signal};
use super::identify::BREAK_REPLY_CAPABLE;
use super::link_reset::LinkReset;
use super::routes::Routes;
use super::smp_memory::SmpMemory;
use super::smp_response::{
    Exchange, after_hot_plug_timeout, explain, first_wrong_byte, is_configuring,
};
use super::timing::Timing;
use super::violation::{Rule, Verdict, Violation};
use crate::{Action, Attached, Expander};

/// The highest device type.
const FANOUT: u8 = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct Link {
    rate: Option<Rate>,
    reset: LinkReset,
    pub(super) smp: Exchange,
    /// The first IDENTIFY that came in, and the first that went out.
    heard: Option<Identify>,
    sent: Option<Identify>,
    /// It was up before watching began, and nothing but idle dwords has crossed it since.
    pub(super) is_untouched: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Upkeep {
    pub(super) timing: Timing,
    pub(super) routes: Routes,
    pub(super) broadcasts: Broadcasts,
    pub(super) choices: Choices,
    /// The model knows all, so that every byte of a response must be its own.
    is_exact: bool,
    pub(super) memory: SmpMemory,
    /// When the expander last had cause for a BROADCAST (CHANGE) of its own.
    stirred: u64,
    /// The kinds of broadcast that it has been seen to send of its own accord.
    originates: [bool; Broadcast::ALL.len()],
    pub(super) opens: u64,
    pub(super) links: Vec<Link>,
    /// When a link or firmware last changed what an SMP response may say.
    last_change: Option<u64>,
    doubtful_links: DoubtfulLinks,
}

impl Upkeep {
    pub(super) fn new(
        mut expander: Expander,
        timing: Timing,
        choices: Choices,
        sight: Sight,
    ) -> Self {
        let phys = expander.config().phys;
        let is_exact = choices == Choices::sasx()
            && sight.from_reset
            && sight.firmware
            && sight.links
            && sight.route_indexes;
        if let Some(micros) = choices.partial_pathway_timeout.filter(|_| !is_exact) {
            (0..phys).for_each(|phy| expander.set_partial_pathway_timeout(phy, micros));
        }
        let doubts = Doubts::new(expander.config(), &choices, sight);
        Self {
            timing,
            routes: Routes::new(expander, doubts, choices.is_sasx),
            choices,
            is_exact,
            memory: SmpMemory::new(phys),
            stirred: 0,
            originates: Default::default(),
            opens: 0,
            broadcasts: Broadcasts::new(phys),
            links: vec![Link::default(); phys.into()],
            last_change: None,
            doubtful_links: DoubtfulLinks::default(),
        }
    }

    pub(super) fn change<T>(&mut self, now: u64, change: impl FnOnce(&mut Expander) -> T) -> T {
        self.last_change = Some(now);
        let expander = self.routes.change(now);
        let was_configuring = expander.is_configuring();
        let result = change(expander);
        if was_configuring && !expander.is_configuring() {
            self.stir(now);
            let grace = self.grace(true);
            self.broadcasts.cause(now, Broadcast::Change, None, grace);
        }
        self.follow_actions(now);
        result
    }

    /// Something has happened that the expander may count as a change.
    pub(super) fn stir(&mut self, now: u64) {
        self.stirred = now;
        self.memory.count.stir(now);
    }

    /// How much longer than its bound a broadcast may take, if it can be demanded at all.
    fn grace(&self, is_own: bool) -> Option<u64> {
        let doubts = &self.routes.doubts;
        let is_slow = is_own || self.routes.present().config().self_configuring;
        let may_be_zoned = doubts.zoning == Some(true) || doubts.zoning_is_guessed;
        (doubts.strangers.is_empty() && !may_be_zoned)
            .then(|| u64::from(is_slow) * self.timing.firmware())
    }

    pub(super) fn received_broadcast(
        &mut self,
        now: u64,
        phy: u8,
        kind: Broadcast,
        is_certain: bool,
    ) {
        let grace = self.grace(false).filter(|_| is_certain);
        self.broadcasts.cause(now, kind, Some(phy), grace);
        self.broadcasts.note_received(now, phy, kind);
    }

    pub(super) fn sent_broadcast(&mut self, now: u64, phy: u8, kind: Broadcast) -> Verdict {
        let (bound, is_change) = (
            self.timing.limit(Rule::Broadcast),
            kind == Broadcast::Change,
        );
        if is_change {
            self.memory.announce(now);
        }
        if self.broadcasts.sent(now, bound, phy, kind) {
            return Ok(());
        }
        let window = self.timing.deadline(Rule::Broadcast) + self.timing.firmware();
        // The standard asks for one on at least one phy of a port, and sets no most.
        let is_spare = !self.choices.is_sasx
            && (self.broadcasts.was_caused(now, window, phy, kind)
                || (is_change && now <= self.stirred + window));
        let is_listed = (self.choices.own_broadcasts.as_ref()).map(|kinds| kinds.contains(&kind));
        let may_originate =
            is_listed.unwrap_or(!is_change) || (is_change && self.routes.has_hidden_changes());
        let is_echo = self.broadcasts.is_echo(now, bound, phy, kind)
            && !self.originates[kind as usize]
            && !(is_change && now <= self.stirred + bound);
        let why = match is_echo {
            true => "back to the port that it came from",
            false if is_spare || may_originate => {
                self.originates[kind as usize] |=
                    !self.broadcasts.was_caused(now, bound, phy, kind);
                if is_change {
                    self.memory.count.stir(now);
                }
                return Ok(());
            }
            false => "which its port does not owe",
        };
        let detail = format_args!("sent BROADCAST ({kind}), {why}");
        Err(Violation::new(Rule::Broadcast, phy, now, detail))
    }

    fn follow_actions(&mut self, now: u64) {
        for action in self.routes.present_mut().take_actions() {
            let (phy, is_hard) = match action {
                Action::HardReset(phy) => (phy, true),
                Action::LinkReset(phy) | Action::Disable(phy) => (phy, false),
                _ => continue,
            };
            self.reset_of(phy).order(now, is_hard);
        }
    }

    /// A change reaches routing once the core has taken it in and routed its requests again.
    pub(super) fn move_horizon(&mut self, now: u64) {
        let lag = self.timing.in_turn(Rule::Identify, Rule::Routing);
        self.routes.set_horizon(now.saturating_sub(lag));
    }

    /// The oldest state that may show in the response to a request of this time.
    fn smp_horizon(&self, asked: u64) -> u64 {
        asked.saturating_sub(self.timing.limit(Rule::Identify))
    }

    /// Checks the links' resets, and forgets the states that can no longer matter.
    pub(super) fn check_deadlines(&mut self, now: u64) -> Verdict {
        let open = self.links.iter().filter(|link| link.smp.is_open);
        let oldest = open.map(|link| link.smp.asked).fold(now, u64::min);
        self.routes.forget_before(self.smp_horizon(oldest));
        (self.routes).forget_losses_before(now.saturating_sub(self.timing.limit(Rule::Smp)));
        let sight = self.routes.doubts.sight;
        (self.links.iter_mut().zip(0..=u8::MAX))
            .try_for_each(|(link, phy)| link.reset.check_deadlines(now, phy, &self.timing, sight))
    }

    pub(super) fn is_up(&self, phy: u8) -> bool {
        self.links[usize::from(phy)].rate.is_some()
    }

    pub(super) fn reset_of(&mut self, phy: u8) -> &mut LinkReset {
        &mut self.links[usize::from(phy)].reset
    }

    pub(super) fn link_up(&mut self, now: u64, phy: u8, rate: Rate) {
        self.links[usize::from(phy)].rate = Some(rate);
        self.reset_of(phy).link_up(now);
        self.memory.phys[usize::from(phy)].had_rate = Some(u64::MAX);
    }

    /// The link was up before watching began. A device of no address stands in for its neighbour.
    pub(super) fn join(&mut self, now: u64, phy: u8, rate: Rate) {
        self.link_up(now, phy, rate);
        self.reset_of(phy).identify(now);
        self.links[usize::from(phy)].is_untouched = true;
        self.stir(now);
        self.broadcasts.join(now, phy);
        let unknown = Identify {
            device_type: Identify::END_DEVICE,
            ..Identify::default()
        };
        self.routes.present_mut().link_up(phy, &unknown, rate);
        let doubts = &mut self.routes.doubts;
        for phys in [&mut doubts.unmet, &mut doubts.strangers, &mut doubts.joined] {
            phys.insert(phy);
        }
    }

    /// Whether BREAK_REPLY may have been agreed on before watching began.
    pub(super) fn may_have_offered_break_reply(&self, phy: u8) -> bool {
        self.choices.break_reply != Some(false) && self.routes.doubts.unmet.contains(phy)
    }

    /// Follows such a link while it may be being identified. Returns whether it now has been.
    pub(super) fn follow_untouched(
        &mut self,
        now: u64,
        phy: u8,
        direction: Direction,
        signal: Signal,
    ) -> bool {
        let link = &mut self.links[usize::from(phy)];
        match (direction, signal) {
            (Direction::In, Signal::Identify(identify)) if link.heard.is_none() => {
                link.heard = Some(identify);
                self.meet(now, phy, identify);
                self.routes.doubts.described.insert(phy);
            }
            (Direction::Out, Signal::Identify(identify)) => link.sent = Some(identify),
            (_, Signal::Identify(_) | Signal::Primitive(Primitive::Soaf | Primitive::Eoaf)) => {}
            _ => link.is_untouched = false,
        }
        let link = &mut self.links[usize::from(phy)];
        let (Some(heard), Some(sent), true) = (link.heard, link.sent, link.is_untouched) else {
            return false;
        };
        link.is_untouched = false;
        self.routes.doubts.joined.remove(phy);
        self.routes.doubts.forget_link(phy);
        self.agree(phy, &heard, &sent);
        self.broadcasts
            .attach(now, &self.timing, phy, heard.address);
        self.originate_change(now, phy, None, false);
        true
    }

    /// It has become known what is attached to such a link.
    pub(super) fn meet(&mut self, now: u64, phy: u8, identify: Identify) {
        if let Some(rate) = self.links[usize::from(phy)].rate {
            self.routes.change(now).link_up(phy, &identify, rate);
            self.routes.doubts.strangers.remove(phy);
            self.broadcasts.meet(phy, identify.address);
        }
    }

    /// A direct phy sends OPENs only to what is attached to it.
    pub(super) fn sent_open(&mut self, now: u64, phy: u8, open: &Open, is_routed: bool) {
        self.links[usize::from(phy)].smp.is_for_target = false;
        let is_direct =
            is_routed && self.routes.present().config().attribute(phy) == RoutingAttribute::Direct;
        if is_direct && self.routes.doubts.strangers.contains(phy) && !open.destination.is_zero() {
            let identify = Identify {
                device_type: Identify::END_DEVICE,
                address: open.destination,
                ..Identify::default()
            };
            self.meet(now, phy, identify);
        }
    }

    pub(super) fn link_down(&mut self, now: u64, phy: u8) {
        let link = &mut self.links[usize::from(phy)];
        (link.rate, link.heard, link.sent, link.is_untouched) = (None, None, None, false);
        link.reset.link_down();
        // SAS-2 tells of a reset that was asked for only when it has ended.
        let is_certain = self.choices.is_sasx || !link.reset.was_asked_for(now, &self.timing);
        self.end_exchange(phy);
        self.routes.settle_link(phy);
        self.routes.note_departure(now, phy);
        let memory = &mut self.memory.phys[usize::from(phy)];
        memory.had_rate = Some(now);
        if self.routes.doubts.unmet.contains(phy) {
            memory.lost_unmet = Some(now);
        }
        self.routes.doubts.forget_link(phy);
        if self.broadcasts.is_identified(phy) {
            let before = self.routes.present().phy(phy).attached();
            self.change(now, |expander| expander.link_down(phy));
            self.originate_change(now, phy, before, is_certain);
            if self.broadcasts.is_new(now, phy) {
                self.memory.excuse_changes(phy);
                let since = now.saturating_sub(self.timing.limit(Rule::Identify));
                self.broadcasts.excuse_since(since);
                self.doubtful_links.note(phy, self.is_visible(phy));
            }
            self.broadcasts.detach(now, phy);
        }
    }

    /// Returns whether this IDENTIFY counts: only the first good one of a link does.
    pub(super) fn received_identify(&mut self, now: u64, phy: u8, identify: &Identify) -> bool {
        let link = &mut self.links[usize::from(phy)];
        let counts = link.reset.takes_identify(&self.timing) && !self.broadcasts.is_identified(phy);
        let Some(rate) = link.rate.filter(|_| counts && link.heard.is_none()) else {
            return false;
        };
        if self.is_exact {
            return self.attach(now, phy, identify, rate);
        }
        if !(Identify::END_DEVICE..=FANOUT).contains(&identify.device_type) {
            return false;
        }
        link.heard = Some(*identify);
        link.reset.identify(now);
        self.routes.expect_link(
            phy,
            Attached {
                identify: *identify,
                rate,
            },
        );
        self.finish_identifying(now, phy);
        true
    }

    pub(super) fn sent_identify(&mut self, now: u64, phy: u8, identify: &Identify) {
        let link = &mut self.links[usize::from(phy)];
        if link.rate.is_some()
            && link.sent.is_none()
            && !self.is_exact
            && !self.routes.doubts.unmet.contains(phy)
        {
            link.sent = Some(*identify);
            self.finish_identifying(now, phy);
        }
    }

    /// A design that is slow with its own IDENTIFY need not use the link until then.
    fn finish_identifying(&mut self, now: u64, phy: u8) {
        let link = &self.links[usize::from(phy)];
        if let (Some(rate), Some(heard), Some(sent)) = (link.rate, link.heard, link.sent) {
            self.routes.settle_link(phy);
            self.attach(now, phy, &heard, rate);
            self.agree(phy, &heard, &sent);
        }
    }

    /// Notes what the two IDENTIFY frames of a link have settled.
    fn agree(&mut self, phy: u8, heard: &Identify, sent: &Identify) {
        self.routes.doubts.is_ssp_target = Some(sent.target & Protocol::Ssp.mask() != 0);
        if heard.capabilities & sent.capabilities & BREAK_REPLY_CAPABLE != 0 {
            self.routes.doubts.break_replies.insert(phy);
        }
    }

    fn attach(&mut self, now: u64, phy: u8, identify: &Identify, rate: Rate) -> bool {
        self.change(now, |expander| expander.link_up(phy, identify, rate));
        let identified = self.routes.present().phy(phy).attached().is_some();
        if identified {
            self.reset_of(phy).identify(now);
            self.routes.note_newcomer(now, phy);
            self.broadcasts
                .attach(now, &self.timing, phy, identify.address);
            self.originate_change(now, phy, None, true);
        }
        identified
    }

    fn is_visible(&self, phy: u8) -> bool {
        let config = self.routes.present().config();
        !(config.private_phy && phy + 1 == config.phys)
    }

    fn originate_change(&mut self, now: u64, phy: u8, before: Option<Attached>, is_certain: bool) {
        let is_visible = self.is_visible(phy);
        self.memory
            .link_changed(now, phy, before, is_visible && is_certain);
        if is_visible {
            self.stir(now);
            let grace = self.grace(true).filter(|_| is_certain);
            self.broadcasts
                .cause(now, Broadcast::Change, Some(phy), grace);
        }
    }

    pub(super) fn received_open(&mut self, phy: u8, open: &Open) {
        self.opens += u64::from(self.is_up(phy));
        let exchange = &mut self.links[usize::from(phy)].smp;
        exchange.requester = open.source;
        exchange.is_for_target = open.destination == self.routes.present().address()
            && open.protocol() == Some(Protocol::Smp);
    }

    /// Applies an SMP request. Returns whether it is one, and so gets a response.
    pub(super) fn received_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
        if !self.is_exact {
            return self.note_request(now, phy, request);
        }
        let expander = match is_configuring(request) {
            true => self.routes.change(now),
            false => self.routes.present_mut(),
        };
        let exchange = &mut self.links[usize::from(phy)].smp;
        let Some(response) = expander.smp(phy, exchange.requester, request) else {
            return false;
        };
        (exchange.request, exchange.response) = (request.to_vec(), response);
        (exchange.asked, exchange.is_open) = (now, true);
        self.follow_actions(now);
        true
    }

    /// No response can come on this phy any more.
    pub(super) fn end_exchange(&mut self, phy: u8) {
        self.links[usize::from(phy)].smp.is_open = false;
        self.doubt_request(phy);
    }

    pub(super) fn sent_response(&mut self, now: u64, phy: u8, response: &[u8]) -> Verdict {
        if !self.links[usize::from(phy)].smp.is_open {
            return Ok(());
        }
        if !self.is_exact {
            return self.follow_response(now, phy, response);
        }
        self.end_exchange(phy);
        let exchange = &self.links[usize::from(phy)].smp;
        if response == exchange.response && self.doubtful_links.is_empty() {
            return Ok(());
        }
        let answer = |model| exchange.answer(phy, model);
        let first = self.smp_horizon(exchange.asked);
        let raced = self.last_change.is_some_and(|time| time >= first);
        let is_report = !is_configuring(&exchange.request);
        let mut expected = exchange.response.clone();
        if is_report && !raced {
            let model = self.routes.present_mut();
            self.doubtful_links.resolve(model, answer, response);
            expected = answer(model.clone());
        }

        // A report may show any state up to its end. Other functions act on the state they find.
        let end = if is_report { u64::MAX } else { exchange.asked };
        let states = (self.routes.states_between(first, end).cloned())
            .chain(self.routes.lagging_states(first, end))
            .flat_map(|state| self.doubtful_links.variants(state))
            .take_while(|_| raced);
        let timed_out = after_hot_plug_timeout(self.routes.present()).filter(|_| is_report);
        let others = timed_out.into_iter().chain(states).map(answer);
        let Some(byte) = first_wrong_byte(response, [expected.clone()].into_iter().chain(others))
        else {
            return Ok(());
        };
        let byte = (byte..=response.len()).find(|&at| expected.get(at) != response.get(at));
        let wrong = explain(response, &expected, byte.unwrap_or(0));
        let detail = format_args!("in the {} response, {wrong}", Function(exchange.request[1]));
        Err(Violation::new(Rule::Smp, phy, now, detail))
    }
}
