//! A sasx core, found by the names of its ports, and what those ports say beyond the dwords.

use sasx_model::description::{CoreDescription, Profile, Signals};
use sasx_model::judge::Judge;
use sasx_model::{ExpanderConfig, LinkError};
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{CoreOption, CoreOptions, Rate, SasAddress};
use sasx_report::coverage::Transitions;

use crate::error::{Result, WavesError};
use crate::names::Names;
use crate::wiring::{Finder, Pin, Sample};

/// A scope that has all of these is a sasx core. The rest of the ports may be left out of a dump.
const SIGNATURE: [&str; 14] = [
    "clk",
    "rst",
    "sas_address",
    "routing_attribute",
    "clocks_per_us",
    "link_ready",
    "link_rate",
    "rx_strobe",
    "rx_data",
    "rx_primitive",
    "rx_invalid",
    "tx_strobe",
    "tx_data",
    "tx_primitive",
];
/// The one place in the core that holds the number of route indexes as a number.
const INDEXES_PARAMETER: &str = "management.apb.INDEXES";
/// A port that each option brings.
const OPTION_PORTS: [(&str, CoreOption); 2] = [
    ("enclosure_identifier", CoreOption::Extended),
    ("physical_presence", CoreOption::Zoning),
];
const MOST_PHYS: u64 = 128;

// The released register map, as docs/registers.md gives it.
const CONTROL: u64 = 0x08;
const SELECT: u64 = 0x0c;
const NEW_ROUTE_HIGH: u64 = 0x34;
const NEW_ROUTE_LOW: u64 = 0x38;
const WRITE_ROUTE: u64 = 0x3c;

/// The scopes of the sasx cores, each with its final dot. `within` narrows the search.
pub(crate) fn scopes<'a>(names: &'a Names, within: Option<&str>) -> Result<Vec<&'a str>> {
    let lacks = |scope: &str| {
        let is_missing = |port: &&str| names.exactly(&format!("{scope}{port}")).is_none();
        Vec::from_iter(SIGNATURE.into_iter().filter(is_missing))
    };
    let candidates = names.scopes_with("tx_primitive");
    let whole = Vec::from_iter(
        candidates
            .iter()
            .copied()
            .filter(|scope| lacks(scope).is_empty()),
    );
    // A bench often has wires with the names of the ports, and Verilator repeats the top's.
    let wraps = |outer: &str| {
        whole
            .iter()
            .any(|&inner| inner != outer && inner.starts_with(outer))
    };
    let cores = Vec::from_iter(whole.iter().copied().filter(|scope| !wraps(scope)));
    if cores.is_empty() {
        let error = WavesError::new("the waveform has no scope with the ports of a sasx core");
        let nearest = candidates.iter().min_by_key(|scope| lacks(scope).len());
        let nearest =
            nearest.map(|scope| format!("`{}` lacks {}; ", title(scope), lacks(scope).join(", ")));
        return Err(error.advise(format!(
            "{}for another design, name its signals in a file, and give that with --core",
            nearest.unwrap_or_default()
        )));
    }
    let Some(within) = within else {
        return Ok(cores);
    };
    let is_wanted = |scope: &&str| format!(".{scope}").contains(&format!(".{within}."));
    match Vec::from_iter(cores.iter().copied().filter(is_wanted)) {
        wanted if wanted.is_empty() => {
            let all = Vec::from_iter(cores.iter().map(|scope| format!("`{}`", title(scope))));
            Err(
                WavesError::new(format!("the waveform has no sasx core in `{within}`"))
                    .advise(format!("its cores are {}", all.join(", "))),
            )
        }
        wanted => Ok(wanted),
    }
}

/// A scope without its final dot.
pub(crate) fn title(scope: &str) -> &str {
    scope.strip_suffix('.').unwrap_or(scope)
}

/// The number of phys of the core in this scope, and its `[signals]`.
pub(crate) fn signals(names: &Names, scope: &str) -> Result<(u8, Signals)> {
    let name = format!("{scope}link_ready");
    let phys = names.find("link_ready", &name)?.width();
    if phys > MOST_PHYS {
        return Err(WavesError::new(format!(
            "`{name}` is {phys} bits wide, and a sasx core has at most {MOST_PHYS} phys"
        )));
    }
    let port = |port: &str| format!("{scope}{port}");
    let mut signals = Signals::new(
        port("clk"),
        port("rx_data"),
        port("rx_primitive"),
        port("tx_data"),
        port("tx_primitive"),
    );
    signals.reset = Some(port("rst"));
    signals.link_ready = Some(port("link_ready"));
    signals.link_rate = Some(port("link_rate"));
    signals.rx_strobe = Some(port("rx_strobe"));
    signals.tx_strobe = Some(port("tx_strobe"));
    signals.rx_invalid = Some(port("rx_invalid"));
    signals.phy_reset = Some(port("phy_reset")).filter(|name| names.exactly(name).is_some());
    Ok((phys as u8, signals))
}

/// The APB port, and what firmware has written for the next WRITE_ROUTE.
struct Apb {
    /// All are high when a transfer ends.
    ends: [Pin; 3],
    is_refused: Pin,
    is_write: Pin,
    address: Pin,
    written: Pin,
    select: u64,
    route: [u64; 2],
}

/// What a core is tied to. Only a reset can change it.
#[derive(Clone, PartialEq)]
pub(crate) struct Straps {
    config: ExpanderConfig,
    clocks_per_us: u32,
    /// Whether the simulator has dumped the parameter. If not, the judge learns the number.
    knows_route_indexes: bool,
}

impl Straps {
    /// `given` is a description without signals, which supplies the profile.
    pub fn description(
        &self,
        signals: &Signals,
        given: Option<&CoreDescription>,
    ) -> CoreDescription {
        let mut description = CoreDescription::new(&self.config);
        if !self.knows_route_indexes {
            description = description.with_unknown_route_indexes();
        }
        description.signals = Some(signals.clone());
        description.profile = given.map_or_else(Profile::sasx, |given| given.profile.clone());
        (description.profile.clocks_per_us).get_or_insert(self.clocks_per_us);
        description
    }
}

/// The ports that only a sasx core has. One that the dump lacks is `None`, or has no phys.
pub(crate) struct Ports {
    address: Pin,
    routing: Vec<Pin>,
    clocks_per_us: Pin,
    self_configuring: Option<Pin>,
    private_phy: Option<Pin>,
    ready: Option<Pin>,
    route_indexes: Option<Pin>,
    max_rate: Vec<Pin>,
    reset_problem: Vec<Pin>,
    /// Each with its value at the edge before.
    states: Vec<(Pin, Option<u8>)>,
    apb: Option<Apb>,
    options: CoreOptions,
}

impl Ports {
    pub fn new(scope: &str, phys: u8, finder: &mut Finder<'_>) -> Result<Self> {
        let names = finder.names;
        let dumped = |port: &str| {
            Some(format!("{scope}{port}")).filter(|name| names.exactly(name).is_some())
        };
        let mut each = |port, width| match dumped(port) {
            Some(name) => finder.each(port, &name, &[width], phys),
            None => Ok(Vec::new()),
        };
        let (routing, max_rate) = (each("routing_attribute", 2)?, each("max_rate", 2)?);
        let (reset_problem, states) = (each("reset_problem", 1)?, each("phy_state", 4)?);
        let mut one = |port: &str, width| finder.one(port, &format!("{scope}{port}"), &[width]);
        let (address, clocks_per_us) = (one("sas_address", 64)?, one("clocks_per_us", 10)?);
        let mut optional = |port, width| dumped(port).and_then(|_| one(port, width).ok());
        let mut apb = || {
            Some(Apb {
                ends: [
                    optional("psel", 1)?,
                    optional("penable", 1)?,
                    optional("pready", 1)?,
                ],
                is_refused: optional("pslverr", 1)?,
                is_write: optional("pwrite", 1)?,
                address: optional("paddr", 12)?,
                written: optional("pwdata", 32)?,
                select: 0,
                route: [0; 2],
            })
        };
        let options = OPTION_PORTS.into_iter();
        Ok(Self {
            options: (options.filter_map(|(port, option)| dumped(port).and(Some(option))))
                .collect(),
            apb: apb(),
            self_configuring: optional("self_configuring", 1),
            private_phy: optional("private_phy", 1),
            ready: optional("ready", 1),
            route_indexes: optional(INDEXES_PARAMETER, 16),
            states: states.into_iter().map(|pin| (pin, None)).collect(),
            address,
            routing,
            clocks_per_us,
            max_rate,
            reset_problem,
        })
    }

    pub fn has_states(&self) -> bool {
        !self.states.is_empty()
    }

    pub fn has_apb(&self) -> bool {
        self.apb.is_some()
    }

    /// Until it has cleared its RAMs, a core pays no heed to its links.
    #[inline]
    pub fn is_ready(&self, sample: Sample<'_>) -> bool {
        self.ready.as_ref().is_none_or(|pin| pin.is_high(sample))
    }

    pub fn straps(&self, sample: Sample<'_>) -> Result<Straps> {
        const WHEN: &str = "when the core is out of reset";
        let address = SasAddress(self.address.needed(sample, WHEN)?);
        let indexes = self
            .route_indexes
            .as_ref()
            .and_then(|pin| pin.value(sample));
        let mut config = ExpanderConfig::new(
            address,
            self.routing.len() as u8,
            indexes.unwrap_or(1) as u16,
        );
        for (attribute, pin) in config.routing.iter_mut().zip(&self.routing) {
            *attribute = match pin.needed(sample, WHEN)? {
                1 => RoutingAttribute::Subtractive,
                2 => RoutingAttribute::Table,
                _ => RoutingAttribute::Direct,
            };
        }
        let is_high = |pin: &Option<Pin>| pin.as_ref().is_some_and(|pin| pin.is_high(sample));
        config.self_configuring = is_high(&self.self_configuring);
        config.private_phy = is_high(&self.private_phy);
        config.options = self.options;
        config.profile = sasx_model::Profile::Core;
        let fastest = self
            .max_rate
            .iter()
            .filter_map(|pin| pin.value(sample))
            .max();
        config.max_rate = fastest.map_or(Rate::G12, |code| Rate::ALL[code as usize]);
        Ok(Straps {
            config,
            clocks_per_us: self.clocks_per_us.needed(sample, WHEN)?.max(1) as u32,
            knows_route_indexes: indexes.is_some(),
        })
    }

    pub fn restart(&mut self) {
        self.states.iter_mut().for_each(|(_, state)| *state = None);
        if let Some(apb) = &mut self.apb {
            (apb.select, apb.route) = (0, [0; 2]);
        }
    }

    #[inline]
    pub fn count_transitions(&mut self, sample: Sample<'_>, counts: &mut Transitions) {
        for (pin, before) in &mut self.states {
            let now = pin.value(sample).map(|state| state as u8);
            if let (Some(from), Some(to)) = (std::mem::replace(before, now), now)
                && from != to
            {
                *counts.entry((from, to)).or_default() += 1;
            }
        }
    }

    /// Tells the judge what the links do not show.
    #[inline]
    pub fn tell(&mut self, sample: Sample<'_>, judge: &mut Judge) -> Result<()> {
        for (phy, pin) in (0..).zip(&self.reset_problem) {
            if pin.is_high(sample) {
                judge.change(|model| model.count_error(phy, LinkError::ResetProblem));
            }
        }
        match &mut self.apb {
            Some(apb) if apb.ends.iter().all(|pin| pin.is_high(sample)) => {
                apb.transfer(sample, judge)
            }
            _ => Ok(()),
        }
    }
}

impl Apb {
    fn transfer(&mut self, sample: Sample<'_>, judge: &mut Judge) -> Result<()> {
        const WHEN: &str = "at the end of an APB transfer";
        if self.is_refused.needed(sample, WHEN)? == 1 || self.is_write.needed(sample, WHEN)? == 0 {
            return Ok(());
        }
        let address = self.address.needed(sample, WHEN)?;
        let value = self.written.needed(sample, WHEN)?;
        match address {
            CONTROL => judge.change(|model| model.set_configuring(value & 1 == 1)),
            SELECT => self.select = value,
            NEW_ROUTE_HIGH => self.route[0] = value,
            NEW_ROUTE_LOW => self.route[1] = value,
            WRITE_ROUTE => {
                let entry = RouteEntry {
                    address: SasAddress(self.route[0] << 32 | self.route[1]),
                    disabled: value >> 31 == 1,
                };
                let (phy, index) = (self.select as u8, (self.select >> 16) as u16);
                // The model keeps no entries for a phy that does not route by table, and needs none.
                judge.change(|model| model.write_route(phy, index, entry).unwrap_or(()));
            }
            _ => {}
        }
        Ok(())
    }
}
