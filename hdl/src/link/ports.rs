//! The bundles inside a link.

use crate::codes::*;
use crate::common::*;

bundle! {
    /// A dword, one clock behind the pins.
    pub struct FrameDword<D>() {
        /// The dword, still scrambled.
        data: Signal<D, Bits<32>>,
        /// It is a valid data dword.
        is_data: Signal<D, Bit>,
        /// It is SOAF.
        is_soaf: Signal<D, Bit>,
        /// It is EOAF.
        is_eoaf: Signal<D, Bit>,
        /// The dword before it was invalid, or ERROR.
        follows_damage: Signal<D, Bit>,
        /// The dword after it, now at the pins, is a valid data dword.
        data_follows: Signal<D, Bit>,
    }
}

bundle! {
    /// The primitive sequences that have arrived, each a pulse.
    pub struct Sequences<D>() {
        /// An AIP.
        aip: Signal<D, Bit>,
        /// With `aip`: its kind.
        aip_kind: Signal<D, Waiting>,
        /// OPEN_ACCEPT, if an answer was awaited.
        open_accept: Signal<D, Bit>,
        /// OPEN_REJECT, if an answer was awaited.
        open_reject: Signal<D, Bit>,
        /// The third CLOSE in a row.
        closed: Signal<D, Bit>,
        /// The third BREAK in a row.
        broke: Signal<D, Bit>,
        /// The third HARD_RESET in a row.
        hard_reset: Signal<D, Bit>,
    }
}

bundle! {
    /// What the transmitter has done.
    pub struct TxProgress<D>() {
        /// A BREAK sequence has begun.
        sent_break: Signal<D, Bit>,
        /// OPEN_REJECT has gone.
        sent_reject: Signal<D, Bit>,
        /// An AIP has gone, of the kind that is wanted now.
        sent_aip: Signal<D, Bit>,
        /// A pulse every 32 dwords.
        every_32_dwords: Signal<D, Bit>,
        /// A pulse every 64 dwords.
        every_64_dwords: Signal<D, Bit>,
        /// The FIFO is not empty.
        holds: Signal<D, Bit>,
        /// Nothing is queued, and the last three dwords were idle.
        quiet: Signal<D, Bit>,
        /// Nothing is queued, and the last six dwords were idle.
        rested: Signal<D, Bit>,
    }
}
