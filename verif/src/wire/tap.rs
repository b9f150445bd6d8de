//! The recent history of a cable, kept raw and decoded only when someone asks.

use std::collections::VecDeque;

use sasx_protocol::{Dword, Primitive};

use super::Event;
use super::receiver::Receiver;

/// Enough for a few connections, or the longest SMP frame.
const DWORDS_KEPT: usize = 512;
/// Idle dwords kept after a primitive, so that its sequence decodes as it did on the wire.
const IDLES_KEPT: u16 = 6;
/// Data dwords kept after a start of frame, if no end of frame comes.
const FRAME_KEPT: u16 = 270;

/// One direction of a cable.
#[derive(Default)]
pub(super) struct Tap {
    dwords: VecDeque<(u64, Dword)>,
    data_wanted: u16,
}

impl Tap {
    #[inline]
    pub fn push(&mut self, now: u64, dword: Dword) {
        const SOAF: u32 = Primitive::Soaf.dword();
        const SOF: u32 = Primitive::Sof.dword();
        const EOAF: u32 = Primitive::Eoaf.dword();
        const EOF: u32 = Primitive::Eof.dword();
        self.data_wanted = match dword {
            Dword::Data(_) if self.data_wanted == 0 => return,
            Dword::Data(_) => self.data_wanted - 1,
            Dword::Primitive(SOAF | SOF) => FRAME_KEPT,
            Dword::Primitive(EOAF | EOF) => 0,
            _ if super::is_deletable(dword) => return,
            _ => self.data_wanted.max(IDLES_KEPT),
        };
        if self.dwords.len() == DWORDS_KEPT {
            self.dwords.pop_front();
        }
        self.dwords.push_back((now, dword));
    }

    /// The clock of the last dword that meant something.
    pub fn last_active(&self) -> u64 {
        self.dwords.back().map_or(0, |&(at, _)| at)
    }

    pub fn events(&self) -> impl Iterator<Item = Event> {
        let mut receiver = Receiver::default();
        (self.dwords.iter()).filter_map(move |&(at, dword)| receiver.push(at, dword))
    }
}
