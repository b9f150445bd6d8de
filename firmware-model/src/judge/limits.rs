//! How long a design may take under each rule, from its profile or else from the standard.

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

/// `clocks_per_dword` is how long a dword takes at 1.5 Gbit/s.
pub(super) fn timing(
    description: &CoreDescription,
    clocks_per_us: u32,
    clocks_per_dword: u32,
) -> Timing {
    let profile = &description.profile;
    let clocks = |micros: u32| micros.saturating_mul(clocks_per_us);
    let stages = 2 * profile.pin_stages.unwrap_or(PIN_STAGES);
    let stated =
        Timing::new(clocks_per_us).with_bounds(description.expander.phys, clocks_per_dword);
    let mut timing = stated;
    for &rule in Rule::ALL {
        let bound = stated.bound(rule).saturating_add(stages);
        let given = profile.limits.iter().find(|(limited, _)| *limited == rule);
        let (bound, patience) = match (given.map(|(_, limit)| *limit), rule) {
            (Some(Limit::Clocks(clocks)), _) => (clocks, 0),
            (Some(Limit::Micros(micros)), _) => {
                ((micros * f64::from(clocks_per_us)).ceil() as u32, 0)
            }
            _ if profile.choices.is_sasx => (bound, 0),
            (_, Rule::Smp) => (bound.max(clocks(SMP_RESPONSE_US)), 0),
            (_, Rule::Identify | Rule::LinkReset) => (bound, clocks(FIRMWARE_US)),
            (_, Rule::WaitTime | Rule::ArbitrationOrder | Rule::OneConnection) => (bound, 0),
            _ => (bound, clocks(HARDWARE_US)),
        };
        timing = timing.with_bound(rule, bound).with_patience(rule, patience);
    }
    let limits_broadcasts = (profile.limits.iter()).any(|(rule, _)| *rule == Rule::Broadcast);
    match (profile.choices.is_sasx, limits_broadcasts) {
        (true, _) => timing,
        (_, true) => timing.with_drift(),
        _ => timing.with_drift().with_firmware(clocks(FIRMWARE_US)),
    }
}
