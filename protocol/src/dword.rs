//! One dword time on a link.

use std::fmt;

use crate::Primitive;

/// What a link carries in one dword time, after 8b10b decoding. The first byte is bits 31:24.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dword {
    /// Four data characters, scrambled as on the wire.
    Data(u32),
    /// A control character and three data characters. It need not be a known [`Primitive`].
    Primitive(u32),
    /// Something that is not valid 8b10b.
    Invalid,
}

impl Dword {
    /// The known primitive that this is, if any.
    pub const fn primitive(self) -> Option<Primitive> {
        match self {
            Self::Primitive(dword) => Primitive::from_dword(dword),
            _ => None,
        }
    }

    /// Whether this is ALIGN or NOTIFY, which may be added or removed anywhere.
    pub fn is_deletable(self) -> bool {
        self.primitive().is_some_and(Primitive::is_deletable)
    }
}

impl From<Primitive> for Dword {
    fn from(primitive: Primitive) -> Self {
        Self::Primitive(primitive.dword())
    }
}

impl fmt::Display for Dword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.primitive()) {
            (_, Some(primitive)) => primitive.fmt(f),
            (Self::Primitive(dword), None) => write!(f, "unknown primitive {dword:08x}"),
            (Self::Data(dword), None) => write!(f, "{dword:08x}"),
            (Self::Invalid, None) => f.pad("invalid dword"),
        }
    }
}

impl fmt::Debug for Dword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Packs bytes in wire order into dwords, and pads the last with zeros.
pub fn bytes_to_dwords(bytes: &[u8]) -> Vec<u32> {
    let pack = |chunk: &[u8]| {
        let mut padded = [0; 4];
        padded[..chunk.len()].copy_from_slice(chunk);
        u32::from_be_bytes(padded)
    };
    bytes.chunks(4).map(pack).collect()
}

/// The bytes of these dwords in wire order.
pub fn dwords_to_bytes(dwords: &[u32]) -> Vec<u8> {
    dwords
        .iter()
        .flat_map(|dword| dword.to_be_bytes())
        .collect()
}
