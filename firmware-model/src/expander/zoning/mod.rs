//! The state of the option `zoning`, as `docs/zoning.md` defines it, and firmware's view of it.
//!
//! An expander without the option has this state too, but nothing can enable or lock it.

mod groups;
mod lock;

use sasx_protocol::smp::ZoneValues;
use sasx_protocol::{CoreOption, SasAddress};

use super::{Expander, ExpanderConfig};
use crate::{PhySet, ZoneSettings};
pub(super) use groups::Requester;
use lock::Lock;

#[derive(Clone, Debug)]
pub(super) struct Zoning {
    pub current: ZoneSettings,
    pub saved: ZoneSettings,
    default: ZoneSettings,
    pub lock: Option<Lock>,
    /// The address and the inactivity limit of the last accepted ZONE LOCK.
    pub last_lock: (SasAddress, u16),
    /// The phys on whose latest link both expanders asked to be inside the ZPSDS.
    pub agreed_inside: PhySet,
    pub physical_presence: bool,
    offers_saving: bool,
    pub save_pending: bool,
}

impl Zoning {
    /// After reset, and after firmware has loaded what the configuration gives.
    pub(super) fn new(config: &ExpanderConfig) -> Self {
        let has_option = config.options.has(CoreOption::Zoning);
        let phys = if has_option { config.phys } else { 0 };
        let default = ZoneSettings::new(phys, config.zone_group_count);
        let loaded = config.zoning.as_ref().filter(|_| has_option);
        let mut saved = loaded.unwrap_or(&default).clone();
        saved.fit(phys, config.zone_group_count);
        Self {
            current: saved.clone(),
            saved,
            default,
            lock: None,
            last_lock: (SasAddress::ZERO, 0),
            agreed_inside: PhySet::EMPTY,
            physical_presence: config.physical_presence,
            offers_saving: has_option && config.saves_zoning,
            save_pending: false,
        }
    }

    pub(super) fn values(&self, values: ZoneValues) -> &ZoneSettings {
        match (values, &self.lock) {
            (ZoneValues::SHADOW, Some(lock)) => &lock.shadow,
            (ZoneValues::SAVED, _) => &self.saved,
            (ZoneValues::DEFAULT, _) => &self.default,
            _ => &self.current,
        }
    }
}

impl Expander {
    /// One of its four sets of values, if it has the option `zoning`.
    pub fn zone_settings(&self, values: ZoneValues) -> Option<&ZoneSettings> {
        (self.has(CoreOption::Zoning)).then(|| self.zoning.values(values))
    }

    /// Whether zoning is enabled.
    #[inline]
    pub fn is_zoning_enabled(&self) -> bool {
        self.zoning.current.enabled
    }

    /// Says whether someone is at the enclosure, as the `physical_presence` pin does.
    pub fn set_physical_presence(&mut self, present: bool) {
        self.zoning.physical_presence = present;
    }

    /// Whether firmware offers to keep saved values.
    pub fn offers_saving(&self) -> bool {
        self.zoning.offers_saving
    }

    /// Sets or clears OFFER_SAVING, as firmware does.
    pub fn offer_saving(&mut self, offered: bool) {
        self.zoning.offers_saving = offered && self.has(CoreOption::Zoning);
    }

    /// Whether a zone manager has saved values that firmware has not taken yet.
    pub fn is_save_pending(&self) -> bool {
        self.zoning.save_pending
    }

    /// Clears SAVE_PENDING, as firmware does before it reads the saved values.
    pub fn save_taken(&mut self) {
        self.zoning.save_pending = false;
    }

    /// Writes the saved values, as firmware does. They keep the expander's numbers of phys and
    /// of groups.
    pub fn change_saved_zoning(&mut self, change: impl FnOnce(&mut ZoneSettings)) {
        if self.has(CoreOption::Zoning) {
            change(&mut self.zoning.saved);
            (self.zoning.saved).fit(self.config.phys, self.config.zone_group_count);
        }
    }

    /// Ends any lock and makes the saved values current, as firmware's RESTORE does.
    pub fn restore_zoning(&mut self) {
        self.watching_configuring(|Self { zoning, .. }| {
            zoning.lock = None;
            zoning.current = zoning.saved.clone();
        });
    }
}
