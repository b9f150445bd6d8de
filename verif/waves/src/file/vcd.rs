//! Watches a VCD file on its way to `wellen`, which would misread a line that is cut short, and
//! skip a time that runs backwards.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::Source;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";
/// How far from the end of the file its last line is looked for.
const LONGEST_LAST_LINE: u64 = 1 << 20;

/// What the reader has seen so far.
#[derive(Default)]
pub(super) struct Seen {
    pub is_past_header: AtomicBool,
    pub bytes: AtomicU64,
    /// The latest time, and the earlier one that came after it.
    pub backwards: OnceLock<(u64, u64)>,
    pub time: AtomicU64,
}

/// How a file ends. VCD has no mark for its end, so a cut between two lines does not show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Whole,
    /// The last line makes sense, but has no end.
    Doubtful,
    Cut,
}

/// The whole lines of a file.
pub(super) struct Lines {
    source: Box<dyn Source>,
    start: u64,
    end: u64,
    at: u64,
    seen: Arc<Seen>,
}

pub(super) fn starts_like_one(head: &[u8]) -> bool {
    let head = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head);
    head.trim_ascii_start().starts_with(b"$")
}

impl Lines {
    pub fn new(
        mut source: Box<dyn Source>,
        head: &[u8],
        length: u64,
        seen: Arc<Seen>,
    ) -> io::Result<(Self, Ending)> {
        source.seek(SeekFrom::Start(length.saturating_sub(LONGEST_LAST_LINE)))?;
        let mut tail = Vec::new();
        (source.by_ref().take(LONGEST_LAST_LINE)).read_to_end(&mut tail)?;
        let last = &tail[memchr::memrchr(b'\n', &tail).map_or(0, |at| at + 1)..];
        let ending = match last.trim_ascii() {
            line if line.is_empty() || line.ends_with(b"$end") => Ending::Whole,
            line @ [b'b' | b'B' | b'r' | b'R' | b's', ..] if !line.contains(&b' ') => Ending::Cut,
            [_] | [b'$', ..] => Ending::Cut,
            _ => Ending::Doubtful,
        };
        let start = match head.starts_with(BYTE_ORDER_MARK) {
            true => BYTE_ORDER_MARK.len() as u64,
            false => 0,
        };
        let end = match ending {
            Ending::Whole => length,
            _ => length.saturating_sub(last.len() as u64).max(start),
        };
        let lines = Self {
            source,
            start,
            end,
            at: start,
            seen,
        };
        Ok((lines, ending))
    }

    /// How many bytes of these lines come before time runs backwards.
    fn in_order(&self, lines: &[u8]) -> usize {
        let mut latest = self.seen.time.load(Relaxed);
        let mut good = lines.len();
        for at in memchr::memchr_iter(b'#', lines).filter(|&at| at == 0 || lines[at - 1] == b'\n') {
            let mut words = lines[at + 1..].split(u8::is_ascii_whitespace);
            match words
                .next()
                .and_then(|word| str::from_utf8(word).ok()?.parse().ok())
            {
                Some(time) if time < latest => {
                    self.seen.backwards.get_or_init(|| (latest, time));
                    good = at;
                    break;
                }
                Some(time) => latest = time,
                None => {}
            }
        }
        self.seen.time.store(latest, Relaxed);
        good
    }
}

impl Read for Lines {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.seen.backwards.get().is_some() {
            return Ok(0);
        }
        self.source.seek(SeekFrom::Start(self.at))?;
        let left = self.end.saturating_sub(self.at);
        let mut length = self.source.by_ref().take(left).read(buffer)?;
        if self.seen.is_past_header.load(Relaxed) {
            length = memchr::memrchr(b'\n', &buffer[..length]).map_or(length, |at| at + 1);
            length = self.in_order(&buffer[..length]);
        }
        self.at += length as u64;
        self.seen.bytes.store(self.at, Relaxed);
        Ok(length)
    }
}

impl Seek for Lines {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let at = match to {
            SeekFrom::Start(offset) => self.start.checked_add(offset),
            SeekFrom::End(offset) => self.end.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.at.checked_add_signed(offset),
        };
        self.at = (at.filter(|&at| at >= self.start)).ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.at - self.start)
    }
}
