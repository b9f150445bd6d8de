//! How long a design may take under each rule, from its profile or else from the standard.

use super::pace::Pace;
use crate::connection::{Rule, Timing};
use crate::description::{CoreDescription, Limit};

/// The registers between the pins and the logic, each way, where the profile does not say.
const PIN_STAGES: u32 = 32;
/// The standard sets no limit for what hardware does. This much, beyond the bound, is assumed.
const HARDWARE_US: u32 = 10;
/// The standard's link timers, which limit what firmware may have a hand in.
const FIRMWARE_US: u32 = 1000;
/// An SMP initiator waits this long for its response.
const SMP_RESPONSE_US: u32 = 2000;

pub(super) fn timing(description: &CoreDescription, pace: Pace) -> Timing {
    let (profile, clocks_per_us) = (&description.profile, pace.clocks_per_us);
    let clocks = |micros: u32| micros.saturating_mul(clocks_per_us);
    let liberties = profile.choices.liberties;
    let stages = profile.pin_stages.unwrap_or(PIN_STAGES);
    let stated =
        Timing::new(clocks_per_us).with_bounds(description.expander.phys, pace.clocks_per_dword);
    let mut timing = stated.with_transmit_stages(u32::from(liberties.deep_queues) * stages);
    for &rule in Rule::ALL {
        let bound = stated.bound(rule).saturating_add(2 * stages);
        let given = profile.limits.iter().find(|(limited, _)| *limited == rule);
        let (bound, patience) = match (given.map(|(_, limit)| *limit), rule) {
            (Some(Limit::Clocks(clocks)), _) => (clocks, 0),
            (Some(Limit::Micros(micros)), _) => {
                ((micros * f64::from(clocks_per_us)).ceil() as u32, 0)
            }
            _ if !liberties.own_pace => (bound, 0),
            (_, Rule::Smp) => (bound.max(clocks(SMP_RESPONSE_US)), 0),
            (_, Rule::Identify | Rule::LinkReset) => (bound, clocks(FIRMWARE_US)),
            (_, Rule::WaitTime | Rule::ArbitrationOrder | Rule::OneConnection) => (bound, 0),
            _ => (bound, clocks(HARDWARE_US)),
        };
        timing = timing.with_bound(rule, bound).with_patience(rule, patience);
    }
    let limits_broadcasts = (profile.limits.iter()).any(|(rule, _)| *rule == Rule::Broadcast);
    match (liberties.own_pace, limits_broadcasts) {
        (false, _) => timing,
        (_, true) => timing.with_drift(),
        _ => timing.with_drift().with_firmware(clocks(FIRMWARE_US)),
    }
}
