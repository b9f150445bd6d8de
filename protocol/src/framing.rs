//! Frames as streams of dwords: delimiters, scrambling and the CRC.

use crate::crc::crc_dword;
use crate::{AddressFrame, Dword, Primitive, Scrambler, dwords_to_bytes};

/// Dwords kept of one frame. The longest SSP frame has 263.
const LONGEST_FRAME: usize = 4096;

/// Which primitives delimit a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    /// SOAF and EOAF: IDENTIFY or OPEN.
    Address,
    /// SOF and EOF: an SMP or SSP frame.
    Data,
}

impl FrameKind {
    /// The primitive that starts such a frame.
    pub const fn start(self) -> Primitive {
        match self {
            Self::Address => Primitive::Soaf,
            Self::Data => Primitive::Sof,
        }
    }

    /// The primitive that ends it.
    pub const fn end(self) -> Primitive {
        match self {
            Self::Address => Primitive::Eoaf,
            Self::Data => Primitive::Eof,
        }
    }
}

/// Why a receiver drops a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FrameError {
    /// The last dword is not the CRC of the others.
    #[error("bad CRC: {found:08x}, where the data gives {expected:08x}")]
    Crc {
        /// The CRC of the data.
        expected: u32,
        /// The frame's last dword.
        found: u32,
    },
    /// A frame of this kind cannot have this many bytes before its CRC.
    #[error("bad length: {0} bytes before the CRC")]
    Length(usize),
    /// An address frame that is neither IDENTIFY nor OPEN.
    #[error("unknown address frame type {0:x}h")]
    Type(u8),
    /// An invalid dword or ERROR came inside the frame, or it ran on without end.
    #[error("the frame holds an invalid dword or ERROR, or is far too long")]
    Damaged,
    /// An SOF frame where an address frame was wanted.
    #[error("not an address frame")]
    Kind,
}

/// The dwords between two delimiters, unscrambled and not yet checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    /// Which delimiters it has.
    pub kind: FrameKind,
    /// Its data dwords, with the CRC last. Change them to make a bad frame.
    pub dwords: Vec<u32>,
    /// Whether a receiver saw an invalid dword or ERROR inside, or had to cut it short.
    pub damaged: bool,
}

impl Frame {
    /// A frame of these dwords and their CRC.
    pub fn new(kind: FrameKind, payload: &[u32]) -> Self {
        Self::raw(kind, [payload, &[crc_dword(payload)]].concat())
    }

    /// A frame of exactly these dwords: the last stands as the CRC, right or wrong.
    pub fn raw(kind: FrameKind, dwords: Vec<u32>) -> Self {
        Self {
            kind,
            dwords,
            damaged: false,
        }
    }

    /// The start primitive, the scrambled dwords and the end primitive.
    pub fn to_wire(&self) -> Vec<Dword> {
        let mut scrambler = Scrambler::new();
        let mut wire = Vec::with_capacity(self.dwords.len() + 2);
        wire.push(self.kind.start().into());
        wire.extend((self.dwords.iter()).map(|dword| Dword::Data(dword ^ scrambler.next_mask())));
        wire.push(self.kind.end().into());
        wire
    }

    /// The dwords before the CRC, if the frame is whole and the CRC is good.
    pub fn payload(&self) -> Result<&[u32], FrameError> {
        if self.damaged {
            return Err(FrameError::Damaged);
        }
        let (&found, payload) = self.dwords.split_last().ok_or(FrameError::Length(0))?;
        match crc_dword(payload) {
            expected if expected == found => Ok(payload),
            expected => Err(FrameError::Crc { expected, found }),
        }
    }

    /// [`Frame::payload`] as bytes.
    pub fn bytes(&self) -> Result<Vec<u8>, FrameError> {
        self.payload().map(dwords_to_bytes)
    }

    /// The IDENTIFY or OPEN that this is, if its CRC, length and type are good.
    pub fn address_frame(&self) -> Result<AddressFrame, FrameError> {
        match self.kind {
            FrameKind::Address => AddressFrame::decode(&self.bytes()?),
            FrameKind::Data => Err(FrameError::Kind),
        }
    }
}

/// A good frame of this payload as it goes on the wire.
pub fn frame(kind: FrameKind, payload: &[u32]) -> Vec<Dword> {
    Frame::new(kind, payload).to_wire()
}

/// Collects frames from a stream of dwords.
///
/// Primitives inside a frame are skipped, and a new SOAF or SOF starts over.
#[derive(Clone, Debug, Default)]
pub struct Deframer {
    frame: Option<Frame>,
    scrambler: Scrambler,
}

impl Deframer {
    /// A receiver between frames.
    pub fn new() -> Self {
        Self::default()
    }

    /// The frame that has started and not yet ended, if any.
    pub fn partial(&self) -> Option<&Frame> {
        self.frame.as_ref()
    }

    /// Takes the next dword, and returns the frame that it ends.
    pub fn push(&mut self, dword: Dword) -> Option<Frame> {
        match (dword, dword.primitive(), &mut self.frame) {
            (_, Some(Primitive::Soaf), _) => self.start(FrameKind::Address),
            (_, Some(Primitive::Sof), _) => self.start(FrameKind::Data),
            (_, Some(end), Some(frame)) if end == frame.kind.end() => return self.frame.take(),
            (Dword::Data(data), _, Some(frame)) if frame.dwords.len() < LONGEST_FRAME => {
                frame.dwords.push(data ^ self.scrambler.next_mask());
            }
            (Dword::Data(_) | Dword::Invalid, _, Some(frame))
            | (_, Some(Primitive::Error), Some(frame)) => frame.damaged = true,
            _ => {}
        }
        None
    }

    fn start(&mut self, kind: FrameKind) {
        self.frame = Some(Frame::raw(kind, Vec::with_capacity(8)));
        self.scrambler = Scrambler::new();
    }
}
