//! When each phy of a sasx core with `extended` sends NOTIFY (ENABLE SPINUP).

use sasx_protocol::{Dword, Notify, Primitive};

use super::fault::LinkFault;
use crate::PhySet;

/// From a turn to the transmitter's knowing of it.
const PIPELINE_CLOCKS: u64 = 8;
/// NOTIFY replaces one of the four kinds, and that kind may be at the pins already.
const ALIGNS_AFTER_TURN: u8 = 4;
/// A turn can come while the last one's NOTIFY still waits for its ALIGN.
const MOST_TURNS_PENDING: u8 = 2;

#[derive(Clone, Copy, Debug, Default)]
struct Phy {
    turns_pending: u8,
    /// How many more ALIGNs may go before the NOTIFY that is due.
    aligns_left: Option<u8>,
}

/// Holds a core to its turns: one NOTIFY (ENABLE SPINUP) soon after each, and none otherwise.
#[derive(Clone, Debug)]
pub struct SpinupChecker {
    phys: Vec<Phy>,
    /// Whose turn is next. `None` if all have theirs at once.
    next_phy: Option<u8>,
    next_turn: u64,
    interval: u64,
    /// The core's first microsecond may be short.
    microsecond: u64,
    /// While a turn may be falling: its phys that are up, and have not yet used it.
    unserved: Option<PhySet>,
}

impl SpinupChecker {
    /// For a core that is reset at clock `now`, with this on its `spinup_interval` pins.
    pub fn new(now: u64, phys: u8, interval_ms: u16, clocks_per_us: u16) -> Self {
        let microsecond = u64::from(clocks_per_us);
        let millisecond = 1000 * microsecond;
        Self {
            phys: vec![Phy::default(); phys.into()],
            next_phy: (interval_ms > 0).then_some(0),
            next_turn: now + millisecond,
            interval: u64::from(interval_ms.max(1)) * millisecond,
            microsecond,
            unserved: None,
        }
    }

    /// Time has reached `now`. Call it on every clock; `identified` gives the phys that are up.
    #[inline]
    pub fn advance(&mut self, now: u64, identified: impl FnOnce() -> PhySet) {
        if now + self.microsecond < self.next_turn {
            return;
        }
        let count = self.phys.len() as u8;
        let has_turn = |phy: &u8| self.next_phy.is_none_or(|next| next == *phy);
        let (turn, up): (PhySet, _) = ((0..count).filter(has_turn).collect(), identified());
        let unserved = self.unserved.get_or_insert_with(|| {
            for phy in turn.iter() {
                let pending = &mut self.phys[usize::from(phy)].turns_pending;
                *pending = MOST_TURNS_PENDING.min(*pending + 1);
            }
            turn
        });
        *unserved = *unserved & up;
        if now < self.next_turn + PIPELINE_CLOCKS {
            return;
        }
        for phy in unserved.iter() {
            (self.phys[usize::from(phy)].aligns_left).get_or_insert(ALIGNS_AFTER_TURN);
        }
        (turn - up).iter().for_each(|phy| self.link_down(phy));
        self.next_phy = self.next_phy.map(|phy| (phy + 1) % count);
        (self.next_turn, self.unserved) = (self.next_turn + self.interval, None);
    }

    /// A link that is lost loses its turn too.
    pub fn link_down(&mut self, phy: u8) {
        self.phys[usize::from(phy)] = Phy::default();
    }

    /// Takes the next dword that `phy` transmits.
    #[inline]
    pub fn observe(&mut self, phy: u8, dword: Dword) -> Result<(), LinkFault> {
        let state = &mut self.phys[usize::from(phy)];
        match (dword.primitive(), &mut state.aligns_left) {
            (Some(Primitive::Notify(Notify::EnableSpinup)), _) if state.turns_pending > 0 => {
                (state.turns_pending, state.aligns_left) = (state.turns_pending - 1, None);
                self.unserved.iter_mut().for_each(|phys| phys.remove(phy));
            }
            (Some(Primitive::Notify(_)), _) => return Err(LinkFault::NotifyOutOfTurn(dword)),
            (Some(Primitive::Align(_)), Some(0)) => return Err(LinkFault::NotifyMissing),
            (Some(Primitive::Align(_)), Some(left)) => *left -= 1,
            _ => {}
        }
        Ok(())
    }
}
