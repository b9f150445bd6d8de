//! What the phy's blocks say to each other, and the primitives that only the phy knows.

use super::table::table;
use crate::common::*;
use sasx_protocol::Primitive;

pub const TRAIN: u32 = 0xbc7e_7e7e;
pub const TRAIN_DONE: u32 = 0xbc7e_7e4a;
/// Alternate ones and zeros. With the wires of a pair swapped, it reads as D21.5.
pub const D10_2: u8 = 0x4a;
pub const D21_5: u8 = 0xb5;

/// A primitive's second character. No other primitive shares it with an ALIGN, a NOTIFY or the two
/// of training, so it alone tells those apart.
pub const fn second_character(primitive: u32) -> u8 {
    (primitive >> 16) as u8
}

/// Whether a primitive with this second character, if that is below 80h, is an ALIGN or a NOTIFY.
pub fn deletable_characters() -> Constant<Bits<128>> {
    let deletable = || Primitive::ALL.iter().filter(|p| p.is_deletable());
    let characters = || deletable().map(|p| usize::from(second_character(p.dword())));
    assert!(characters().all(|character| character < 128));
    table(|n| characters().any(|character| character == n))
}

states! {
    /// What the transmitter is to send.
    pub enum Sending {
        /// Nothing, and the transmitter is reset.
        Reset,
        Cominit, Comsas, Comwake,
        /// Nothing.
        Idle,
        /// D10.2, without a break.
        Tone,
        Align0, Align1, Train, TrainDone,
        /// The core's dwords.
        Sas, Sata,
    }
}

bundle! {
    /// A bit for each OOB signal.
    pub struct OobSignals<D>() {
        cominit: Signal<D, Bit>,
        comsas: Signal<D, Bit>,
        comwake: Signal<D, Bit>,
    }
}

bundle! {
    /// What the receiver has found since it began to listen.
    pub struct Found<D>() {
        /// It has dword synchronization now.
        sync: Signal<D, Bit>,
        /// An ALIGN (1) has come.
        align1: Signal<D, Bit>,
        /// Three TRAIN_DONEs have come in a row, or three of SATA's own primitives.
        go_ahead: Signal<D, Bit>,
    }
}
