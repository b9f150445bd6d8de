//! A SAS domain: expanders and end devices, cabled together, with a clock.

mod broadcasts;
mod cabling;
mod connection;
mod device;
mod events;
mod initiator;

use std::collections::BTreeMap;
use std::time::Duration;

use rustc_hash::FxHashMap;
use sasx_protocol::{Broadcast, CoreOptions, LinkRate, SasAddress};

use crate::topology::{End, ExpanderSpec, Node, Topology};
use crate::{Attached, Expander, ExpanderConfig, LinkError, PhySet};
pub use connection::{Hop, OpenTrace, Stop, connection_request, source_phys};
use device::Device;
use events::Timer;
use initiator::Arrival;

/// The model of a whole domain. Route tables start empty: the discover process fills them.
///
/// Time stands still but for [`Domain::advance`] and a transport's `wait`.
///
/// ```
/// use sasx_model::topology::Topology;
/// use sasx_model::{Domain, SmpTransport};
/// use sasx_protocol::smp::{Form, Request, Response};
///
/// let topology = Topology::parse("small.toml", r#"
///     expander = [{ name = "e0", address = "5000000000000100", phys = 8 }]
///     device = [{ name = "hba", address = "5000000000000001", role = "initiator" }]
///     link = [{ from = "hba:0-3", to = "e0:4-7" }]
/// "#)?;
/// let mut domain = Domain::new(&topology);
/// let mut hba = domain.initiator(topology.find("hba").unwrap());
/// let request = Request::ReportGeneral.encode(Form::Long);
/// let response = hba.exchange(topology.expanders[0].address, &request)?;
/// assert!(matches!(Response::decode(&response)?, Response::General(general) if general.phys == 8));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Panics
///
/// Methods panic if given a node or an expander's phy that the topology does not have.
#[derive(Clone, Debug)]
pub struct Domain {
    expanders: Vec<Expander>,
    devices: Vec<Device>,
    /// Each lane under both its ends: the far end, and the fastest rate that it can carry.
    cables: FxHashMap<End, (End, LinkRate)>,
    /// The phys whose reset sequence always fails.
    faulty: Vec<PhySet>,
    /// Whether any expander has an option, and so timers, phy events or zones to keep up with.
    has_options: bool,
    /// How many have been received, by phy.
    broadcasts: FxHashMap<(Node, Broadcast), FxHashMap<u8, u64>>,
    now: Duration,
    timers: BTreeMap<Timer, Duration>,
    /// Where the last SMP connection from a node to an address arrived, while nothing that could
    /// reroute it has happened. It saves following the same path for each entry of a table.
    last_smp: Option<((Node, SasAddress), Arrival)>,
}

impl Domain {
    /// The domain as the file describes it before any event, with its links up.
    pub fn new(topology: &Topology) -> Self {
        Self::with_configs(topology, |spec| spec.into())
    }

    /// The same, with a say in how each expander is built, such as its [`Profile`](crate::Profile).
    /// An expander must keep at least the phys that the topology gives it.
    pub fn with_configs(
        topology: &Topology,
        config: impl FnMut(&ExpanderSpec) -> ExpanderConfig,
    ) -> Self {
        let expanders = Vec::from_iter(topology.expanders.iter().map(config).map(Expander::new));
        let mut domain = Self {
            has_options: (expanders.iter()).any(|it| it.config().options != CoreOptions::NONE),
            expanders,
            devices: topology.devices.iter().map(Device::new).collect(),
            cables: FxHashMap::default(),
            faulty: topology
                .expanders
                .iter()
                .map(|spec| spec.reset_problem)
                .collect(),
            broadcasts: FxHashMap::default(),
            now: Duration::ZERO,
            timers: BTreeMap::new(),
            last_smp: None,
        };
        for (expander, spec) in domain.expanders.iter_mut().zip(&topology.expanders) {
            spec.disabled.iter().for_each(|phy| expander.disable(phy));
            for phy in spec.reset_problem.iter() {
                expander.count_error(phy, LinkError::ResetProblem);
            }
        }
        for &link in &topology.links {
            domain.connect(link, topology.rate_of(link));
        }
        for expander in &mut domain.expanders {
            expander.take_actions();
        }
        domain
    }

    /// An expander, by its index in the topology.
    pub fn expander(&self, index: usize) -> &Expander {
        &self.expanders[index]
    }

    /// Changes an expander directly, then carries out whatever it asks for.
    pub fn change<T>(&mut self, index: usize, change: impl FnOnce(&mut Expander) -> T) -> T {
        self.last_smp = None;
        let result = change(&mut self.expanders[index]);
        self.serve(index);
        result
    }

    /// What a phy of an end device is attached to, and how often its link has come up.
    pub(crate) fn device_link(&self, End { node, phy }: End) -> (Option<Attached>, u64) {
        let Node::Device(index) = node else {
            return (None, 0);
        };
        let device = &self.devices[index];
        (
            device.links.get(usize::from(phy)).copied().flatten(),
            device.identifications.get(&phy).copied().unwrap_or(0),
        )
    }

    /// The time since the domain was built.
    pub fn now(&self) -> Duration {
        self.now
    }

    fn address(&self, node: Node) -> SasAddress {
        match node {
            Node::Expander(index) => self.expanders[index].address(),
            Node::Device(index) => self.devices[index].spec.address,
        }
    }

    fn far_end(&self, end: End) -> Option<End> {
        self.cables.get(&end).map(|&(far, _)| far)
    }
}
