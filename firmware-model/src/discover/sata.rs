//! The PHY CONTROL requests that make a SATA drive usable.

use rustc_hash::FxHashMap;
use sasx_protocol::smp::{Form, NegotiatedRate, PhyControl, PhyOperation, Request, Response};
use sasx_protocol::{Rate, SasAddress};

use super::client::{Client, form};
use super::problem::Cause;
use super::{Adjustment, Discovery, FoundExpander, FoundPhy, Problem, Side};

/// Each reset causes a broadcast and so a new run: a faulty drive must not keep that going.
const MAX_TRIES: u8 = 2;

/// The resets that each phy has had since it was last seen in order.
#[derive(Clone, Debug, Default)]
pub(super) struct Tries(FxHashMap<(SasAddress, u8), u8>);

impl Tries {
    /// Resets the phys that need it. What cannot be mended goes into `found.problems`.
    pub(super) fn tend(
        &mut self,
        client: &mut Client,
        found: &mut Discovery,
        last_pass: bool,
    ) -> Vec<Adjustment> {
        let mut made = Vec::new();
        let mut problems = Vec::new();
        for (expander, path_rate) in found.expanders.iter().zip(path_rates(found)) {
            for (id, phy) in expander
                .numbered()
                .filter(|(_, phy)| !phy.is_resetting() && !phy.hidden && !expander.remembered)
            {
                let Some(adjustment) = needed(expander, id, path_rate) else {
                    self.0.remove(&(expander.address, id));
                    continue;
                };
                let tries = self.0.entry((expander.address, id)).or_default();
                let failure = if *tries < MAX_TRIES && !last_pass {
                    *tries += 1;
                    let Err(failure) = client.ask(
                        expander.address,
                        request(adjustment),
                        form(&expander.general),
                    ) else {
                        made.push(adjustment);
                        continue;
                    };
                    Some(failure)
                } else {
                    None
                };
                let place = Side::new(expander.address, [id].into_iter().collect());
                let mut problem = Problem::new(Cause::Sata(adjustment, failure), vec![place]);
                problem
                    .unreachable
                    .extend(phy.attached.map(|drive| drive.address));
                problems.push(problem);
            }
        }
        found.problems = problems;
        made.iter()
            .for_each(|&adjustment| await_link(client, adjustment));
        made
    }
}

/// A phy that was not up, or is of SAS-1, shows its reset as an empty slot.
fn await_link(client: &mut Client, Adjustment { expander, phy, .. }: Adjustment) {
    for poll in 0.. {
        let response = client.ask(expander, Request::Discover { phy }, Form::Short);
        let down = matches!(response, Ok(Response::Discover(info)) if info.negotiated_rate == NegotiatedRate::UNKNOWN);
        if !(down && client.pause(poll)) {
            break;
        }
    }
}

fn needed(expander: &FoundExpander, phy: u8, path_rate: Rate) -> Option<Adjustment> {
    let FoundPhy {
        state, attached, ..
    } = expander.phys[usize::from(phy)];
    // A bridge cannot match rates, so its drive takes connections at the link's rate only.
    let too_fast = attached.is_some_and(|drive| drive.sata) && state.rate() > Some(path_rate);
    (too_fast || state == NegotiatedRate::SPINUP_HOLD).then_some(Adjustment {
        expander: expander.address,
        phy,
        max_rate: too_fast.then_some(path_rate),
    })
}

fn request(adjustment: Adjustment) -> Request {
    // The first reset moves the change count, so the others on this expander cannot check it.
    Request::PhyControl(PhyControl {
        phy: adjustment.phy,
        operation: PhyOperation::LINK_RESET,
        max_rate: adjustment
            .max_rate
            .map(NegotiatedRate::from)
            .unwrap_or_default(),
        ..PhyControl::default()
    })
}

/// For each expander, the rate of the slowest lane on the way to it.
fn path_rates(found: &Discovery) -> Vec<Rate> {
    let mut rates: Vec<Rate> = Vec::new();
    for expander in &found.expanders {
        let parent = expander.parent.and_then(|parent| found.position(parent));
        let phys = parent.map_or(&found.phys, |parent| &found.expanders[parent].phys);
        let lanes = phys.iter().filter(|phy| phy.leads_to(expander.address));
        let slowest = lanes
            .filter_map(|phy| Some(phy.state.link_rate()?.capped()))
            .chain(parent.map(|parent| rates[parent]))
            .min();
        rates.push(slowest.unwrap_or(Rate::G12));
    }
    rates
}
