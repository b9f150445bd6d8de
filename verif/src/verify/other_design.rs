//! The rounds for another team's design.

use std::fmt::Write;

use sasx_model::topology::Topology;
use sasx_protocol::Rate;

use super::builtin::device_address;
use super::plan::Job;
use crate::scoreboard::Checked;
use crate::sim::{Design, SimError};
use crate::stimulus::Stimulus;

/// SMP requests and link events in a round on random cabling.
const STEPS_A_RECABLING: u64 = 100;
/// With fewer phys, a wide link to the host would leave too few for disks.
const PHYS_FOR_A_WIDE_HOST: usize = 4;

/// The design alone, since its address is fixed, with a host and disks at every rate that it has.
pub(super) fn topology(design: &Design) -> Result<Topology, SimError> {
    let (spec, phys) = (&design.description().expander, design.size().phys);
    let mut text = format!(
        "[[expander]]\nname = 'core'\naddress = '{}'\nphys = {phys}\n",
        spec.address
    );
    let rates = Vec::from_iter(
        (Rate::ALL.into_iter().rev())
            .filter(|rate| (design.min_rate()..=design.max_rate()).contains(rate)),
    );
    let width = if phys < PHYS_FOR_A_WIDE_HOST { 1 } else { 2 };
    let mut device = |name: &str, role, first: usize, width: usize, rate: Rate| {
        let _ = writeln!(
            text,
            "[[device]]\nname = '{name}'\naddress = '{:x}'\nrole = '{role}'\n\
             [[link]]\nfrom = 'core:{first}-{}'\nto = '{name}:0-{}'\nrate = {rate}",
            device_address(first),
            first + width - 1,
            width - 1
        );
    };
    device("host", "initiator", 0, width, rates[0]);
    for (phy, &rate) in (width..phys).zip(rates.iter().cycle()) {
        device(&format!("disk{phy}"), "target", phy, 1, rate);
    }
    let mut topology = Topology::parse("the built-in topology", &text)
        .map_err(|why| SimError::Rtl(why.to_string()))?;
    let core = &mut topology.expanders[0];
    (core.table, core.subtractive) = (spec.table, spec.subtractive);
    (core.route_indexes, core.max_rate) = (spec.route_indexes, design.max_rate());
    Ok(topology)
}

/// Plays a job whose stimulus differs from a sasx core's. Gives `None` for any other.
pub(super) fn play(job: Job, stimulus: &mut Stimulus) -> Option<Checked> {
    let script: fn(&mut Stimulus) -> Checked = match job {
        Job::Recabled(_) => |stimulus| {
            stimulus.attach_everyone()?;
            (0..12).try_for_each(|_| stimulus.rewrite_route())?;
            stimulus.mix(STEPS_A_RECABLING)
        },
        Job::EveryPhy => |stimulus| {
            stimulus.attach_expanders()?;
            stimulus.every_phy_of_any_design()
        },
        Job::LinkFaults => |stimulus| {
            stimulus.attach_expanders()?;
            stimulus.link_faults_of_any_design()
        },
        Job::Timers => |stimulus| {
            stimulus.attach_expanders()?;
            stimulus.timers_of_any_design()
        },
        Job::Microseconds => |stimulus| {
            stimulus.attach_expanders()?;
            stimulus.wait_microseconds()
        },
        Job::Milliseconds => |stimulus| {
            stimulus.attach_expanders()?;
            stimulus.wait_a_millisecond()
        },
        _ => return None,
    };
    Some(script(stimulus))
}
