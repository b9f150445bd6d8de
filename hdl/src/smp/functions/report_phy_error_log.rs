//! REPORT PHY ERROR LOG.

use super::Answer;
use super::checks::PHY;
use crate::smp::bus::{DWORD_BYTES, Field, Item, Sink};
use crate::smp::state::ERROR_KINDS;

const COUNTERS: usize = 12;

pub fn describe(p: &mut Answer) {
    p.require_length_or_zero(2);
    p.require_phy(PHY);

    p.accept(6, 6);
    p.put(PHY, [Item::Phy]);
    for kind in 0..ERROR_KINDS {
        p.load(1 << kind).store(Sink::Fetch);
        p.put(COUNTERS + kind * DWORD_BYTES, Field::ErrorCounter.bytes());
    }
}
