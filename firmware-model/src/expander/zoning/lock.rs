//! The zone lock: who holds it, the values that wait under it, and how it ends.

use std::time::Duration;

use sasx_protocol::SasAddress;

use super::Requester;
use crate::ZoneSettings;
use crate::expander::Expander;

const LIMIT_UNIT: Duration = Duration::from_millis(100);

#[derive(Clone, Debug)]
pub(in crate::expander) struct Lock {
    /// The last accepted ZONE LOCK.
    holder: Requester,
    /// What was then attached to the phy by which it came.
    way_in: SasAddress,
    pub shadow: ZoneSettings,
    /// The saved values as the next activation is to leave them, if `has_staged` is set.
    pub staged: ZoneSettings,
    pub has_staged: bool,
    pub was_activated: bool,
    /// How long since the holder was last active.
    idle: Duration,
}

impl Expander {
    /// Whether a zone manager holds the lock.
    #[inline]
    pub fn is_locked(&self) -> bool {
        self.zoning.lock.is_some()
    }

    /// Whether it is locked, and some shadow value differs from the current one.
    #[inline]
    pub fn is_zone_configuring(&self) -> bool {
        (self.zoning.lock.as_ref()).is_some_and(|lock| lock.shadow != self.zoning.current)
    }

    /// How long until the lock ends by itself, if it will.
    pub fn lock_time_left(&self) -> Option<Duration> {
        let (lock, (_, limit)) = (self.zoning.lock.as_ref()?, self.zoning.last_lock);
        (limit != 0).then(|| (LIMIT_UNIT * limit.into()).saturating_sub(lock.idle))
    }

    /// Ends the lock, if there is one, as its inactivity timer or ZONE UNLOCK does.
    pub fn expire_lock(&mut self) {
        let lock = self.watching_configuring(|expander| expander.zoning.lock.take());
        if lock.is_some_and(|lock| lock.was_activated) {
            self.originate_change();
        }
    }

    /// Grants the lock, or renews it.
    pub(in crate::expander) fn lock(&mut self, holder: Requester, limit: u16) {
        let way_in = self.attached_address(holder.phy);
        // What it claimed and was not believed must not count later either.
        let claimed_group = self.group_of(holder);
        let holder = Requester {
            claimed_group,
            ..holder
        };
        let zoning = &mut self.zoning;
        zoning.last_lock = (holder.address, limit);
        let lock = zoning.lock.get_or_insert_with(|| Lock {
            holder,
            way_in,
            shadow: zoning.current.clone(),
            staged: zoning.saved.clone(),
            has_staged: false,
            was_activated: false,
            idle: Duration::ZERO,
        });
        (lock.holder, lock.way_in, lock.idle) = (holder, way_in, Duration::ZERO);
    }

    /// The address is not enough, since any device can put it in an OPEN.
    pub(in crate::expander) fn is_lock_holder(&self, requester: Requester) -> bool {
        self.zoning.lock.as_ref().is_some_and(|lock| {
            let comes_the_same_way = self.attached_address(requester.phy) == lock.way_in
                && self.group_of(requester) == self.group_of(lock.holder);
            requester.address == lock.holder.address
                && (self.is_manager(requester) || comes_the_same_way)
        })
    }

    /// Makes the shadow values current and the staged ones saved, if it is locked.
    pub(in crate::expander) fn activate(&mut self) {
        self.watching_configuring(|Self { zoning, .. }| {
            let Some(lock) = &mut zoning.lock else {
                return;
            };
            lock.was_activated = true;
            zoning.current = lock.shadow.clone();
            if std::mem::take(&mut lock.has_staged) {
                zoning.saved = ZoneSettings {
                    password: zoning.saved.password,
                    ..lock.staged.clone()
                };
                zoning.save_pending = true;
            }
        });
    }

    pub(in crate::expander) fn restart_lock_timer(&mut self) {
        if let Some(lock) = &mut self.zoning.lock {
            lock.idle = Duration::ZERO;
        }
    }

    pub(in crate::expander) fn age_lock(&mut self, time: Duration) {
        if let Some(lock) = &mut self.zoning.lock {
            lock.idle = lock.idle.saturating_add(time);
        }
        if self.lock_time_left() == Some(Duration::ZERO) {
            self.expire_lock();
        }
    }

    fn attached_address(&self, phy: u8) -> SasAddress {
        let link = (self.phys.get(usize::from(phy))).and_then(|state| state.link.usable());
        link.map_or(SasAddress::ZERO, |link| link.address)
    }
}
