//! Keeps the model expander in step with the core, from what crosses the pins.

use sasx_protocol::{Broadcast, Identify, Rate, SasAddress};

use super::broadcasts::Broadcasts;
use super::change_counts::DoubtfulLinks;
use super::link_reset::LinkReset;
use super::routes::Routes;
use super::smp_response::{Exchange, after_hot_plug_timeout, first_wrong_byte, is_configuring};
use super::timing::Timing;
use super::violation::{Rule, Verdict, Violation};
use crate::{Action, Expander};

#[derive(Clone, Debug, Default)]
struct Link {
    rate: Option<Rate>,
    reset: LinkReset,
    smp: Exchange,
}

#[derive(Clone, Debug)]
pub(super) struct Upkeep {
    pub(super) timing: Timing,
    pub(super) routes: Routes,
    pub(super) broadcasts: Broadcasts,
    links: Vec<Link>,
    /// When a link or firmware last changed what an SMP response may say.
    last_change: Option<u64>,
    doubtful_links: DoubtfulLinks,
}

impl Upkeep {
    pub(super) fn new(expander: Expander, timing: Timing) -> Self {
        let phys = expander.config().phys;
        Self {
            timing,
            routes: Routes::new(expander),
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
            self.broadcasts.cause(now, Broadcast::Change, None, true);
        }
        self.follow_actions(now);
        result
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
        (self.links.iter().zip(0..=u8::MAX))
            .try_for_each(|(link, phy)| link.reset.check_deadlines(now, phy, &self.timing))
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
    }

    pub(super) fn link_down(&mut self, now: u64, phy: u8) {
        self.links[usize::from(phy)].rate = None;
        self.reset_of(phy).link_down();
        self.end_exchange(phy);
        if self.broadcasts.is_identified(phy) {
            self.change(now, |expander| expander.link_down(phy));
            self.originate_change(now, phy);
            if self.broadcasts.is_new(now, phy) {
                let since = now.saturating_sub(self.timing.limit(Rule::Identify));
                self.broadcasts.excuse_since(since);
                self.doubtful_links.note(phy, self.is_visible(phy));
            }
            self.broadcasts.detach(now, phy);
        }
    }

    /// Returns whether this IDENTIFY counts: only the first good one of a link does.
    pub(super) fn received_identify(&mut self, now: u64, phy: u8, identify: &Identify) -> bool {
        let link = &self.links[usize::from(phy)];
        let counts = link.reset.takes_identify(&self.timing) && !self.broadcasts.is_identified(phy);
        let Some(rate) = link.rate.filter(|_| counts) else {
            return false;
        };
        self.change(now, |expander| expander.link_up(phy, identify, rate));
        let identified = self.routes.present().phy(phy).attached().is_some();
        if identified {
            self.reset_of(phy).identify(now);
            self.routes.note_newcomer(now, phy);
            self.broadcasts
                .attach(now, &self.timing, phy, identify.address);
            self.originate_change(now, phy);
        }
        identified
    }

    fn is_visible(&self, phy: u8) -> bool {
        let config = self.routes.present().config();
        !(config.private_phy && phy + 1 == config.phys)
    }

    fn originate_change(&mut self, now: u64, phy: u8) {
        if self.is_visible(phy) {
            self.broadcasts
                .cause(now, Broadcast::Change, Some(phy), true);
        }
    }

    pub(super) fn received_open(&mut self, phy: u8, source: SasAddress) {
        self.links[usize::from(phy)].smp.requester = source;
    }

    /// Applies an SMP request. Returns whether it is one, and so gets a response.
    pub(super) fn received_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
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
    }

    pub(super) fn sent_response(&mut self, now: u64, phy: u8, response: &[u8]) -> Verdict {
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
        let byte = byte.unwrap_or(0);
        let detail =
            format_args!("at byte {byte}, response {response:02x?} is not {expected:02x?}");
        Err(Violation::new(Rule::Smp, phy, now, detail))
    }
}
