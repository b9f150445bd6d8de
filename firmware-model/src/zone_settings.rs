//! One set of a zoning expander's values.

use sasx_protocol::{PhyZone, ZoneGroupCount, ZonePermissions};

/// All that a zone manager can set. An expander has four of these: current, shadow, saved and
/// default.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ZoneSettings {
    /// Whether zoning is enabled.
    pub enabled: bool,
    /// The group and flags of each phy.
    pub phys: Vec<PhyZone>,
    /// Which groups reach each other.
    pub permissions: ZonePermissions,
    /// The zone manager password.
    pub password: [u8; 32],
}

impl ZoneSettings {
    /// The password that matches nothing.
    pub const DISABLED_PASSWORD: [u8; 32] = [u8::MAX; 32];

    /// The default values: zoning disabled, every phy in group 1, and the zero password.
    pub fn new(phys: u8, groups: ZoneGroupCount) -> Self {
        Self {
            enabled: false,
            phys: vec![PhyZone::default(); phys.into()],
            permissions: ZonePermissions::new(groups),
            password: [0; 32],
        }
    }

    /// The group and flags of a phy; the default ones if there is no such phy.
    #[inline]
    pub fn phy(&self, phy: u8) -> PhyZone {
        self.phys.get(usize::from(phy)).copied().unwrap_or_default()
    }

    /// Cuts or pads the values to an expander's size. As in the core's registers, a group loses
    /// the bit that 128 groups do not have.
    pub(crate) fn fit(&mut self, phys: u8, groups: ZoneGroupCount) {
        self.phys.resize(phys.into(), PhyZone::default());
        for phy in &mut self.phys {
            phy.group = within(phy.group, groups);
        }
        if self.permissions.count() != groups {
            let given = std::mem::replace(&mut self.permissions, ZonePermissions::new(groups));
            for (one, other) in given.pairs() {
                self.permissions.set(one, other, true);
            }
        }
    }
}

/// A group that firmware has written, without the bits that the expander does not have.
pub(crate) fn within(group: u8, groups: ZoneGroupCount) -> u8 {
    (usize::from(group) % groups.get()) as u8
}
