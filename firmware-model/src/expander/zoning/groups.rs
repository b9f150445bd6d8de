//! Which zone group a phy or a request is in, and what that lets it reach.

use sasx_protocol::{Identify, Open, SasAddress, ZonePermissions};

use crate::expander::Expander;

/// Who sent an SMP request, and how it came.
#[derive(Clone, Copy, Debug)]
pub(in crate::expander) struct Requester {
    /// The phy that its connection came in on.
    pub phy: u8,
    pub address: SasAddress,
    /// Byte 20 of its OPEN, which counts only on a phy that is inside.
    pub claimed_group: u8,
}

impl Expander {
    /// Whether the link of a phy is inside the ZPSDS.
    pub fn is_inside(&self, phy: u8) -> bool {
        self.was_last_inside(phy) && self.links.up().contains(phy)
    }

    /// The zone group of a phy, as DISCOVER reports it.
    pub fn zone_group(&self, phy: u8) -> u8 {
        match self.is_inside(phy) || phy >= self.config.visible_phys() {
            true => ZonePermissions::REACHES_ALL,
            false => self.zoning.current.phy(phy).group,
        }
    }

    /// The source zone group of an OPEN that came in on phy `ingress`, while zoning is enabled.
    pub fn source_group(&self, ingress: u8, open: &Open) -> Option<u8> {
        (self.is_zoning_enabled()).then(|| self.believed_group(ingress, open.zone_group))
    }

    /// An OPEN that came in on phy `ingress`, with the source zone group with which it leaves by
    /// phy `egress`.
    pub fn forwarded(&self, ingress: u8, egress: u8, open: &Open) -> Open {
        let zone_group = match self.source_group(ingress, open) {
            None => open.zone_group,
            Some(group) if self.is_inside(egress) => group,
            Some(_) => 0,
        };
        Open {
            zone_group,
            ..*open
        }
    }

    /// Whether the current table lets one group reach another. So it does if zoning is disabled.
    pub fn permits(&self, source: u8, destination: u8) -> bool {
        !self.is_zoning_enabled() || self.zoning.current.permissions.allows(source, destination)
    }

    /// The same as [`Expander::is_inside`], but it outlasts the link.
    pub(in crate::expander) fn was_last_inside(&self, phy: u8) -> bool {
        self.is_zoning_enabled() && self.zoning.agreed_inside.contains(phy)
    }

    /// The zoning bits of the IDENTIFY that it sends.
    pub(in crate::expander) fn zoning_capabilities(&self, phy: u8) -> u8 {
        let zone = self.zoning.current.phy(phy);
        let is_zoned = self.is_zoning_enabled() && phy < self.config.visible_phys();
        let bit = |flag: bool, bit: u8| u8::from(flag && is_zoned) * bit;
        bit(zone.requested_inside, Identify::REQUESTED_INSIDE)
            | bit(zone.inside_persistent, Identify::INSIDE_PERSISTENT)
    }

    /// Notes whether the two IDENTIFY frames of a new link put it inside.
    pub(in crate::expander) fn agree_on_zoning(&mut self, phy: u8, sent: u8, received: &Identify) {
        let both_ask = sent & received.capabilities & Identify::REQUESTED_INSIDE != 0;
        match both_ask && received.device_type != Identify::END_DEVICE {
            true => self.zoning.agreed_inside.insert(phy),
            false => self.zoning.agreed_inside.remove(phy),
        }
    }

    /// The source group that a request would have now.
    pub(in crate::expander) fn group_of(&self, requester: Requester) -> u8 {
        self.believed_group(requester.phy, requester.claimed_group)
    }

    /// Whether zoning is enabled, and gives a requester the right that this group stands for.
    pub(in crate::expander) fn grants(&self, requester: Requester, right: u8) -> bool {
        self.is_zoning_enabled() && self.permits(self.group_of(requester), right)
    }

    pub(in crate::expander) fn is_manager(&self, requester: Requester) -> bool {
        self.grants(requester, ZonePermissions::MANAGEMENT)
    }

    pub(in crate::expander) fn hides(&self, phy: u8, requester: Requester) -> bool {
        self.is_zoning_enabled() && !self.permits(self.group_of(requester), self.zone_group(phy))
    }

    /// Only another expander of the ZPSDS is trusted to name a group.
    fn believed_group(&self, ingress: u8, claimed: u8) -> u8 {
        match self.is_inside(ingress) {
            true if self.config.zone_group_count.has(claimed) => claimed,
            true => 0,
            false => self.zone_group(ingress),
        }
    }
}
