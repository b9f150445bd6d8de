//! A running domain as one host adapter sees it: links, broadcasts, SMP and commands.
//!
//! The host's own software fills the route tables. Self-configuring expanders fill theirs.
//!
//! ```
//! use sasx_model::host::{Host, News};
//! use sasx_model::topology::{Action, CableChange, Topology};
//!
//! let topology = Topology::parse("small.toml", r#"
//!     expander = [{ name = "e0", address = "5000000000000100", phys = 8 }]
//!     device = [
//!         { name = "hba", address = "5000000000000001", role = "initiator" },
//!         { name = "disk", address = "5000000000000002" },
//!     ]
//!     link = [{ from = "hba:0", to = "e0:0" }, { from = "e0:1", to = "disk:0" }]
//! "#)?;
//! let domain = Box::new(sasx_model::Domain::new(&topology));
//! let mut host = Host::new(&topology, domain, topology.find("hba").unwrap())?;
//! assert!(matches!(host.take_news()[..], [News::LinkUp { phy: 0, .. }]));
//!
//! host.cable(&CableChange::new(Action::Pull, "disk"))?;
//! assert_eq!(host.take_news(), [News::Broadcast { phy: 0 }]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod firmware;
mod model;
mod simulation;
mod task;

use std::time::Duration;

use rustc_hash::FxHashMap;
use sasx_protocol::{LinkRate, Open, Protocol, Rate, Reject, SasAddress};

use crate::discover::Fabric;
use crate::topology::{CableChange, End, Event, Node, Topology, TopologyError};
use crate::{Attached, TransportError, ZoneSettings};
use firmware::Firmwares;
pub use simulation::{PhyRecord, Simulation, open_back};
pub use task::{Completion, DeviceServer, Task};

/// The domain's time that passes in one [`Host::tick`].
const STEP: Duration = Duration::from_millis(1);
/// How many ticks a connection waits out CONFIGURING.
const RETRIES: usize = 100;

/// Something that has happened at a phy of the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum News {
    /// The link has come up.
    LinkUp {
        /// The host's phy.
        phy: u8,
        /// The IDENTIFY that it received, and the rate.
        attached: Attached,
    },
    /// The link has gone down.
    LinkDown {
        /// The host's phy.
        phy: u8,
    },
    /// One BROADCAST (CHANGE) has come, or several.
    Broadcast {
        /// The host's phy.
        phy: u8,
    },
}

/// One host of a running domain.
///
/// [`TransportError::Io`] from any method means that a simulated core has gone wrong. Every other
/// error is one that a real adapter meets too.
pub struct Host<'a> {
    topology: &'a Topology,
    domain: Box<dyn Simulation + 'a>,
    node: Node,
    firmwares: Firmwares<'a>,
    /// By phy, as of the last news.
    told: Vec<PhyRecord>,
    /// The connection rate that last worked.
    rates: FxHashMap<(u8, SasAddress), Rate>,
    history: Vec<Event>,
    events_played: usize,
    /// Once a core has gone wrong, nothing that it does can be trusted.
    failure: Option<TransportError>,
}

impl<'a> Host<'a> {
    /// The wall time between calls of [`Host::tick`]. The domain so runs 20 times slower than life:
    /// an emulated host gets to see a reset in progress, and simulated cores can keep up.
    pub const TICK: Duration = Duration::from_millis(20);

    /// Takes the place of the end device `node` in a domain that has just started.
    pub fn new(
        topology: &'a Topology,
        mut domain: Box<dyn Simulation + 'a>,
        node: Node,
    ) -> Result<Self, TransportError> {
        let firmwares = Firmwares::start(topology, node, &mut *domain)?;
        let later = topology.events.iter().flat_map(|event| &event.links);
        let ends = (topology.links.iter().chain(later)).flat_map(|link| [link.from, link.to]);
        let last_phy = ends.filter(|end| end.node == node).map(|end| end.phy).max();
        // Broadcasts from before the host started are no news to it.
        let told = |phy| PhyRecord {
            broadcasts: domain.record(End { node, phy }).broadcasts,
            ..PhyRecord::default()
        };
        Ok(Self {
            told: (0..=last_phy.unwrap_or(0)).map(told).collect(),
            topology,
            domain,
            node,
            firmwares,
            rates: FxHashMap::default(),
            history: Vec::new(),
            events_played: 0,
            failure: None,
        })
    }

    /// How many phys it has: up to the highest that a link or an event of the topology names.
    pub fn phys(&self) -> usize {
        self.told.len()
    }

    /// The rate of a phy's link. Unlike [`Attached::rate`], it can be above 12 Gbit/s.
    pub fn link_rate(&mut self, phy: u8) -> Option<LinkRate> {
        let capped = self.domain.record(self.end(phy)).attached?.rate;
        (self.domain.initiator(self.node).link_rate(phy)).or(Some(capped.into()))
    }

    /// What has happened since the last call. The first call tells of every link that is up.
    pub fn take_news(&mut self) -> Vec<News> {
        let (mut news, node) = (Vec::new(), self.node);
        for (phy, told) in (0..=u8::MAX).zip(&mut self.told) {
            let now = self.domain.record(End { node, phy });
            let is_new_link = now.identifications != told.identifications;
            if told.attached.is_some() && (is_new_link || now.attached.is_none()) {
                news.push(News::LinkDown { phy });
            }
            if let Some(attached) = now.attached {
                news.extend(is_new_link.then_some(News::LinkUp { phy, attached }));
                news.extend((now.broadcasts != told.broadcasts).then_some(News::Broadcast { phy }));
            }
            *told = now;
        }
        news
    }

    /// Lets a millisecond pass in the domain.
    pub fn tick(&mut self) -> Result<(), TransportError> {
        self.run_for(STEP)
    }

    /// Whether no link is in reset and no expander is configuring.
    pub fn is_at_rest(&self) -> bool {
        !self.domain.is_resetting() && !self.firmwares.is_configuring()
    }

    /// Begins the next event of the topology, if there is one.
    pub fn play_next_event(&mut self) -> Result<Option<Event>, TransportError> {
        let Some(event) = self.topology.events.get(self.events_played) else {
            return Ok(None);
        };
        self.events_played += 1;
        self.begin(event).map(|()| Some(event.clone()))
    }

    /// Pulls, plugs or resets cables. If a core goes wrong meanwhile, the next call says so.
    pub fn cable(&mut self, change: &CableChange) -> Result<Event, TopologyError> {
        let event = self.topology.event_after(&self.history, change)?;
        let _told_later = self.begin(&event);
        Ok(event)
    }

    /// Begins a link reset at one of the host's phys.
    pub fn reset_phy(&mut self, phy: u8) -> Result<(), TransportError> {
        if usize::from(phy) < self.phys() {
            self.domain.begin_reset(self.end(phy));
        }
        self.notice_changes()
    }

    /// Sends an SMP request from a phy, and gives the response. Neither has its CRC.
    pub fn smp(
        &mut self,
        phy: u8,
        target: SasAddress,
        request: &[u8],
    ) -> Result<Vec<u8>, TransportError> {
        self.connect(phy, target, Protocol::Smp, |domain, from, open| {
            domain.smp(from, open, request)
        })
    }

    /// Carries a task from a phy to an SSP target, for which `server` answers.
    pub fn ssp(
        &mut self,
        phy: u8,
        target: SasAddress,
        task: &Task,
        server: &mut dyn DeviceServer,
    ) -> Result<Completion, TransportError> {
        if matches!(task, Task::Command { cdb, .. } if cdb.len() > Task::LONGEST_CDB) {
            return Err(TransportError::Broken);
        }
        self.connect(phy, target, Protocol::Ssp, |domain, from, open| {
            domain.ssp(from, open, task, server)
        })
    }

    /// Opens a connection from a phy to an STP target, and one back. Gives the target's index among
    /// the topology's devices. No FIS crosses the domain.
    pub fn stp(&mut self, phy: u8, target: SasAddress) -> Result<usize, TransportError> {
        self.connect(phy, target, Protocol::Stp, |domain, from, open| {
            domain.stp(from, open)
        })
    }

    /// As [`Manager::saved_zoning`](crate::discover::Manager::saved_zoning).
    pub fn saved_zoning(&self, expander: usize) -> Option<&ZoneSettings> {
        self.firmwares.saved_zoning(expander)
    }

    /// The domain, for the discover process.
    pub fn fabric(&mut self) -> &mut dyn Fabric {
        &mut *self.domain
    }

    fn end(&self, phy: u8) -> End {
        let node = self.node;
        End { node, phy }
    }

    fn unless_failed<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, TransportError>,
    ) -> Result<T, TransportError> {
        let result = self.failure.clone().map_or_else(|| work(self), Err);
        if let Err(failure @ TransportError::Io(_)) = &result {
            self.failure = Some(failure.clone());
        }
        result
    }

    fn run_for(&mut self, time: Duration) -> Result<(), TransportError> {
        self.unless_failed(|host| {
            host.domain.run_for(time)?;
            host.firmwares.work_for(&mut *host.domain, time)
        })
    }

    fn begin(&mut self, event: &Event) -> Result<(), TransportError> {
        self.history.push(event.clone());
        self.domain.begin(event);
        self.notice_changes()
    }

    fn notice_changes(&mut self) -> Result<(), TransportError> {
        self.run_for(Duration::ZERO)
    }

    /// Asks again for as long as CONFIGURING is what stands in the way.
    fn connect<T>(
        &mut self,
        phy: u8,
        target: SasAddress,
        protocol: Protocol,
        mut talk: impl FnMut(&mut dyn Simulation, End, &Open) -> Result<T, TransportError>,
    ) -> Result<T, TransportError> {
        use TransportError::{NoWayBack, Rejected};
        let mut once = |host: &mut Self| host.connect_once(phy, target, protocol, &mut talk);
        let mut result = self.unless_failed(&mut once);
        for _ in 0..RETRIES {
            let must_retry = matches!(
                result,
                Err(Rejected(Reject::Retry) | NoWayBack(Reject::Retry))
            );
            if !must_retry || !self.firmwares.is_configuring() {
                break;
            }
            self.tick()?;
            result = self.unless_failed(&mut once);
        }
        self.notice_changes().and(result)
    }

    /// Tries the rate that last worked, then each from the link's down.
    fn connect_once<T>(
        &mut self,
        phy: u8,
        target: SasAddress,
        protocol: Protocol,
        talk: &mut impl FnMut(&mut dyn Simulation, End, &Open) -> Result<T, TransportError>,
    ) -> Result<T, TransportError> {
        const TOO_FAST: TransportError =
            TransportError::Rejected(Reject::ConnectionRateNotSupported);
        let (from, source) = (self.end(phy), self.topology.address(self.node));
        let link = self.domain.record(from).attached;
        let fastest = link.ok_or(TransportError::TimedOut)?.rate;
        let known = self.rates.get(&(phy, target)).copied();
        let rates = known.into_iter().chain(Rate::ALL.into_iter().rev());
        for rate in rates.filter(|&rate| rate <= fastest) {
            let open = Open::new(source, target, protocol, rate);
            match talk(&mut *self.domain, from, &open) {
                Err(error) if error == TOO_FAST => {}
                Err(error) => return Err(error),
                Ok(answer) => {
                    self.rates.insert((phy, target), rate);
                    return Ok(answer);
                }
            }
        }
        Err(TOO_FAST)
    }
}
