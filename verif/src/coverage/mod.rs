//! What a run of the bench reached: functional bins, and the lines and toggles of the Verilog.

mod code;
mod page;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::{Arc, Mutex};

use sasx_protocol::{CoreOption, CoreOptions};
use sasx_report::coverage::{self, Group, Ratio, Transitions};
use serde::Serialize;

use crate::scoreboard::Tally;
use crate::sim::{Core, CoreSpec, Probe, Rtl, SimError, probed};
use code::{CodeCoverage, Points};

/// The coverage of one run. It prints as a summary, and [`Coverage::html`] gives the whole.
#[derive(Clone, Debug, Serialize)]
pub struct Coverage {
    functional: Vec<Group>,
    code: Vec<CodeCoverage>,
}

impl Coverage {
    fn summary(&self) -> Vec<(String, Ratio)> {
        let groups = self
            .functional
            .iter()
            .map(|group| (group.title.to_owned(), group.bins));
        let code = self.code.iter().flat_map(|code| {
            let size = format!("{} x {}{}", code.phys, code.route_indexes, code.with());
            [
                ("lines", code.lines),
                ("branches", code.branches),
                ("toggles", code.toggles),
            ]
            .map(|(what, ratio)| (format!("{what}, {size}"), ratio))
        });
        groups.chain(code).collect()
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&coverage::table(&self.summary()))
    }
}

#[derive(Default)]
struct Collected {
    transitions: Transitions,
    points: BTreeMap<CoreSpec, Points>,
    failure: Option<SimError>,
    cores: BTreeSet<CoreSpec>,
}

impl Collected {
    fn functional(&self, tally: &Tally) -> Vec<Group> {
        let mut groups = vec![
            coverage::routing(&tally.routes),
            coverage::link_states(&self.transitions),
            coverage::smp(&tally.smp),
        ];
        let options: CoreOptions = self
            .cores
            .iter()
            .flat_map(|core| core.options.iter())
            .collect();
        if options != CoreOptions::NONE {
            let has_128_groups = self.cores.iter().any(|core| core.zone_groups() == 128);
            groups.push(coverage::option_smp(&tally.smp, options, has_128_groups));
            let fastest = self.cores.iter().map(|core| core.max_rate).max();
            groups.extend(fastest.map(|rate| coverage::link_extensions(&tally.links, rate)));
        }
        if options.has(CoreOption::Zoning) {
            groups.push(coverage::zone_checks(&tally.zone_checks));
        }
        groups
    }
}

/// Gathers coverage from many cores, as each is dropped.
#[derive(Default)]
pub(crate) struct Collector(Arc<Mutex<Collected>>);

impl Collector {
    pub fn watch(&self, core: Box<dyn Core>) -> Box<dyn Core> {
        probed(
            core,
            Watcher {
                states: Vec::new(),
                transitions: Transitions::default(),
                into: self.0.clone(),
            },
        )
    }

    /// `rtl` is the Verilog of every core, unless it was generated for each size.
    pub fn finish(self, tally: &Tally, rtl: Option<&Rtl>) -> Result<Coverage, SimError> {
        let collected = self
            .0
            .lock()
            .map(|mut all| std::mem::take(&mut *all))
            .unwrap_or_default();
        let code = |(&spec, points)| match rtl {
            Some(rtl) => Ok(CodeCoverage::new(rtl, points)),
            None => Ok(CodeCoverage::new(&Rtl::generate_for(spec)?, points)),
        };
        let functional = collected.functional(tally);
        match collected.failure {
            None | Some(SimError::NotBuiltFor(_)) => Ok(Coverage {
                functional,
                code: collected
                    .points
                    .iter()
                    .map(code)
                    .collect::<Result<_, SimError>>()?,
            }),
            Some(why) => Err(why),
        }
    }
}

struct Watcher {
    /// Each phy's state at the last edge; empty until the core has been reset.
    states: Vec<u8>,
    transitions: Transitions,
    into: Arc<Mutex<Collected>>,
}

impl Probe for Watcher {
    fn clocked(&mut self, core: &mut dyn Core) {
        let phys = &core.pins().phy_out[..core.size().phys];
        if self.states.is_empty() && core.pins().outputs.ready && !core.pins().inputs.rst {
            self.states.extend(phys.iter().map(|phy| phy.phy_state));
        }
        for (before, phy) in self.states.iter_mut().zip(phys) {
            if *before != phy.phy_state {
                *self
                    .transitions
                    .entry((*before, phy.phy_state))
                    .or_default() += 1;
                *before = phy.phy_state;
            }
        }
    }

    fn finish(&mut self, core: &mut dyn Core) {
        let counts = code::counts(core);
        let Ok(mut all) = self.into.lock() else {
            return;
        };
        for (transition, count) in &self.transitions {
            *all.transitions.entry(*transition).or_default() += count;
        }
        all.cores.insert(core.spec());
        match counts {
            Ok(text) => all.points.entry(core.spec()).or_default().add(&text),
            Err(why) => all.failure = Some(why),
        }
    }
}
