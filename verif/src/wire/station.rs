//! A core in a harness: its strapping, and its pins as dwords.

use sasx_model::connection::{Monitor, Rule, Timing, Violation};
use sasx_model::judge::{self, Judge, PhyPins, Start};
use sasx_model::link_check::{LinkFault, SpinupChecker};
use sasx_model::{Expander, ExpanderConfig, LinkError, Profile};
use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{CoreOption, Dword, Primitive, Rate, SasAddress};
use sasx_report::coverage::is_link_transition;

use super::pattern_tap::PatternTap;
use super::{Settings, phy_state};
use crate::sim::{Core, CoreSpec, Design, PhyInputs, PhyOutputs, Size};

/// How a core's configuration inputs are tied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoreSetup {
    /// What messages call it.
    pub name: String,
    /// Its SAS address.
    pub address: SasAddress,
    /// The routing attribute of its first phys. The rest are direct.
    pub routing: Vec<RoutingAttribute>,
    /// Whether firmware fills its route table.
    pub self_configuring: bool,
    /// Whether its last phy is hidden from SMP.
    pub private_phy: bool,
    /// With an option: its enclosure logical identifier.
    pub enclosure: SasAddress,
    /// With an option: the milliseconds between its phys' turns to send NOTIFY (ENABLE SPINUP).
    pub spinup_interval_ms: u16,
}

impl CoreSetup {
    /// An externally configured expander with direct phys only.
    pub fn new(name: impl Into<String>, address: SasAddress) -> Self {
        Self {
            name: name.into(),
            address,
            routing: Vec::new(),
            self_configuring: false,
            private_phy: false,
            enclosure: SasAddress::ZERO,
            spinup_interval_ms: 0,
        }
    }

    /// The straps of the model that has this configuration.
    pub(crate) fn of(name: impl Into<String>, config: &ExpanderConfig) -> Self {
        Self {
            routing: config.routing.clone(),
            self_configuring: config.self_configuring,
            private_phy: config.private_phy,
            enclosure: config.enclosure,
            spinup_interval_ms: config.spinup_interval_ms,
            ..Self::new(name, config.address)
        }
    }

    /// The model's configuration for a core of this size, strapped so.
    pub fn config(&self, size: Size) -> ExpanderConfig {
        let mut config =
            ExpanderConfig::new(self.address, size.phys as u8, size.route_indexes as u16);
        config.routing.clone_from(&self.routing);
        config.self_configuring = self.self_configuring;
        config.private_phy = self.private_phy;
        (config.enclosure, config.spinup_interval_ms) = (self.enclosure, self.spinup_interval_ms);
        config.profile = Profile::Core;
        config
    }

    /// The same, for a core that may have options.
    pub fn config_for(&self, core: CoreSpec) -> ExpanderConfig {
        let mut config = self.config(core.size);
        (config.max_rate, config.options) = (core.max_rate, core.options);
        (config.zone_group_count, config.nameplate) = (core.zone_group_count, core.nameplate);
        config
    }
}

pub(super) struct Station {
    pub name: String,
    pub core: Box<dyn Core>,
    pub config: ExpanderConfig,
    pub monitor: Option<Monitor>,
    /// In place of the monitor, for another team's design.
    pub judged: Option<Box<Judged>>,
    pub is_extended: bool,
    pub pattern: PatternTap,
    spinup: Option<SpinupChecker>,
    /// For how many clocks `link_ready` is to stay high on the next link that goes down.
    pub ready_lag: u64,
    /// That phy, once it has.
    lingering: Option<usize>,
    /// Which links the monitor has been told are up.
    links: Vec<bool>,
    /// Each `phy_state` in the clock before.
    states: Vec<u8>,
}

pub(super) struct Judged {
    pub design: &'static Design,
    pub judge: Judge,
    pins: Vec<PhyPins>,
}

impl Station {
    /// Straps and resets a core. Gives `None` if it never becomes ready.
    pub fn start(setup: &CoreSetup, mut core: Box<dyn Core>, settings: Settings) -> Option<Self> {
        let pins = core.pins_mut();
        pins.inputs.sas_address = setup.address.0;
        pins.inputs.clocks_per_us = settings.clocks_per_us;
        pins.inputs.self_configuring = setup.self_configuring;
        pins.inputs.private_phy = setup.private_phy;
        pins.inputs.enclosure_identifier = setup.enclosure.0;
        pins.inputs.spinup_interval = setup.spinup_interval_ms;
        for (phy, attribute) in pins.phy_in.iter_mut().zip(&setup.routing) {
            phy.routing_attribute = match attribute {
                RoutingAttribute::Subtractive => 1,
                RoutingAttribute::Table => 2,
                _ => 0,
            };
        }
        let config = setup.config_for(core.spec());
        let timing = timing(&config, settings);
        let judged = core.design().map(|design| {
            Box::new(Judged {
                design,
                judge: Judge::new(design.description(), Start::Reset),
                pins: vec![PhyPins::default(); config.phys.into()],
            })
        });
        let is_extended = core.spec().has(CoreOption::Extended);
        let spinup =
            (is_extended && settings.checks).then(|| spinup_checker(&*core, core.clocks()));
        core.reset().then(|| Self {
            is_extended,
            pattern: PatternTap::default(),
            spinup,
            judged,
            name: setup.name.clone(),
            monitor: (settings.checks).then(|| Monitor::new(Expander::new(config.clone()), timing)),
            ready_lag: 0,
            lingering: None,
            links: vec![false; config.phys.into()],
            states: vec![phy_state::DOWN; config.phys.into()],
            config,
            core,
        })
    }

    /// The core's output of that name, or as much of it as the judge can tell.
    pub fn phy_state(&self, phy: usize) -> u8 {
        let pins = self.core.pins();
        match &self.judged {
            None => pins.phy_out[phy].phy_state,
            Some(_) if !pins.phy_in[phy].link_ready => phy_state::DOWN,
            Some(judged) if judged.judge.is_idle(phy as u8) => phy_state::IDLE,
            Some(_) => phy_state::BUSY,
        }
    }

    pub fn set_link(&mut self, phy: usize, rate: Option<Rate>) {
        if let Some(spinup) = &mut self.spinup {
            spinup.link_down(phy as u8);
        }
        if rate.is_none() && self.ready_lag > 0 {
            self.lingering = Some(phy);
            return;
        }
        let pins = &mut self.core.pins_mut().phy_in[phy];
        pins.link_ready = rate.is_some();
        pins.link_rate = rate.map_or(pins.link_rate, Rate::index);
    }

    /// Whether the core wants this link down.
    #[inline]
    pub fn holds_down(&self, phy: usize) -> bool {
        let pins = &self.core.pins().phy_out[phy];
        pins.phy_reset || pins.phy_disable || pins.phy_test
    }

    pub fn rate_limits(&self, phy: usize) -> (Rate, Rate) {
        let pins = &self.core.pins().phy_out[phy];
        (rate_of(pins.min_rate), rate_of(pins.max_rate))
    }

    #[inline]
    pub fn transmit(&mut self, phy: usize) -> Dword {
        let pins = self.core.pins_mut();
        pins.phy_in[phy].tx_strobe = true;
        transmitted(&pins.phy_out[phy])
    }

    #[inline]
    pub fn receive(&mut self, phy: usize, mut dword: Dword) {
        if dword == Dword::Invalid
            && (self.core.design()).is_some_and(|design| design.signals().rx_invalid.is_none())
        {
            dword = Primitive::Error.into();
        }
        let pins = &mut self.core.pins_mut().phy_in[phy];
        pins.rx_strobe = true;
        pins.rx_invalid = dword == Dword::Invalid;
        // An invalid dword leaves the last one on the pins, which the core must not believe.
        if let Dword::Data(data) | Dword::Primitive(data) = dword {
            (pins.rx_data, pins.rx_primitive) = (data, matches!(dword, Dword::Primitive(_)));
        }
    }

    /// Shows the monitor the pins as the coming edge will find them.
    #[inline]
    pub fn check(&mut self, now: u64) -> Result<(), Violation> {
        let Some(monitor) = &mut self.monitor else {
            return Ok(());
        };
        let pins = self.core.pins();
        let phys = pins.phy_in.iter().zip(&pins.phy_out).zip(&mut self.links);
        for (phy, ((pins, out), up)) in (0..).zip(phys) {
            if (pins.link_ready && self.lingering != Some(phy.into())) != *up {
                if *up && out.phy_reset {
                    monitor.phy_reset(now, phy)?;
                }
                *up = !*up;
                monitor.link(now, phy, up.then(|| rate_of(pins.link_rate)))?;
            }
            if pins.reset_problem {
                let count = |model: &mut Expander| model.count_error(phy, LinkError::ResetProblem);
                monitor.checker_mut().change(now, count);
            }
            if pins.rx_strobe {
                monitor.received(now, phy, received(pins))?;
            }
            if pins.tx_strobe {
                monitor.transmitted(now, phy, transmitted(out))?;
            }
        }
        monitor.advance(now)
    }

    /// A phy that is out of step with its turns for NOTIFY (ENABLE SPINUP), and how.
    #[inline]
    pub fn check_spinup(&mut self, now: u64) -> Option<(u8, LinkFault)> {
        let (spinup, pins) = (self.spinup.as_mut()?, self.core.pins());
        if pins.inputs.rst {
            *spinup = spinup_checker(&*self.core, now);
        }
        let phys = || (0..self.config.phys).zip(pins.phy_in.iter().zip(&pins.phy_out));
        spinup.advance(now, || {
            let is_up = |pins: &PhyInputs, out: &PhyOutputs| {
                pins.link_ready && out.phy_state < phy_state::DOWN
            };
            (phys().filter_map(|(phy, (pins, out))| is_up(pins, out).then_some(phy))).collect()
        });
        let mut sending = phys().filter(|(_, (pins, out))| pins.tx_strobe && out.tx_primitive);
        sending
            .find_map(|(phy, (_, out))| Some((phy, spinup.observe(phy, transmitted(out)).err()?)))
    }

    /// Plays the transceiver of a phy under test. No rule of a link holds for these dwords, so
    /// this comes after the checks.
    #[inline]
    pub fn take_pattern(&mut self, now: u64, full_rate: Rate) {
        if !self.is_extended {
            return;
        }
        let pins = self.core.pins();
        let tested = (pins.phy_out[..self.links.len()].iter()).position(|out| out.phy_test);
        let test = tested.map(|phy| (phy, rate_of(pins.outputs.phy_test_rate)));
        if let Some(phy) = self.pattern.strobe(now, test, full_rate) {
            let dword = self.transmit(phy);
            self.pattern.keep(dword);
        }
    }

    /// A phy whose `phy_state` has just made a step that the XL state machine has not, and the step.
    #[inline]
    pub fn false_step(&mut self) -> Option<(u8, String)> {
        self.monitor.as_ref()?;
        let phys = (0..).zip(&self.core.pins().phy_out).zip(&mut self.states);
        for ((phy, pins), state) in phys {
            let (from, to) = (std::mem::replace(state, pins.phy_state), pins.phy_state);
            if from != to && !is_link_transition(from, to) {
                return Some((
                    phy,
                    format!("phy {phy}'s phy_state went from {from} to {to}"),
                ));
            }
        }
        None
    }

    /// Shows the judge the pins. Gives the first violation that no waiver covers.
    #[inline]
    pub fn judge(&mut self, now: u64) -> Option<judge::Violation> {
        let Judged {
            design,
            judge,
            pins,
        } = self.judged.as_deref_mut()?;
        let core = self.core.pins();
        for (pins, (inputs, outputs)) in pins.iter_mut().zip(core.phy_in.iter().zip(&core.phy_out))
        {
            pins.rate = inputs.link_ready.then(|| rate_of(inputs.link_rate));
            pins.received = inputs.rx_strobe.then(|| received(inputs));
            pins.transmitted = inputs.tx_strobe.then(|| transmitted(outputs));
            pins.resets_link = outputs.phy_reset;
        }
        judge.clock(design.picoseconds(now), pins);
        (judge.take_violations().into_iter()).find(|violation| violation.waiver.is_none())
    }

    /// One edge. The strobes and pulses that were set last for this edge only.
    pub fn clock(&mut self) {
        self.core.clock();
        if let Some(phy) = self.lingering {
            self.ready_lag -= 1;
            if self.ready_lag == 0 {
                self.lingering = None;
                self.set_link(phy, None);
            }
        }
        for pins in &mut self.core.pins_mut().phy_in[..self.links.len()] {
            (pins.rx_strobe, pins.tx_strobe) = (false, false);
            (pins.rx_disparity_error, pins.sync_lost, pins.reset_problem) = (false, false, false);
        }
    }
}

/// The stated bounds. A lookup or a route write may also have to walk every entry of the table.
fn timing(config: &ExpanderConfig, settings: Settings) -> Timing {
    let slowest_dword = 1 << settings.full_rate.index();
    let stated = Timing::new(settings.clocks_per_us.into()).with_bounds(config.phys, slowest_dword);
    let entries = u32::from(config.phys) * u32::from(config.route_indexes);
    let walk = settings.slack_per_entry * entries;
    [Rule::Routing, Rule::Smp]
        .into_iter()
        .fold(stated, |timing, rule| {
            timing.with_bound(rule, stated.bound(rule) + walk)
        })
}

fn spinup_checker(core: &dyn Core, reset_at: u64) -> SpinupChecker {
    let (phys, inputs) = (core.size().phys as u8, &core.pins().inputs);
    SpinupChecker::new(reset_at, phys, inputs.spinup_interval, inputs.clocks_per_us)
}

fn rate_of(code: u8) -> Rate {
    Rate::ALL[usize::from(code & 3)]
}

#[inline]
fn received(pins: &PhyInputs) -> Dword {
    match (pins.rx_invalid, pins.rx_primitive) {
        (true, _) => Dword::Invalid,
        (_, true) => Dword::Primitive(pins.rx_data),
        _ => Dword::Data(pins.rx_data),
    }
}

#[inline]
fn transmitted(pins: &PhyOutputs) -> Dword {
    match pins.tx_primitive {
        true => Dword::Primitive(pins.tx_data),
        false => Dword::Data(pins.tx_data),
    }
}
