//! Walks the blocks of an FST file before `wellen` does. It believes every length that it reads,
//! so a damaged one would make it loop, or ask for more memory than there is, which cannot be caught.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::error::{Result, WavesError};
use crate::time::Timescale;

const HEADER: u8 = 0;
const VALUE_CHANGES: [u8; 3] = [1, 5, 8];
const BLACKOUTS: u8 = 2;
const GEOMETRY: u8 = 3;
const HIERARCHY: [u8; 3] = [4, 6, HIERARCHY_PACKED_TWICE];
const HIERARCHY_PACKED_TWICE: u8 = 7;
const GZIP_WRAPPER: u8 = 254;
const HEADER_BYTES: u64 = 329;
/// Where the header has its timescale, counted from its length field.
const TIMESCALE_AT: u64 = 72;
/// None of the format's compressors makes its input smaller than by this factor.
const BEST_COMPRESSION: u64 = 1100;

pub(super) fn starts_like_one(head: &[u8]) -> bool {
    match head.split_first() {
        Some((&HEADER, rest)) => rest.starts_with(&HEADER_BYTES.to_be_bytes()),
        Some((&GZIP_WRAPPER, rest)) => rest.starts_with(&[0, 0]),
        _ => false,
    }
}

struct Walk<'a, R> {
    source: &'a mut R,
    timescale: Timescale,
    /// The times that the whole blocks so far cover.
    times: Option<Range<u64>>,
    has_geometry: bool,
    has_hierarchy: bool,
}

/// Gives the times that the file covers, unless it is packed as a whole.
pub(super) fn inspect(source: &mut (impl Read + Seek), length: u64) -> Result<Option<Range<u64>>> {
    let mut walk = Walk {
        source,
        timescale: Timescale::UNKNOWN,
        times: None,
        has_geometry: false,
        has_hierarchy: false,
    };
    let verdict = walk.blocks(length);
    let place = match &walk.times {
        Some(times) => format!("after {}", walk.timescale.show(times.end)),
        None => "in its first block of values".into(),
    };
    match verdict {
        Ok(()) => Ok(walk.times),
        Err(why) if why.kind() == io::ErrorKind::UnexpectedEof => Err(WavesError::new(format!(
            "the FST file is cut off {place}, and has lost the names of its signals"
        ))
        .advise("an FST file is whole only once the simulator has closed it, as at $finish")),
        Err(why) => Err(WavesError::new(format!(
            "the FST file is damaged {place}: {why}"
        ))),
    }
}

fn require(is_sound: bool) -> io::Result<()> {
    match is_sound {
        true => Ok(()),
        false => Err(io::Error::other("a length in it cannot be right")),
    }
}

impl<R: Read + Seek> Walk<'_, R> {
    fn blocks(&mut self, file_length: u64) -> io::Result<()> {
        let mut at = 0;
        while at < file_length {
            self.source.seek(SeekFrom::Start(at))?;
            let (kind, length) = (self.byte()?, self.number()?);
            // A block's length is zero until it has been written.
            if length == 0 || length >= file_length - at {
                break;
            }
            require(length >= 8)?;
            self.block(kind, at + 1, length)?;
            at += 1 + length;
        }
        match self.has_geometry && self.has_hierarchy && at == file_length {
            true => Ok(()),
            false => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }

    fn block(&mut self, kind: u8, start: u64, length: u64) -> io::Result<()> {
        let most = length.saturating_mul(BEST_COMPRESSION);
        match kind {
            HEADER => {
                require(length == HEADER_BYTES)?;
                self.source.seek(SeekFrom::Start(start + TIMESCALE_AT))?;
                self.timescale = Timescale::new(1, Some(self.byte()?.cast_signed()));
            }
            GZIP_WRAPPER => (self.has_geometry, self.has_hierarchy) = (true, true),
            BLACKOUTS => require(self.varint()? <= length)?,
            GEOMETRY => {
                let (unpacked, signals) = (self.number()?, self.number()?);
                require(length >= 24 && unpacked <= most && signals <= unpacked)?;
                self.has_geometry = true;
            }
            HIERARCHY_PACKED_TWICE => {
                let (unpacked, half_packed) = (self.number()?, self.varint()?);
                require(half_packed <= most && unpacked / BEST_COMPRESSION <= half_packed)?;
                self.has_hierarchy = true;
            }
            _ if HIERARCHY.contains(&kind) => {
                require(length >= 16 && self.number()? <= most)?;
                self.has_hierarchy = true;
            }
            _ if VALUE_CHANGES.contains(&kind) => self.values(start, length, most)?,
            _ => {}
        }
        Ok(())
    }

    /// A block has every signal's first value, their changes, an index of those, and the times.
    fn values(&mut self, start: u64, length: u64, most: u64) -> io::Result<()> {
        require(length >= 64)?;
        let (first, last, _memory) = (self.number()?, self.number()?, self.number()?);
        let (unpacked, packed, signals) = (self.varint()?, self.varint()?, self.varint()?);
        require(unpacked <= most && packed <= length && signals <= most)?;
        self.source.seek(SeekFrom::Current(packed.cast_signed()))?;
        require(self.varint()? <= most)?;

        self.source.seek(SeekFrom::Start(start + length - 24))?;
        let (unpacked, packed, times) = (self.number()?, self.number()?, self.number()?);
        require(unpacked <= most && packed <= length - 32 && times <= unpacked)?;
        (self.source).seek(SeekFrom::Start(start + length - 32 - packed))?;
        require(self.number()? <= length)?;
        self.times = Some(self.times.as_ref().map_or(first, |times| times.start)..last);
        Ok(())
    }

    fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.source.read_exact(&mut byte).map(|()| byte[0])
    }

    fn number(&mut self) -> io::Result<u64> {
        let mut bytes = [0; 8];
        (self.source.read_exact(&mut bytes)).map(|()| u64::from_be_bytes(bytes))
    }

    fn varint(&mut self) -> io::Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Ok(u64::MAX)
    }
}
