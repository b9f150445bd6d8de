//! Bits to dwords.

use sasx_protocol::Dword;

use crate::code;

/// The states of SP_DWS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DwordSync {
    /// Looking for a primitive.
    #[default]
    AcquireSync,
    /// One or two have come.
    Valid(u8),
    /// All is well.
    SyncAcquired,
    /// One to three invalid dwords are not yet cancelled.
    Lost(u8),
    /// And one good dword has come since.
    LostRecovered(u8),
}

impl DwordSync {
    /// The state after a dword.
    pub fn after(self, dword: Dword) -> Self {
        match (self, dword) {
            (Self::SyncAcquired, Dword::Invalid) => Self::Lost(1),
            (Self::Lost(n @ ..3) | Self::LostRecovered(n @ ..3), Dword::Invalid) => {
                Self::Lost(n + 1)
            }
            (_, Dword::Invalid) => Self::AcquireSync,
            (Self::AcquireSync, Dword::Primitive(_)) => Self::Valid(1),
            (Self::Valid(1), Dword::Primitive(_)) => Self::Valid(2),
            (Self::Valid(_), Dword::Primitive(_)) | (Self::LostRecovered(1), _) => {
                Self::SyncAcquired
            }
            (Self::Lost(n), _) => Self::LostRecovered(n),
            (Self::LostRecovered(n), _) => Self::Lost(n - 1),
            _ => self,
        }
    }

    /// Whether dwords go to the link layer.
    pub fn has_sync(self) -> bool {
        !matches!(self, Self::AcquireSync | Self::Valid(_))
    }
}

/// Aligns on a comma at once, and decodes.
#[derive(Debug, Default)]
pub struct Receiver {
    /// Its dword synchronization.
    pub sync: DwordSync,
    bits: u128,
    count: u32,
    positive: bool,
}

impl Receiver {
    /// Takes 20 bits, and returns any dword that they complete, with or without synchronization.
    pub fn push(&mut self, word: u32) -> Option<Dword> {
        self.bits |= u128::from(word) << self.count;
        self.count += 20;
        if self.sync == DwordSync::AcquireSync {
            let is_comma = |at: &u32| [0b111_1100, 0b000_0011].contains(&(self.bits >> at & 0x7f));
            // Without one, the last six bits may yet start a comma.
            let start = (0..self.count - 6).find(is_comma);
            self.skip(start.unwrap_or(self.count - 6));
            self.positive = self.bits & 1 == 1;
        }
        if self.count < 40 {
            return None;
        }
        let characters = [(); 4].map(|()| {
            let symbol = self.bits as u16 & 0x3ff;
            let character = code::decode(symbol, self.positive);
            self.positive = code::after(symbol, self.positive);
            self.skip(10);
            character
        });
        let dword = match characters {
            [
                Some((a, control)),
                Some((b, false)),
                Some((c, false)),
                Some((d, false)),
            ] => {
                let kind = if control {
                    Dword::Primitive
                } else {
                    Dword::Data
                };
                kind(u32::from_be_bytes([a, b, c, d]))
            }
            _ => Dword::Invalid,
        };
        self.sync = self.sync.after(dword);
        Some(dword)
    }

    fn skip(&mut self, count: u32) {
        self.bits >>= count;
        self.count -= count;
    }
}
