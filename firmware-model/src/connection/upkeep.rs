//! Keeps the model expander in step with the core, from what crosses the pins.

use sasx_protocol::smp::{Function, NegotiatedRate};
use sasx_protocol::{Broadcast, Identify, Rate, SasAddress};

use super::broadcasts::Broadcasts;
use super::fleeting::FleetingLinks;
use super::routes::Routes;
use super::violation::Verdict;
use super::{Rule, Violation};
use crate::{Action, Expander};

/// Function codes from here on change the expander.
const FIRST_CONFIGURING_FUNCTION: u8 = 0x80;
/// The frame type and the function, which no race can change.
const CERTAIN_RESPONSE_BYTES: usize = 2;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum HardReset {
    #[default]
    None,
    Due,
    Sent,
}

#[derive(Clone, Debug, Default)]
struct Link {
    rate: Option<Rate>,
    /// A link that comes up only to carry HARD_RESET is never identified.
    hard_reset: HardReset,
    /// The source of the last OPEN, which is whom an SMP request is from.
    requester: SasAddress,
    /// The last SMP request.
    request: Vec<u8>,
    /// The model's response to it, and when it came.
    response: (Vec<u8>, u64),
}

#[derive(Clone, Debug)]
pub(super) struct Upkeep {
    pub(super) routes: Routes,
    pub(super) broadcasts: Broadcasts,
    links: Vec<Link>,
    allowance: u64,
    /// When a link or firmware last changed what an SMP response may say.
    last_change: Option<u64>,
    fleeting: FleetingLinks,
}

impl Upkeep {
    pub(super) fn new(expander: Expander, allowance: u64) -> Self {
        let phys = expander.config().phys;
        Self {
            routes: Routes::new(expander),
            broadcasts: Broadcasts::new(phys),
            links: vec![Link::default(); phys.into()],
            allowance,
            last_change: None,
            fleeting: FleetingLinks::default(),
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
        self.follow_actions();
        result
    }

    fn follow_actions(&mut self) {
        for action in self.routes.present_mut().take_actions() {
            let (phy, hard_reset) = match action {
                Action::HardReset(phy) => (phy, HardReset::Due),
                Action::LinkReset(phy) | Action::Disable(phy) => (phy, HardReset::None),
                _ => continue,
            };
            self.links[usize::from(phy)].hard_reset = hard_reset;
        }
    }

    pub(super) fn is_up(&self, phy: u8) -> bool {
        self.links[usize::from(phy)].rate.is_some()
    }

    pub(super) fn link_up(&mut self, phy: u8, rate: Rate) {
        self.links[usize::from(phy)].rate = Some(rate);
    }

    pub(super) fn link_down(&mut self, now: u64, phy: u8) {
        let link = &mut self.links[usize::from(phy)];
        link.rate = None;
        if link.hard_reset == HardReset::Sent {
            link.hard_reset = HardReset::None;
        }
        if self.broadcasts.is_identified(phy) {
            self.change(now, |expander| expander.link_down(phy));
            self.originate_change(now, phy);
            if self.broadcasts.is_new(now, phy) {
                self.broadcasts
                    .excuse_since(now.saturating_sub(self.allowance));
                self.fleeting.note(phy);
            }
            self.broadcasts.detach(now, phy);
        }
    }

    pub(super) fn sent_hard_reset(&mut self, phy: u8) {
        self.links[usize::from(phy)].hard_reset = HardReset::Sent;
    }

    /// Returns whether this IDENTIFY counts: only the first good one of a link does.
    pub(super) fn received_identify(&mut self, now: u64, phy: u8, identify: &Identify) -> bool {
        let link = &self.links[usize::from(phy)];
        let counts = link.hard_reset == HardReset::None && !self.broadcasts.is_identified(phy);
        let Some(rate) = link.rate.filter(|_| counts) else {
            return false;
        };
        self.change(now, |expander| expander.link_up(phy, identify, rate));
        let identified = self.routes.present().phy(phy).attached().is_some();
        if identified {
            self.routes.note_newcomer(now, phy);
            self.broadcasts
                .attach(now, self.allowance, phy, identify.address);
            self.originate_change(now, phy);
        }
        identified
    }

    fn originate_change(&mut self, now: u64, phy: u8) {
        let config = self.routes.present().config();
        if !(config.private_phy && phy + 1 == config.phys) {
            self.broadcasts
                .cause(now, Broadcast::Change, Some(phy), true);
        }
    }

    pub(super) fn received_open(&mut self, phy: u8, source: SasAddress) {
        self.links[usize::from(phy)].requester = source;
    }

    /// Applies an SMP request. Returns whether it is one, and so gets a response.
    pub(super) fn received_request(&mut self, now: u64, phy: u8, request: &[u8]) -> bool {
        let expander = match request.get(1) {
            Some(FIRST_CONFIGURING_FUNCTION..) => self.routes.change(now),
            _ => self.routes.present_mut(),
        };
        let link = &mut self.links[usize::from(phy)];
        let Some(response) = expander.smp(phy, link.requester, request) else {
            return false;
        };
        (link.request, link.response) = (request.to_vec(), (response, now));
        self.follow_actions();
        true
    }

    pub(super) fn sent_response(&mut self, now: u64, phy: u8, response: &[u8]) -> Verdict {
        let link = &self.links[usize::from(phy)];
        let (mut expected, asked) = link.response.clone();
        let raced = self
            .last_change
            .is_some_and(|time| time + self.allowance >= asked);
        // Asking again for a report changes nothing.
        if !raced && matches!(link.request.get(1), Some(..FIRST_CONFIGURING_FUNCTION)) {
            let model = self.routes.present_mut();
            let answer = |model: &mut Expander| {
                (model.smp(phy, link.requester, &link.request)).unwrap_or_default()
            };
            self.fleeting.settle(model, answer, response);
            expected = answer(model);
        }
        let expander = self.routes.present();
        let is_resetting =
            |phy| expander.phy(phy).negotiated_rate() == NegotiatedRate::RESET_IN_PROGRESS;
        // Error counts and the hot-plug timer do not show in the events.
        let is_certain = match expected.get(1).copied().map(Function) {
            Some(Function::REPORT_PHY_ERROR_LOG) => false,
            Some(Function::DISCOVER | Function::DISCOVER_LIST) => {
                !(0..expander.config().phys).any(is_resetting)
            }
            _ => true,
        };

        let compared = match is_certain && !raced {
            true => expected.len().max(response.len()),
            false => CERTAIN_RESPONSE_BYTES,
        };
        match (0..compared).find(|&byte| expected.get(byte) != response.get(byte)) {
            None => Ok(()),
            Some(byte) => Err(Violation::new(
                Rule::Smp,
                phy,
                now,
                format_args!("at byte {byte}, response {response:02x?} is not {expected:02x?}"),
            )),
        }
    }
}
