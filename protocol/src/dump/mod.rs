//! Explains a hex dump: an address frame, an SMP frame, or a stream of dwords with primitives.
//!
//! ```
//! use sasx_protocol::dump::{Crc, Hints, explain};
//!
//! let items = explain("SOF 82D2768D 3EA1E3D2 EOF", Hints::default())?;
//! assert_eq!(items[0].title, "REPORT GENERAL request");
//! assert_eq!(items[0].crc, Some(Crc::Good(0x2187_50ba)));
//! # Ok::<(), sasx_protocol::dump::DumpError>(())
//! ```

mod fields;
mod frames;
mod hex;
mod layout;
mod line;
mod table;
mod token;

use std::fmt;

use crate::{Deframer, Dword, Frame, FrameKind, Primitive};
use hex::Word;
pub use line::plain as plain_text;

/// The most dwords that a dump may have.
const MAX_DWORDS: usize = 1 << 20;

/// What the caller knows about a dump. What is left as `None` is worked out from the dump.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Hints {
    /// What the dump holds.
    pub content: Option<Content>,
    /// Whether its data dwords are scrambled.
    pub scrambled: Option<bool>,
}

/// What a dump holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// One IDENTIFY or OPEN, with or without its CRC.
    AddressFrame,
    /// One SMP request or response, with or without its CRC.
    SmpFrame,
    /// Primitives, frames and idle dwords.
    Stream,
}

/// A frame, a run of one primitive, or a run of idle dwords.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The number of dwords before it in the dump.
    pub at: usize,
    /// The number of dwords that it takes.
    pub dwords: usize,
    /// What it is.
    pub title: String,
    /// A frame's fields, with their values.
    pub fields: Vec<(String, String)>,
    /// Whether it is a frame that had to be descrambled.
    pub scrambled: bool,
    /// A frame's CRC.
    pub crc: Option<Crc>,
    /// What is wrong with it.
    pub faults: Vec<String>,
}

/// The result of checking a frame's CRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crc {
    /// It is this, as it should be.
    Good(u32),
    /// It does not fit the data.
    Bad,
    /// The dump leaves it out, or has zeros for an adapter to fill in. It would be this.
    Absent(u32),
}

/// Why a dump could not be explained.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DumpError {
    /// A line is not hex in any known layout.
    #[error("line {line}: {why}")]
    Line {
        /// Its number, from 1.
        line: usize,
        /// What is wrong with it.
        why: String,
    },
    /// There is no hex at all.
    #[error("the dump is empty")]
    Empty,
    /// The bytes do not make whole dwords.
    #[error("the dump has {0} bytes, which is not a whole number of dwords")]
    Length(usize),
    /// It is neither kind of frame, and has no primitive.
    #[error(
        "this is not an address frame, an SMP frame or a stream with primitives, scrambled or not"
    )]
    Unrecognized,
}

/// Reads a dump and explains what is in it, in order.
pub fn explain(text: &str, hints: Hints) -> Result<Vec<Item>, DumpError> {
    Ok(Dump::read(text, hints)?.items().collect())
}

/// A dump that has been read. Its items are made one at a time, so a long one takes little memory.
pub struct Dump {
    reading: layout::Reading,
    hints: Hints,
}

impl Dump {
    /// Reads a dump.
    pub fn read(text: &str, hints: Hints) -> Result<Self, DumpError> {
        let reading = layout::read(text)?;
        let is_known = |words: &Vec<Word>| {
            is_stream(words, hints) || frames::bare(&values(words), hints).is_some()
        };
        match reading.runs.iter().all(is_known) {
            true => Ok(Self { reading, hints }),
            false => Err(DumpError::Unrecognized),
        }
    }

    /// A sentence for each kind of thing in the text that was not read, such as a column of times.
    pub fn notes(&self) -> &[String] {
        &self.reading.notes
    }

    /// What is in it, in order.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        let hints = self.hints;
        let items = self.reading.runs.iter().flat_map(move |words| {
            let (bare, dwords) = match is_stream(words, hints) {
                true => (None, words.iter().map(|word| word.dword()).collect()),
                false => (frames::bare(&values(words), hints), Vec::new()),
            };
            bare.into_iter().chain(stream(dwords, hints))
        });
        items.scan(0, |next, item| {
            let at = std::mem::replace(next, *next + item.dwords);
            Some(Item { at, ..item })
        })
    }
}

fn values(words: &[Word]) -> Vec<u32> {
    words.iter().map(|word| word.value).collect()
}

fn is_stream(words: &[Word], hints: Hints) -> bool {
    let has_primitives = || (words.iter()).any(|word| matches!(word.dword(), Dword::Primitive(_)));
    match hints.content {
        Some(content) => content == Content::Stream,
        // A field may look like a primitive by chance.
        None => {
            words.iter().any(Word::is_named)
                || has_primitives() && !frames::has_good_crc(&values(words))
        }
    }
}

fn stream(dwords: Vec<Dword>, hints: Hints) -> impl Iterator<Item = Item> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = &dwords[at..];
        let item = match rest.first()?.primitive() {
            Some(Primitive::Soaf) => framed(FrameKind::Address, rest, hints),
            Some(Primitive::Sof) => framed(FrameKind::Data, rest, hints),
            _ => run(rest),
        };
        at += item.dwords;
        Some(item)
    })
}

/// The copies of one primitive, or the data dwords, that `dwords` starts with.
fn run(dwords: &[Dword]) -> Item {
    let first = dwords[0];
    let is_data = |dword| matches!(dword, Dword::Data(_));
    let same = |&&dword: &&Dword| dword == first || is_data(first) && is_data(dword);
    let mut item = Item {
        dwords: dwords.iter().take_while(same).count(),
        ..Item::default()
    };
    item.title = if is_data(first) {
        "data outside a frame".into()
    } else {
        first.to_string()
    };
    if !is_data(first) && first.primitive().is_none() {
        item.faults.push("no primitive has this encoding".into());
    }
    item
}

/// The frame that `dwords` starts with, up to its end or to the start of the next.
fn framed(kind: FrameKind, dwords: &[Dword], hints: Hints) -> Item {
    let mut deframer = Deframer::new();
    let mut inside: Vec<Dword> = Vec::new();
    let mut ended: Option<Frame> = None;
    let mut length = 0;
    for &dword in dwords {
        let starts = matches!(dword.primitive(), Some(Primitive::Soaf | Primitive::Sof));
        if ended.is_some() || starts && length > 0 {
            break;
        }
        length += 1;
        ended = deframer.push(dword);
        let is_filler = !starts && ended.is_none() && dword.primitive().is_some();
        if is_filler && !inside.contains(&dword) {
            inside.push(dword);
        }
    }
    let mut item = match &ended {
        Some(frame) => frames::delimited(frame, hints),
        None => Item {
            title: format!("{} and an unfinished frame", kind.start()),
            faults: vec![format!("no {} follows", kind.end())],
            ..Item::default()
        },
    };
    if !inside.is_empty() {
        let names = Vec::from_iter(inside.iter().map(Dword::to_string));
        item.fields
            .push(("primitives inside".into(), names.join(", ")));
    }
    Item {
        dwords: length,
        ..item
    }
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>5}  {}", self.at, self.title)?;
        if self.scrambled {
            f.write_str(", scrambled")?;
        } else if self.crc.is_none() && self.dwords > 1 {
            write!(f, " x{}", self.dwords)?;
        }
        let crc = match self.crc {
            Some(Crc::Good(crc)) => Some(format!("{crc:08x}, good")),
            Some(Crc::Absent(crc)) => Some(format!("not given; it would be {crc:08x}")),
            Some(Crc::Bad) | None => None,
        };
        let fields = self
            .fields
            .iter()
            .map(|(name, value)| (name.as_str(), value));
        let faults = self.faults.iter().map(|fault| ("FAULT", fault));
        let rows = Vec::from_iter(
            fields
                .chain(crc.iter().map(|crc| ("CRC", crc)))
                .chain(faults),
        );
        let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        (rows.iter()).try_for_each(|(name, value)| write!(f, "\n         {name:width$}  {value}"))
    }
}
