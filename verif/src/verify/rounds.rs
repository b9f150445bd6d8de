//! What happens in each kind of round.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::ExpanderConfig;
use sasx_model::topology::Topology;
use sasx_protocol::CoreOption;
use sasx_protocol::smp::RoutingAttribute;

use super::plan::{Job, Plan, Round};
use super::{other_design, zpsds};
use crate::domain::DomainError;
use crate::scoreboard::{Checked, Mismatch, Scoreboard, Tally};
use crate::sim::{Core, CoreSpec, Size};
use crate::stimulus::{Stimulus, race_straps, random_address, random_straps, two_sided_straps};
use crate::traffic::TrafficReport;

/// SMP requests and link events in a round on random cabling.
const STEPS_A_RECABLING: u64 = 200;
/// Short microseconds make wait times move; the long ones try the divider's upper bits.
const CLOCKS_PER_US: [u16; 8] = [3, 4, 7, 16, 5, 37, 150, 600];
/// The most that `clocks_per_us` holds: wait times nearly stand still.
const LONGEST_MICROSECOND: u16 = 1023;
/// The clock of a 12 Gbit/s link.
const REAL_MICROSECOND: u16 = 300;
/// Longer than the latency around a millisecond timer, so that a timer's last tick shows.
const FINE_MICROSECOND: u16 = 25;

/// Starts a core from a seed.
pub(crate) type Start<'a> = &'a (dyn Fn(CoreSpec, u64) -> Box<dyn Core> + Sync);

/// What a round found equal, whether or not it reached its end.
#[derive(Default)]
pub(crate) struct Done {
    pub tally: Tally,
    pub traffic: TrafficReport,
    /// Pairs of a known address and a port that there were too few OPENs for.
    pub unswept: u64,
}

impl Done {
    pub fn add(&mut self, other: Self) {
        self.tally.add(&other.tally);
        self.traffic.merge(&other.traffic);
        self.unswept += other.unswept;
    }
}

impl Plan {
    pub(super) fn play(&self, round: &Round, start: Start, done: &mut Done) -> Checked {
        let mut random = ChaCha8Rng::seed_from_u64(round.seed);
        let (core_seed, stimulus_seed) = random.random();
        let mut run = |config, clocks_per_us, script: &mut dyn FnMut(&mut Stimulus) -> Checked| {
            let core = start(round.core, core_seed);
            let mut board = Scoreboard::new(core, config, clocks_per_us)?;
            if !round.job.heeds_max_rate() && board.design().is_none() {
                board.ignore_max_rate();
            }
            let mut stimulus = Stimulus::new(&mut board, stimulus_seed, round.opens);
            let result = match stimulus.board.design() {
                None => script(&mut stimulus),
                Some(_) => other_design::play(round.job, &mut stimulus)
                    .unwrap_or_else(|| script(&mut stimulus))
                    .and_then(|()| board.await_judge()),
            };
            done.tally = board.take_tally();
            result
        };
        let mut plain = ExpanderConfig::new(random_address(&mut random), 0, 0);
        match round.job {
            Job::Cabled(expander) => {
                let mut config = self.domain.expander(expander).config().clone();
                config.private_phy = usize::from(config.phys) < round.core.size.phys;
                run(config, 8, &mut |stimulus| {
                    self.cable_and_configure(expander, stimulus)?;
                    let addresses: Vec<_> = self
                        .topology
                        .nodes()
                        .map(|node| self.topology.address(node))
                        .collect();
                    done.unswept = stimulus.sweep(&addresses)?;
                    stimulus.learn(addresses);
                    stimulus.route_and_rewrite()
                })
            }
            Job::Recabled(number) => {
                let mut config = random_straps(round.core.size, number % 2 == 0, &mut random);
                config.self_configuring = number % 4 >= 2 && number % 8 != 7;
                config.private_phy = matches!(number % 8, 2 | 5 | 7);
                let clocks_per_us =
                    CLOCKS_PER_US[(number + number / 8) as usize % CLOCKS_PER_US.len()];
                run(config, clocks_per_us, &mut |stimulus| {
                    stimulus.attach_everyone()?;
                    (0..12).try_for_each(|_| stimulus.rewrite_route())?;
                    stimulus.mix(STEPS_A_RECABLING)
                })
            }
            Job::FullTables => {
                plain.routing = vec![RoutingAttribute::Table; round.core.size.phys];
                run(plain, 8, &mut |stimulus| {
                    stimulus.attach_expanders()?;
                    stimulus.fill_tables()?;
                    stimulus.near_misses(round.opens / 4)?;
                    stimulus.probe_entries(stimulus.opens_left() * 7 / 8)?;
                    while stimulus.opens_left() > round.opens / 20 {
                        stimulus.rewrite_route()?;
                    }
                    stimulus.route_and_rewrite()
                })
            }
            Job::Decisions => {
                let config = two_sided_straps(round.core.size, &mut random);
                run(config, 8, &mut |stimulus| {
                    stimulus.every_decision()?;
                    stimulus.route_and_rewrite()
                })
            }
            Job::EveryPhy => run(plain, 8, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.every_phy()
            }),
            Job::Timers => run(plain, 3, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.error_counters()?;
                stimulus.timers(usize::MAX)?;
                stimulus.wrap_phy_change_counts(1)
            }),
            Job::LinkFaults => run(plain, 8, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.link_faults()
            }),
            Job::Pacing => run(plain, LONGEST_MICROSECOND, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.pacing()
            }),
            Job::PhyStates => run(plain, 8, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.phy_states()?;
                stimulus.close_calls()
            }),
            Job::Races => {
                let config = race_straps(round.core.size, &mut random);
                run(config, 2, &mut |stimulus| {
                    stimulus.attach_expanders()?;
                    stimulus.latecomers()?;
                    stimulus.mishaps()?;
                    stimulus.stampedes()
                })
            }
            Job::Arbitration => run(plain, LONGEST_MICROSECOND, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.arbitration_order()
            }),
            Job::Crossings => run(plain, LONGEST_MICROSECOND, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.crossings()
            }),
            Job::Recovery => run(plain, 2, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.recovery_order()
            }),
            Job::Microseconds => run(plain, REAL_MICROSECOND, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.partial_pathway_timeouts()?;
                stimulus.wait_microseconds()
            }),
            Job::Milliseconds => run(plain, 1, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.wait_milliseconds()?;
                stimulus.order_as_time_passes()
            }),
            Job::SlowTimers => run(plain, FINE_MICROSECOND, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.timers(1)?;
                stimulus.wrap_phy_change_counts(usize::MAX)
            }),
            Job::ChangeCount => run(plain, 1, &mut |stimulus| {
                stimulus.wrap_expander_change_count()?;
                stimulus.attach_expanders()?;
                stimulus.wait_long()
            }),
            Job::HotPlug => run(plain, 1, &mut |stimulus| {
                stimulus.attach_expanders()?;
                stimulus.hot_plug_timeout()
            }),
            Job::Option(option) => {
                let Size {
                    phys,
                    route_indexes,
                } = round.core.size;
                let mut config =
                    ExpanderConfig::new(plain.address, phys as u8, route_indexes as u16);
                (option.straps)(&mut config, &mut random);
                let result = run(config, option.clocks_per_us, &mut { option.play });
                if round.opens == 0 {
                    done.tally.uncount_opens();
                }
                result
            }
            Job::Traffic(segment) | Job::ZonedTraffic(segment) => {
                done.traffic = segment
                    .run_with_specs(&self.topology_of(round), start, None)
                    .map_err(mismatch)?;
                Ok(())
            }
        }
    }

    /// The domain of a round of traffic.
    pub(super) fn topology_of(&self, round: &Round) -> Topology {
        let zoned = matches!(round.job, Job::ZonedTraffic(_)).then(|| zpsds::topology(round.core));
        zoned.flatten().unwrap_or_else(|| self.topology.clone())
    }

    /// Gives the core the expander's zoning and neighbours, and then what the discover process gave the model.
    fn cable_and_configure(&self, expander: usize, stimulus: &mut Stimulus) -> Checked {
        let model = self.domain.expander(expander);
        let config = model.config();
        if config.options.has(CoreOption::Zoning) {
            stimulus.board.offer_saving(config.saves_zoning)?;
            (stimulus.board).set_physical_presence(config.physical_presence)?;
            (config.zoning.iter()).try_for_each(|values| stimulus.board.load_zoning(values))?;
        }
        for phy in 0..model.config().phys {
            if let Some(link) = model.phy(phy).attached() {
                stimulus.board.attach(phy, &link.identify, link.rate, 0)?;
            }
        }
        if model.config().self_configuring {
            stimulus.copy_tables(model)?;
        }
        let mut requests = self
            .requests
            .iter()
            .filter(|sent| sent.target == model.address());
        requests.try_for_each(|sent| stimulus.replay(sent.source, &sent.request))
    }
}

/// A plan's topology fits its cores, so only a core can be at fault.
fn mismatch(error: DomainError) -> Box<Mismatch> {
    match error {
        DomainError::Fault(fault) => fault.into(),
        other => Box::new(Mismatch {
            core: other.to_string(),
            ..Mismatch::default()
        }),
    }
}
