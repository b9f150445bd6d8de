//! One expander: its links, its route table, the routing decision and the SMP target.

mod bridge;
mod broadcasts;
mod config;
mod extended;
mod functions;
mod links;
mod phy;
mod resets;
mod route;
mod route_entries;
mod route_history;
mod route_index;
mod route_table;
mod sata;
mod time;
mod zoning;

use std::sync::Arc;

use sasx_protocol::smp::{NegotiatedRate, RoutingAttribute};
use sasx_protocol::{
    Broadcast, CoreOption, CoreOptions, Identify, LinkRate, Protocol, Rate, SasAddress,
};

use crate::PhySet;
pub use broadcasts::BroadcastNote;
use broadcasts::{Broadcasts, Source};
pub use config::{ExpanderConfig, Profile};
use extended::Extended;
pub(crate) use extended::MOST_STATUS_ENTRIES;
pub use extended::Reduced;
use links::Links;
use phy::Link;
pub use phy::{LinkError, Phy};
pub use route::{Decision, Method, Reason, Refusal};
use route_history::RouteHistory;
use route_table::RouteTable;
pub use sata::Sata;
use zoning::Zoning;

/// The device type of a SAS-1 fanout expander.
const FANOUT: u8 = 3;

/// Something that an expander wants done outside itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Take this phy's link down at both ends, and negotiate again.
    LinkReset(u8),
    /// The same, with a hard reset of the attached device.
    HardReset(u8),
    /// Take this phy's link down, and keep it so.
    Disable(u8),
    /// Send the SATA port selection signal on this phy.
    SelectSataPort(u8),
    /// Send BROADCAST (CHANGE) on one phy of each port among these.
    BroadcastChange(PhySet),
    /// The same, for any other kind of broadcast.
    Broadcast(Broadcast, PhySet),
}

/// The model of one expander. It has no clock and no cables: its owner says what happens.
///
/// ```
/// use sasx_model::{Decision, Expander, ExpanderConfig};
/// use sasx_protocol::{Identify, Open, Protocol, Rate, SasAddress};
///
/// let (host, disk) = (SasAddress(0x5000_0000_0000_0001), SasAddress(0x5000_0000_0000_0002));
/// let mut expander = Expander::new(ExpanderConfig::new(SasAddress(0x5000_0000_0000_0100), 4, 0));
/// for (phy, address) in [(0, host), (3, disk)] {
///     let identify = Identify { device_type: Identify::END_DEVICE, address, ..Identify::default() };
///     expander.link_up(phy, &identify, Rate::G6);
/// }
/// let decision = expander.route(0, &Open::new(host, disk, Protocol::Ssp, Rate::G6));
/// assert!(matches!(decision, Decision::Forward { phys, .. } if phys.contains(3)));
/// assert_eq!(decision.to_string(), "direct routing to phy 3");
/// ```
///
/// # Panics
///
/// Methods that tell of a phy's link, and [`Expander::phy`], panic if there is no such phy.
/// Routing, SMP and the route table take any number.
#[derive(Clone, Debug)]
pub struct Expander {
    config: ExpanderConfig,
    table_phys: PhySet,
    subtractive_phys: PhySet,
    phys: Vec<Phy>,
    links: Links,
    table: RouteTable,
    /// Empty without an option.
    route_history: Arc<RouteHistory>,
    /// Firmware's part of CONFIGURING.
    self_configuring: bool,
    change_count: u16,
    table_change_count: u16,
    actions: Vec<Action>,
    broadcasts: Broadcasts,
    extended: Extended,
    zoning: Zoning,
}

impl Expander {
    /// The ingress phy of a request that starts inside the expander. No real phy has this number.
    pub const INTERNAL_PHY: u8 = u8::MAX;

    /// An expander just after reset: every link down, every route entry disabled. If the
    /// configuration has zoning values, firmware has loaded them.
    pub fn new(mut config: ExpanderConfig) -> Self {
        if config.profile == Profile::Core {
            (config.vacant, config.virtual_phys) = (PhySet::EMPTY, PhySet::EMPTY);
        }
        if config.profile.is_sas1() {
            config.options = CoreOptions::NONE;
        }
        Self {
            table_phys: config.phys_with(RoutingAttribute::Table),
            subtractive_phys: config.phys_with(RoutingAttribute::Subtractive),
            phys: vec![Phy::new(config.hardware_max_rate()); config.phys.into()],
            links: Links::new(config.phys),
            table: RouteTable::default(),
            route_history: Arc::default(),
            self_configuring: false,
            change_count: 1,
            table_change_count: 1,
            actions: Vec::new(),
            broadcasts: Broadcasts::default(),
            extended: Extended::new(&config),
            zoning: Zoning::new(&config),
            config,
        }
    }

    /// What it was built with.
    pub fn config(&self) -> &ExpanderConfig {
        &self.config
    }

    /// Its SAS address.
    pub fn address(&self) -> SasAddress {
        self.config.address
    }

    /// The state of a phy.
    pub fn phy(&self, phy: u8) -> &Phy {
        &self.phys[usize::from(phy)]
    }

    /// The phys that can carry a connection.
    pub fn phys_up(&self) -> PhySet {
        self.links.up()
    }

    /// This phy, and any others that are up with the same attached address, unless that is zero.
    /// Empty if there is no such phy.
    #[inline]
    pub fn port_of(&self, phy: u8) -> PhySet {
        self.links.port_of(phy)
    }

    /// The expander change count.
    pub fn change_count(&self) -> u16 {
        self.change_count
    }

    /// Whether CONFIGURING is set, by firmware or by a zone manager's shadow values.
    #[inline]
    pub fn is_configuring(&self) -> bool {
        self.self_configuring || self.is_zone_configuring()
    }

    /// Whether firmware has set CONFIGURING.
    pub fn is_self_configuring(&self) -> bool {
        self.self_configuring
    }

    /// The IDENTIFY that it sends on a phy.
    pub fn identify(&self, phy: u8) -> Identify {
        let ExpanderConfig {
            address,
            profile,
            self_configuring,
            ..
        } = self.config;
        Identify {
            device_type: if profile == Profile::Sas1Fanout {
                FANOUT
            } else {
                Identify::EXPANDER
            },
            initiator: if self_configuring {
                Protocol::Smp.mask()
            } else {
                0
            },
            target: Protocol::Smp.mask(),
            device_name: if profile.is_sas1() {
                SasAddress::ZERO
            } else {
                address
            },
            address,
            phy,
            capabilities: (u8::from(self.has(CoreOption::Extended)) * Identify::BREAK_REPLY)
                | self.zoning_capabilities(phy),
            ..Identify::default()
        }
    }

    /// The same, and it remembers what it sent until the phy's link is up or down. That matters
    /// only if zoning values change in between.
    pub fn send_identify(&mut self, phy: u8) -> Identify {
        let identify = self.identify(phy);
        self.phys[usize::from(phy)].sent_capabilities = Some(identify.capabilities);
        identify
    }

    /// The same, for an IDENTIFY that a core has been seen to send.
    pub(crate) fn note_sent_capabilities(&mut self, phy: u8, capabilities: u8) {
        self.phys[usize::from(phy)].sent_capabilities = Some(capabilities);
    }

    /// The phy has received this IDENTIFY; if it was up, its link went down first.
    /// Nothing happens if the phy is disabled or the device type is reserved.
    pub fn link_up(&mut self, phy: u8, identify: &Identify, rate: Rate) {
        self.link_up_at(phy, identify, rate.into());
    }

    /// The same, at a rate of any generation.
    pub fn link_up_at(&mut self, phy: u8, identify: &Identify, rate: LinkRate) {
        let known = (Identify::END_DEVICE..=FANOUT).contains(&identify.device_type);
        if known && !self.phy(phy).is_disabled() {
            let sent = self.phys[usize::from(phy)].sent_capabilities.take();
            let sent = sent.unwrap_or(self.zoning_capabilities(phy));
            self.link_down(phy);
            self.agree_on_zoning(phy, sent, identify);
            self.phys[usize::from(phy)].bridge.affiliation = None;
            self.set_link(phy, Link::Sas(*identify, rate));
        }
    }

    /// The phy has lost its link, if it had one.
    pub fn link_down(&mut self, phy: u8) {
        self.phys[usize::from(phy)].sent_capabilities = None;
        if !self.phy(phy).link.is_down() {
            self.phys[usize::from(phy)].bridge.affiliation = None;
            self.set_link(phy, Link::EMPTY);
        }
    }

    /// Counts one event in the phy's error log, and as a phy event.
    pub fn count_error(&mut self, phy: u8, error: LinkError) {
        self.count_event(phy, error.source());
        let state = &mut self.phys[usize::from(phy)];
        state.count(error);
        if error == LinkError::ResetProblem && state.link.is_down() && !state.is_disabled() {
            self.set_link(phy, Link::Down(NegotiatedRate::RESET_PROBLEM));
        }
    }

    /// Sets or clears CONFIGURING, as firmware does. Clearing it originates BROADCAST (CHANGE).
    pub fn set_configuring(&mut self, configuring: bool) {
        self.watching_configuring(|expander| expander.self_configuring = configuring);
    }

    /// What it has asked for since the last call: oldest first, each thing once, and any
    /// broadcast last.
    pub fn take_actions(&mut self) -> Vec<Action> {
        let mut actions = std::mem::take(&mut self.actions);
        actions.extend(self.take_broadcasts());
        actions
    }

    #[inline]
    fn has(&self, option: CoreOption) -> bool {
        self.config.options.has(option)
    }

    /// Makes a change, and originates BROADCAST (CHANGE) if that clears CONFIGURING.
    fn watching_configuring<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let was_configuring = self.is_configuring();
        let result = change(self);
        if was_configuring && !self.is_configuring() {
            self.originate_change();
        }
        result
    }

    fn ask(&mut self, action: Action) {
        self.actions.retain(|earlier| *earlier != action);
        self.actions.push(action);
    }

    /// Every change of a link comes through here, so that routing and the counts follow it.
    fn set_link(&mut self, phy: u8, new: Link) {
        let old_port = self.port_of(phy);
        let state = &mut self.phys[usize::from(phy)];
        let old = std::mem::replace(&mut state.link, new);
        if old.is_down() && new.is_down() {
            return;
        }
        state.bridge.device_name = SasAddress::ZERO;
        state.change_count = state.change_count.wrapping_add(1);
        if let Some(link) = old.usable() {
            self.links.remove(phy, link);
        }
        if let Some(link) = new.usable() {
            self.links.add(phy, link);
        }
        if phy < self.config.visible_phys() {
            let source = self.source_at(phy);
            let port = old_port | source.port;
            self.originate_change_from(Source { port, ..source });
        }
    }

    pub(crate) fn set_partial_pathway_timeout(&mut self, phy: u8, micros: u8) {
        self.phys[usize::from(phy)].partial_pathway_timeout = micros;
    }

    /// Takes a link's coming and going off the change count of a phy, or else the expander's.
    pub(crate) fn uncount_link(&mut self, phy: Option<u8>) {
        match phy {
            Some(phy) => {
                let count = &mut self.phys[usize::from(phy)].change_count;
                *count = count.wrapping_sub(2);
            }
            None => self.change_count = previous_count(previous_count(self.change_count)),
        }
    }
}

/// Change counts skip zero, which in a request means "do not check".
fn next_count(count: u16) -> u16 {
    count.checked_add(1).unwrap_or(1)
}

fn previous_count(count: u16) -> u16 {
    if count > 1 { count - 1 } else { u16::MAX }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_count_steps_back_as_it_stepped_on() {
        for count in 1..=u16::MAX {
            assert_eq!(previous_count(next_count(count)), count);
        }
    }
}
