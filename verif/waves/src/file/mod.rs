//! A VCD or FST file as a stream of changes. Only this module calls `wellen`'s readers.

mod fst;
mod panics;
mod vcd;

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use wellen::stream::{Filter, StreamError, StreamingWaveform};
use wellen::{BitVecRef, Hierarchy, LoadOptions, SignalRef, SignalValueRef, WellenError};

use crate::error::{Result, WavesError};
use crate::time::Timescale;
use vcd::Ending;

const BUFFER_BYTES: usize = 1 << 16;
const CHANGES_BETWEEN_REPORTS: u32 = 1 << 14;
/// A reader's message may quote a whole line of the file.
const LONGEST_REASON: usize = 160;

trait Source: Read + Seek + Send + Sync {}
impl<T: Read + Seek + Send + Sync> Source for T {}

pub(crate) struct Waveform {
    stream: StreamingWaveform<BufReader<Box<dyn Source>>>,
    format: Format,
}

enum Format {
    Vcd {
        length: u64,
        ending: Ending,
        seen: Arc<vcd::Seen>,
    },
    Fst {
        times: Option<Range<u64>>,
    },
}

fn unreadable(why: io::Error) -> WavesError {
    WavesError::new(format!("the waveform cannot be read: {why}"))
}

fn reason(error: WellenError) -> String {
    match error {
        WellenError::FailedToLoad(_, why) => why.replace("[vcd] ", ""),
        _ => "it breaks the format".into(),
    }
}

fn damaged(place: &str, why: &str) -> WavesError {
    let why = why.lines().next().unwrap_or_default();
    let why: String = why.chars().take(LONGEST_REASON).collect();
    WavesError::new(format!("the waveform is damaged {place}: {why}"))
}

fn unknown_format(head: &[u8]) -> WavesError {
    let error = WavesError::new("this is neither a VCD nor an FST file");
    match head {
        [] => WavesError::new("the waveform file is empty"),
        [0x1f, 0x8b, ..] => error.advise("it is packed with gzip: unpack it first"),
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => error.advise("it is UTF-16: save it as ASCII"),
        _ => error.advise("have the simulator write one of those, or convert the file to VCD"),
    }
}

impl Waveform {
    /// Reads the declarations.
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for its writer.
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(WavesError::new(
                "the waveform must be a plain file, not a folder or a pipe",
            ));
        }
        let mut source: Box<dyn Source> = Box::new(File::open(path).map_err(unreadable)?);
        let mut head = Vec::new();
        (source.by_ref().take(256).read_to_end(&mut head)).map_err(unreadable)?;
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        let format = if vcd::starts_like_one(&head) {
            let seen = Arc::<vcd::Seen>::default();
            let (lines, ending) =
                vcd::Lines::new(source, &head, length, seen.clone()).map_err(unreadable)?;
            source = Box::new(lines);
            Format::Vcd {
                length,
                ending,
                seen,
            }
        } else if fst::starts_like_one(&head) {
            let times = fst::inspect(&mut source, length)?;
            source.rewind().map_err(unreadable)?;
            Format::Fst { times }
        } else {
            return Err(unknown_format(&head));
        };
        let options = LoadOptions {
            multi_thread: false,
            remove_scopes_with_empty_name: true,
        };
        let source = BufReader::with_capacity(BUFFER_BYTES, source);
        let stream = panics::caught(|| wellen::stream::read(source, &options));
        match (stream, &format) {
            (Ok(Ok(stream)), _) => Ok(Self { stream, format }),
            // The reader says so little of a file that ends early.
            (Ok(Err(WellenError::FailedToLoad(_, why))), Format::Vcd { .. })
                if why.starts_with("I/O") =>
            {
                Err(WavesError::new(
                    "the waveform is cut off among its declarations, before its first time",
                ))
            }
            (Ok(Err(error)), _) => Err(damaged("in its declarations", &reason(error))),
            (Err(why), _) => Err(damaged("in its declarations", &why)),
        }
    }

    pub fn hierarchy(&self) -> &Hierarchy {
        self.stream.hierarchy()
    }

    pub fn timescale(&self) -> Timescale {
        (self.hierarchy().timescale()).map_or(Timescale::UNKNOWN, |scale| {
            Timescale::new(scale.factor, scale.unit.to_exponent())
        })
    }

    /// Gives `on_change` every change of these signals in the order of time, and `progress` the
    /// share that is done. Returns a doubt about the file's end, if there is one.
    pub fn read(
        &mut self,
        signals: &[SignalRef],
        progress: &dyn Fn(f64),
        mut on_change: impl FnMut(u64, SignalRef, BitVecRef<'_>) -> Result<()>,
    ) -> Result<Option<String>> {
        let timescale = self.timescale();
        let Self { stream, format } = self;
        if let Format::Vcd { seen, .. } = format {
            seen.is_past_header.store(true, Relaxed);
        }
        let (mut now, mut last_signal, mut changes) = (0, None, 0u32);
        let mut take = |time: u64, signal, value: SignalValueRef<'_>| {
            if time < now {
                return Err(backwards(timescale, now, time));
            }
            (now, last_signal, changes) = (time, Some(signal), changes.wrapping_add(1));
            if changes.is_multiple_of(CHANGES_BETWEEN_REPORTS) {
                progress(format.share(time));
            }
            match value {
                SignalValueRef::BitVec(bits) => on_change(time, signal, bits),
                _ => Ok(()),
            }
        };
        let result = panics::caught(|| {
            stream.stream_changes(Filter::include_signals(signals), |time, signal, value| {
                panics::uncaught(|| take(time, signal, value))
            })
        });
        let place = |time| {
            let hierarchy = stream.hierarchy();
            let mut vars = hierarchy.all_vars().map(|var| &hierarchy[var]);
            let after = (vars.find(|var| Some(var.signal_ref()) == last_signal))
                .map(|var| format!(", after a change of `{}`", var.full_name(hierarchy)));
            format!("at {}{}", timescale.show(time), after.unwrap_or_default())
        };
        match result {
            Ok(Ok(())) => {}
            Ok(Err(StreamError::Callback(error))) => return Err(error),
            Ok(Err(StreamError::Wellen(error))) => {
                return Err(damaged(&place(now), &reason(error)));
            }
            Err(why) => return Err(damaged(&place(now), &why)),
        }
        let Format::Vcd { ending, seen, .. } = format else {
            return Ok(None);
        };
        let place = place(seen.time.load(Relaxed));
        match (seen.backwards.get(), ending) {
            (Some(&(from, to)), _) => Err(backwards(timescale, from, to)),
            (_, Ending::Whole) => Ok(None),
            (_, Ending::Doubtful) => Ok(Some(format!(
                "The last line has no end, and was left out: the file may be cut off {place}."
            ))),
            (_, Ending::Cut) => Err(WavesError::new(format!("the waveform is cut off {place}"))
                .advise("the simulator may still be running, or have been killed")),
        }
    }
}

fn backwards(timescale: Timescale, from: u64, to: u64) -> WavesError {
    let (from, to) = (timescale.show(from), timescale.show(to));
    WavesError::new(format!("time runs backwards, from {from} to {to}"))
}

impl Format {
    fn share(&self, time: u64) -> f64 {
        let (done, all) = match self {
            Self::Vcd { length, seen, .. } => (seen.bytes.load(Relaxed), *length),
            Self::Fst { times: None } => (0, 1),
            Self::Fst { times: Some(times) } => (
                time.saturating_sub(times.start),
                times.end.saturating_sub(times.start),
            ),
        };
        (done as f64 / all.max(1) as f64).min(1.0)
    }
}
