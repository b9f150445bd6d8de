//! The standard streams of the command in the guest.

use std::env;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, IsTerminal, Read, Write};

use memchr::memmem;
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetwinsize, tcsetattr};

/// Ctrl-], which ends a run on a terminal. Ctrl-C is the guest's.
const ESCAPE: u8 = 0x1d;
const STATUS_DIGITS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Streams {
    /// No input, and the output is ours to read.
    Captured,
    /// This process's three, kept apart.
    Piped,
    /// This process's terminal, as a terminal in the guest.
    Terminal,
}

impl Streams {
    pub fn inherited() -> Self {
        match io::stdin().is_terminal() && io::stdout().is_terminal() && io::stderr().is_terminal()
        {
            true => Self::Terminal,
            false => Self::Piped,
        }
    }

    /// What guest/init.sh must know.
    pub(super) fn variables(self) -> [(&'static str, String); 3] {
        let kind = env::var("TERM").ok().filter(|kind| !kind.is_empty());
        let (kind, size) = match self {
            Self::Terminal => (
                kind.unwrap_or("vt100".into()),
                tcgetwinsize(io::stdout()).ok(),
            ),
            _ => (String::new(), None),
        };
        let (rows, columns) = size.map_or((0, 0), |size| (size.ws_row, size.ws_col));
        [
            ("terminal", kind),
            ("rows", rows.to_string()),
            ("columns", columns.to_string()),
        ]
    }
}

/// Text that no command will print. The guest ends each stream with it and the exit status, since
/// a background process may keep a stream open.
pub fn new_end_mark() -> String {
    format!("\x1e{:016x}", RandomState::new().hash_one(()))
}

/// Copies up to the end mark, and gives the exit status after it; `None` if the guest ends first.
pub fn copy_output(mut from: impl Read, to: &mut dyn Write, mark: &str) -> io::Result<Option<u8>> {
    let (mark, mut chunk, mut held) = (mark.as_bytes(), [0; 16 << 10], Vec::new());
    loop {
        let got = from.read(&mut chunk).unwrap_or(0);
        held.extend(&chunk[..got]);
        let begun = (held.len().saturating_sub(mark.len())..held.len())
            .find(|&at| got > 0 && mark.starts_with(&held[at..]));
        let end = memmem::find(&held, mark).or(begun).unwrap_or(held.len());
        to.write_all(&held[..end])?;
        to.flush()?;
        held.drain(..end);
        if let Some(digits) = held.get(mark.len()..mark.len() + STATUS_DIGITS) {
            return Ok(str::from_utf8(digits)
                .ok()
                .and_then(|text| text.parse().ok()));
        }
        if got == 0 {
            return Ok(None);
        }
    }
}

/// Copies keys until the escape key, the end of the input or the end of the guest.
pub fn copy_keys(mut to: impl Write) {
    let mut keys = [0; 1024];
    while let Ok(got @ 1..) = io::stdin().read(&mut keys) {
        if keys[..got].contains(&ESCAPE) || to.write_all(&keys[..got]).is_err() {
            return;
        }
    }
}

/// Our terminal passes every key on unchanged until this is dropped.
pub struct RawMode(Termios);

impl RawMode {
    pub fn enter() -> io::Result<Self> {
        let before = tcgetattr(io::stdin())?;
        let mut raw = before.clone();
        raw.make_raw();
        tcsetattr(io::stdin(), OptionalActions::Now, &raw)?;
        Ok(Self(before))
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        let _ = tcsetattr(io::stdin(), OptionalActions::Now, &self.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn copied(first: &[u8], second: &[u8]) -> (Vec<u8>, Option<u8>) {
        let mut output = Vec::new();
        let status = copy_output(first.chain(second), &mut output, "\x1emark").unwrap();
        (output, status)
    }

    #[test]
    fn the_end_mark_is_found_wherever_the_stream_is_cut() {
        let stream = b"a\x1emar\x1e\x1emark042late";
        for cut in 0..stream.len() {
            let (first, second) = stream.split_at(cut);
            assert_eq!(
                copied(first, second),
                (b"a\x1emar\x1e".to_vec(), Some(42)),
                "{cut}"
            );
        }
    }

    #[test]
    fn output_with_no_end_mark_is_kept_and_has_no_status() {
        assert_eq!(copied(b"a\x1e", b"ma"), (b"a\x1ema".to_vec(), None));
    }
}
