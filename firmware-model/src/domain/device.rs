//! End devices: hosts, disks and SATA drives.

use rustc_hash::FxHashMap;
use sasx_protocol::{Identify, LinkRate, Open, Protocol, Rate, Reject};

use crate::topology::{DeviceSpec, Protocols};
use crate::{Attached, PhySet, Sata};

impl DeviceSpec {
    /// The IDENTIFY that it sends on a phy. A SATA drive has none, so this is the STP target that
    /// stands for it on an expander without bridges.
    pub fn identify(&self, phy: u8) -> Identify {
        Identify {
            device_type: Identify::END_DEVICE,
            initiator: on_the_wire(self.initiator),
            target: on_the_wire(self.target),
            address: self.address,
            phy,
            ..Identify::default()
        }
    }

    /// Its answer to an OPEN that reaches it over a link of rate `link`.
    pub fn answer(&self, open: &Open, link: Rate) -> Result<(), Reject> {
        self.answer_at(open, link.into())
    }

    pub(super) fn answer_at(&self, open: &Open, link: LinkRate) -> Result<(), Reject> {
        let role = if open.initiator {
            self.target
        } else {
            self.initiator
        };
        if open.destination != self.address {
            Err(Reject::WrongDestination)
        } else if !open
            .protocol()
            .is_some_and(|protocol| speaks(role, protocol))
        {
            Err(Reject::ProtocolNotSupported)
        } else if open.connection_rate().is_none_or(|rate| rate > link) {
            Err(Reject::ConnectionRateNotSupported)
        } else {
            Ok(())
        }
    }
}

/// SATA crosses a SAS link as STP.
pub(super) fn speaks(role: Protocols, protocol: Protocol) -> bool {
    match protocol {
        Protocol::Ssp => role.ssp,
        Protocol::Stp => role.stp || role.sata,
        Protocol::Smp => role.smp,
    }
}

fn on_the_wire(role: Protocols) -> u8 {
    let spoken = Protocol::ALL
        .into_iter()
        .filter(|&protocol| speaks(role, protocol));
    spoken.map(Protocol::mask).sum()
}

#[derive(Clone, Debug)]
pub(super) struct Device {
    pub spec: DeviceSpec,
    /// By phy, up to the highest that ever had a cable.
    pub links: Vec<Option<Attached>>,
    /// The phys whose latest link came up at 22.5 Gbit/s.
    fastest: PhySet,
    /// How often each phy's link has come up.
    pub identifications: FxHashMap<u8, u64>,
    /// A SATA drive that no reset has released yet.
    pub spinup_hold: bool,
    /// The active side of a port selector: at first, whichever came up first.
    pub selected: Option<u8>,
}

impl Device {
    pub(super) fn new(spec: &DeviceSpec) -> Self {
        Self {
            spec: spec.clone(),
            links: Vec::new(),
            fastest: PhySet::EMPTY,
            identifications: FxHashMap::default(),
            spinup_hold: spec.spinup_hold,
            selected: None,
        }
    }

    pub(super) fn link_mut(&mut self, phy: u8) -> &mut Option<Attached> {
        let phy = usize::from(phy);
        self.links.resize(self.links.len().max(phy + 1), None);
        &mut self.links[phy]
    }

    pub(super) fn link_up(&mut self, phy: u8, identify: Identify, rate: LinkRate) {
        self.fastest.remove(phy);
        if rate == LinkRate::G22_5 {
            self.fastest.insert(phy);
        }
        let rate = rate.capped();
        *self.link_mut(phy) = Some(Attached { identify, rate });
        *self.identifications.entry(phy).or_default() += 1;
    }

    /// The rate of a phy's link, while it is up.
    pub(super) fn link_rate(&self, phy: u8) -> Option<LinkRate> {
        let link = (*self.links.get(usize::from(phy))?)?;
        Some(match self.fastest.contains(phy) {
            true => LinkRate::G22_5,
            false => link.rate.into(),
        })
    }

    /// What a bridge cabled to this phy finds, if the device is a SATA drive.
    pub(super) fn as_sata(&mut self, phy: u8, rate: Rate) -> Option<Sata> {
        let DeviceSpec {
            address,
            port_selector,
            target,
            ..
        } = self.spec;
        target.sata.then(|| {
            if port_selector && *self.selected.get_or_insert(phy) != phy {
                Sata::InactiveSelector
            } else if self.spinup_hold {
                Sata::SpinupHold {
                    address,
                    port_selector,
                }
            } else {
                Sata::Ready {
                    address,
                    rate,
                    port_selector,
                }
            }
        })
    }
}
