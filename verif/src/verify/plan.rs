//! The rounds of a run, and what each of them is given to do.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::discover::{self, Sent, first_initiator, requests_made};
use sasx_model::topology::{ExpanderSpec, Topology};
use sasx_model::{Domain, ExpanderConfig, Profile};
use sasx_protocol::{CoreOption, CoreOptions, Rate};

use super::left_out::{LeftOut, parts_left_out};
use super::option_rounds::{OPTION_ROUNDS, OptionRound, ZONED_OPENS};
use super::{Options, Source, zpsds};
use crate::domain::{approximations, check_options, check_rates, core_specs, equip};
use crate::sim::{CoreSpec, Design, SimError, Size};
use crate::stimulus::DECISIONS;
use crate::traffic::{Segment, segments};

/// A round on random cabling for about every so many OPENs of that kind, and at least four.
const OPENS_A_RECABLING: u64 = 300;
/// The traffic phase is as long as this makes it, unless it is given a length.
const OPENS_A_CONNECTION: u64 = 5;
/// The slowest timers and counters take a million clocks and more, which a shorter run would be
/// mostly made of.
const OPENS_FOR_SLOW_LIMITS: u64 = 5000;

/// A run that is asked for no option spends a little on this core with both, unless it is short.
const SAMPLE_SIZE: Size = Size {
    phys: 4,
    route_indexes: 8,
};
const OPENS_FOR_SAMPLE: u64 = 2000;
/// A round of zoned OPENs for about every so many of them.
const OPENS_A_ZONED_ROUND: u64 = 500;

/// What a round does with its freshly started core.
#[derive(Clone, Copy, Debug)]
pub(super) enum Job {
    /// An expander of the topology, by its index, among its own neighbours.
    Cabled(usize),
    /// Random straps and neighbours, with every kind of stimulus; the number chooses the straps.
    Recabled(u64),
    /// Every route entry in use.
    FullTables,
    /// One OPEN for each kind of routing decision.
    Decisions,
    /// Each broadcast, port, rate limit and phy operation on each phy.
    EveryPhy,
    /// The millisecond timers, the error counters and one phy's change count.
    Timers,
    /// Stray primitives, glitches and overruns on each phy.
    LinkFaults,
    /// How often each phy sends AIPs, ALIGNs and broadcasts.
    Pacing,
    /// Each state that DISCOVER reports, on each phy, and the close calls.
    PhyStates,
    /// Latecomers, BREAKs and lost links, in each clock of a request and a connection.
    Races,
    /// Each bit that ranks two requests inside the expander.
    Arbitration,
    /// Each bit that decides between OPENs that cross.
    Crossings,
    /// Each bit that decides pathway recovery.
    Recovery,
    /// The timers that count microseconds, at a real clock rate.
    Microseconds,
    /// The wait time in milliseconds, and the order of requests as it runs.
    Milliseconds,
    /// The phys' change counts, and the millisecond to a finer measure.
    SlowTimers,
    /// The expander's change count, through all its values.
    ChangeCount,
    /// The end of RESET IN PROGRESS.
    HotPlug,
    /// What only a core with an option can do.
    Option(OptionRound),
    /// Concurrent connections across the whole domain.
    Traffic(Segment),
    /// The same across a ZPSDS of the round's cores.
    ZonedTraffic(Segment),
}

impl Job {
    /// Whether its links keep within the core's fastest rate. The other jobs need every rate.
    pub fn heeds_max_rate(self) -> bool {
        matches!(
            self,
            Self::Cabled(_)
                | Self::Recabled(_)
                | Self::FullTables
                | Self::EveryPhy
                | Self::Traffic(_)
        )
    }

    /// Whether only a core with an option is given it.
    pub fn is_of_an_option(self) -> bool {
        matches!(self, Self::Option(_) | Self::ZonedTraffic(_))
    }
}

/// A part of a run that depends on no other.
#[derive(Clone, Debug)]
pub(super) struct Round {
    pub name: String,
    pub job: Job,
    pub core: CoreSpec,
    pub opens: u64,
    pub seed: u64,
}

pub(crate) struct Plan {
    /// The user's topology, with each expander given the size of its core.
    pub(super) topology: Topology,
    /// The model after the discover process, and the requests that it made.
    pub(super) domain: Domain,
    pub(super) requests: Vec<Sent>,
    pub(super) rounds: Vec<Round>,
    pub(super) builds: BTreeSet<CoreSpec>,
    pub(super) notes: Vec<String>,
    pub(super) left_out: Vec<LeftOut>,
}

impl Plan {
    /// `fixed` is every core, if there is only one piece of Verilog. `samples_options` asks for some
    /// rounds on a core with options besides.
    pub fn new(
        topology: &Topology,
        fixed: Option<CoreSpec>,
        samples_options: bool,
        options: &Options,
    ) -> Result<Self, SimError> {
        if topology.expanders.is_empty() {
            return Err(SimError::Rtl(
                "the topology has no expander to verify".into(),
            ));
        }
        check_rates(topology).map_err(|why| SimError::Rtl(why.to_string()))?;
        let (mut topology, mut notes) = (topology.clone(), approximations(topology));
        for spec in &mut topology.expanders {
            options.equip(spec);
            let Some(core) = fixed else { continue };
            check_options(spec, core).map_err(|why| SimError::Rtl(why.to_string()))?;
            notes.extend(fit(spec, core.size)?);
            equip(spec, core);
        }
        if let Some(max_rate) = options.source.max_rate() {
            for spec in topology
                .expanders
                .iter_mut()
                .filter(|spec| spec.max_rate != max_rate)
            {
                spec.max_rate = max_rate;
                notes.push(format!(
                    "{} is played by a core whose fastest rate is {max_rate} Gbit/s",
                    spec.name
                ));
            }
        }
        let builds = match fixed {
            Some(core) => vec![core; topology.expanders.len()],
            None => core_specs(&topology).map_err(|why| SimError::Rtl(why.to_string()))?,
        };
        let mut domain = Domain::with_configs(&topology, |spec| {
            let mut config = ExpanderConfig::from(spec);
            config.profile = Profile::Core;
            config
        });
        let requests = match first_initiator(&topology) {
            // Only a transport with real I/O can fail.
            Some(host) => requests_made(&mut domain, &topology, host, discover::Options::default())
                .unwrap_or_default(),
            None => {
                notes.push("the topology has no SMP initiator, so no discover process ran".into());
                Vec::new()
            }
        };
        let sample = CoreSpec::new(SAMPLE_SIZE).with_options(CoreOption::Zoning.into());
        let is_sampled = samples_options
            && options.with == CoreOptions::NONE
            && options.opens >= OPENS_FOR_SAMPLE;
        let mut rounds = rounds(&topology, &builds, is_sampled.then_some(sample), options);
        let mut left_out = Vec::new();
        if let Source::Design(design) = &options.source {
            rounds.retain(|round| {
                let lack = lack(design, round.job);
                let name = round.name.clone();
                left_out.extend(lack.map(|needs| LeftOut { name, needs }));
                lack.is_none()
            });
            left_out.extend(parts_left_out(design));
            if !design.tied_low().is_empty() {
                let inputs = design.tied_low().join(", ");
                notes.push(format!(
                    "these inputs of {} are tied low: {inputs}",
                    design.top()
                ));
            }
        }
        if let Some(only) = &options.only {
            if let Some(LeftOut { needs, .. }) = left_out.iter().find(|round| round.name == *only) {
                return Err(SimError::Rtl(format!(
                    "{only} is left out, since it needs {needs}"
                )));
            }
            let Some(round) = rounds.iter().find(|round| round.name == *only) else {
                let names: Vec<_> = rounds
                    .iter()
                    .take(40)
                    .map(|round| round.name.as_str())
                    .collect();
                return Err(SimError::Rtl(format!(
                    "this run has no round {only}; it has {}",
                    names.join(", ")
                )));
            };
            rounds = vec![round.clone()];
        }
        if let Some(shard) = options.shard {
            let all = rounds.len();
            rounds = shard.select(rounds);
            notes.push(format!(
                "shard {shard} plays {} of the run's {all} rounds",
                rounds.len()
            ));
        }
        let has_traffic = rounds
            .iter()
            .any(|round| matches!(round.job, Job::Traffic(_)));
        let builds = builds.into_iter().filter(|_| has_traffic);
        Ok(Self {
            builds: builds
                .chain(rounds.iter().map(|round| round.core))
                .collect(),
            topology,
            domain,
            requests,
            rounds,
            notes,
            left_out,
        })
    }
}

/// Gives an expander the size of the core that must play it, and says so if that is a change.
fn fit(spec: &mut ExpanderSpec, size: Size) -> Result<Option<String>, SimError> {
    let (name, phys, before) = (
        spec.name.clone(),
        usize::from(spec.phys),
        (spec.phys, spec.route_indexes),
    );
    if phys > size.phys {
        return Err(SimError::Rtl(format!(
            "expander {name} has {phys} phys, and the Verilog only {}",
            size.phys
        )));
    }
    let no_room = spec.self_configuring && phys == size.phys;
    spec.self_configuring &= !no_room;
    spec.phys = size.phys as u8 - u8::from(spec.self_configuring);
    spec.route_indexes = if spec.table.is_empty() {
        0
    } else {
        size.route_indexes as u16
    };
    Ok(match no_room {
        true => Some(format!(
            "{name} is configured by the host: the core has no phy to spare for its firmware"
        )),
        false => (before != (spec.phys, spec.route_indexes))
            .then(|| format!("{name} is played by a core of {size}")),
    })
}

/// The `at`th of `parts` nearly equal parts of `whole`.
fn share(whole: u64, parts: usize, at: usize) -> u64 {
    whole / parts as u64 + u64::from((at as u64) < whole % parts as u64)
}

/// What `job` needs and another team's design lacks.
fn lack(design: &Design, job: Job) -> Option<&'static str> {
    let spec = &design.description().expander;
    match job {
        Job::Decisions => Some("inputs that set the routing attributes"),
        Job::ChangeCount => Some("sasx's APB registers"),
        Job::Pacing => Some("AIPs, ALIGNs and broadcasts that are paced as sasx's are"),
        Job::PhyStates => Some("sasx's pins for a phy's reset"),
        Job::Races => Some("sasx's pins for each link's state"),
        Job::HotPlug => Some("PHY CONTROL, and sasx's hot-plug timeout"),
        Job::SlowTimers => Some("change counts and timers that step as sasx's do"),
        Job::FullTables if spec.table.is_empty() => Some("a table phy"),
        Job::FullTables if spec.self_configuring => Some("tables that a host can write"),
        Job::Arbitration | Job::Recovery if spec.phys < 3 => Some("three phys"),
        _ => None,
    }
}

/// Of the OPENs, 40% go to the topology's own cabling, 40% to other cabling and 20% to full tables.
/// Zoned OPENs take half of the first share, or for a `sample` core an eighth.
fn rounds(
    topology: &Topology,
    builds: &[CoreSpec],
    sample: Option<CoreSpec>,
    options: &Options,
) -> Vec<Round> {
    let mut random = ChaCha8Rng::seed_from_u64(options.seed);
    let mut rounds = Vec::new();
    let mut add = |name, job, core, opens| {
        rounds.push(Round {
            name,
            job,
            core,
            opens,
            seed: random.random(),
        })
    };
    let fifth = options.opens / 5;
    let distinct: BTreeSet<CoreSpec> = builds.iter().copied().collect();
    let zoning = distinct.iter().copied().chain(sample);
    let zoning = Vec::from_iter(zoning.filter(|core| core.has(CoreOption::Zoning)));
    let zoned_opens = match sample {
        Some(_) => fifth / 4,
        None => fifth * u64::from(!zoning.is_empty()),
    };
    for (at, (spec, &build)) in topology.expanders.iter().zip(builds).enumerate() {
        let opens = share(options.opens - 3 * fifth - zoned_opens, builds.len(), at);
        add(
            format!("expander-{}", spec.name),
            Job::Cabled(at),
            build,
            opens,
        );
    }
    for (at, &build) in distinct.iter().enumerate() {
        let name = |what: &str| match options.source {
            Source::Design(_) => what.to_owned(),
            _ => round_name(what, build),
        };
        add(
            name("full-tables"),
            Job::FullTables,
            build,
            share(fifth, distinct.len(), at),
        );
        let slow_limits = at == 0 && options.opens >= OPENS_FOR_SLOW_LIMITS;
        if slow_limits {
            add(name("hot-plug"), Job::HotPlug, build, 0);
        }
        let opens = share(2 * fifth, distinct.len(), at);
        let count = (opens / OPENS_A_RECABLING).clamp(4, 100_000) as usize;
        let decisions = DECISIONS.min(opens / 4);
        for number in 0..count {
            let name = name(&format!("recabled-{}", number + 1));
            add(
                name,
                Job::Recabled(number as u64),
                build,
                share(opens - decisions, count, number),
            );
        }
        add(name("timers"), Job::Timers, build, 0);
        add(name("decisions"), Job::Decisions, build, decisions);
        add(name("every-phy"), Job::EveryPhy, build, 0);
        add(name("link-faults"), Job::LinkFaults, build, 0);
        add(name("arbitration"), Job::Arbitration, build, 0);
        add(name("crossings"), Job::Crossings, build, 0);
        // A blocked pathway has two phys, and a third must want one of them.
        if build.size.phys > 2 {
            add(name("recovery"), Job::Recovery, build, 0);
        }
        add(name("microseconds"), Job::Microseconds, build, 0);
        add(name("milliseconds"), Job::Milliseconds, build, 0);
        if slow_limits {
            add(name("slow-timers"), Job::SlowTimers, build, 0);
            add(name("change-count"), Job::ChangeCount, build, 0);
        }
        add(name("pacing"), Job::Pacing, build, 0);
        if options.opens >= OPENS_FOR_SLOW_LIMITS {
            add(name("races"), Job::Races, build, 0);
            add(name("phy-states"), Job::PhyStates, build, 0);
        }
    }
    let connections = (options.connections).unwrap_or(options.opens / OPENS_A_CONNECTION);
    for segment in segments(connections, options.seed) {
        let name = format!("traffic-{}", segment.index + 1);
        add(name, Job::Traffic(segment), builds[0], 0);
    }
    for (at, &core) in zoning.iter().enumerate() {
        let opens = share(zoned_opens, zoning.len(), at);
        let count = opens.div_ceil(OPENS_A_ZONED_ROUND).min(100_000) as usize;
        for number in 0..count {
            let name = round_name(&format!("{}-{}", ZONED_OPENS.name, number + 1), core);
            add(
                name,
                Job::Option(ZONED_OPENS),
                core,
                share(opens, count, number),
            );
        }
    }
    for core in distinct.iter().copied().chain(sample) {
        let is_long = options.opens >= OPENS_FOR_SLOW_LIMITS && Some(core) != sample;
        let is_played = |round: &&OptionRound| core.has(round.needs) && (round.is_quick || is_long);
        for round in OPTION_ROUNDS.iter().filter(is_played) {
            add(round_name(round.name, core), Job::Option(*round), core, 0);
        }
    }
    for &core in zoning
        .iter()
        .filter(|&&core| sample.is_none() && zpsds::topology(core).is_some())
    {
        for segment in segments(connections / 2, !options.seed) {
            let name = round_name(&format!("zoned-traffic-{}", segment.index + 1), core);
            add(name, Job::ZonedTraffic(segment), core, 0);
        }
    }
    rounds
}

pub(super) fn round_name(what: &str, core: CoreSpec) -> String {
    let mut name = format!("{what}-{}x{}", core.size.phys, core.size.route_indexes);
    if core.max_rate != Rate::G12 {
        name += &format!("-{}g", core.max_rate);
    }
    if core.has(CoreOption::Zoning) {
        name += &format!("-z{}", core.zone_group_count);
    } else if core.has(CoreOption::Extended) {
        name += "-x";
    }
    name
}
