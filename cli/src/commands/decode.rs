//! `sasx decode`.

use std::cell::{Cell, RefCell};
use std::path::Path;

use miette::{IntoDiagnostic, Result, miette};
use sasx_protocol::dump::{Content, Crc, Dump, DumpError, Hints, Item};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use crate::options::Format;
use crate::{Status, input, output};

/// Explain a hex dump: an address frame, an SMP frame, or a stream of dwords
#[derive(clap::Args)]
#[command(after_help = "For example: sasx decode SOF 82D2768D 3EA1E3D2 EOF")]
pub struct Args {
    /// The hex itself, or a file that holds it; - is standard input
    #[arg(value_name = "HEX|FILE", default_value = "-")]
    dump: Vec<String>,
    /// What the dump holds [default: worked out from the dump]
    #[arg(long = "as", value_name = "KIND")]
    kind: Option<Kind>,
    /// Take the data dwords as scrambled [default: worked out for each frame]
    #[arg(long, conflicts_with = "unscrambled")]
    scrambled: bool,
    /// Take the data dwords as they stand
    #[arg(long)]
    unscrambled: bool,
    #[command(flatten)]
    format: Format,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Kind {
    /// One IDENTIFY or OPEN
    Address,
    /// One SMP request or response
    Smp,
    /// Primitives, frames and idle dwords
    Stream,
}

pub fn run(args: Args) -> Result<Status> {
    let mut hints = Hints::default();
    hints.scrambled = (args.scrambled || args.unscrambled).then_some(args.scrambled);
    hints.content = args.kind.map(|kind| match kind {
        Kind::Address => Content::AddressFrame,
        Kind::Smp => Content::SmpFrame,
        Kind::Stream => Content::Stream,
    });
    let dump = match args.dump.as_slice() {
        [path] if path == "-" || Path::new(path).exists() => {
            Dump::read(&input::read(path.as_ref())?, hints).into_diagnostic()?
        }
        words => Dump::read(&words.join(" "), hints).map_err(|error| match error {
            DumpError::Line { why, .. } if words.len() == 1 => {
                miette!("there is no file {:?}, and {why}", words[0])
            }
            other => miette!("{other}"),
        })?,
    };

    for note in dump.notes() {
        output::note(format_args!("note: {note}"));
    }
    let faults = Cell::new(0);
    let mut items = (dump.items()).inspect(|item| faults.update(|sum| sum + item.faults.len()));
    output::stream(|out| {
        if args.format.json {
            let (items, faults) = (RefCell::new(&mut items as _), &faults);
            serde_json::to_writer_pretty(&mut *out, &Report { items, faults })?;
            writeln!(out)
        } else {
            items.try_for_each(|item| writeln!(out, "{item}"))
        }
    })?;
    // A reader that has gone may have left some unprinted.
    items.for_each(drop);
    Ok(Status::finding_if(faults.get() > 0))
}

type Items<'a> = RefCell<&'a mut dyn Iterator<Item = Item>>;

#[derive(Serialize)]
struct Report<'a> {
    #[serde(serialize_with = "each_item")]
    items: Items<'a>,
    /// Counted as the items are written.
    faults: &'a Cell<usize>,
}

fn each_item<S: Serializer>(items: &Items, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq((&mut *items.borrow_mut()).map(|item| to_json(&item)))
}

fn to_json(item: &Item) -> Value {
    let fields = item
        .fields
        .iter()
        .map(|(name, value)| (name.clone(), json!(value)));
    let crc = item.crc.map(|crc| match crc {
        Crc::Good(_) => "good",
        Crc::Absent(_) => "absent",
        _ => "bad",
    });
    json!({
        "at": item.at,
        "dwords": item.dwords,
        "title": item.title,
        "fields": Map::from_iter(fields),
        "scrambled": item.scrambled,
        "crc": crc,
        "faults": item.faults,
    })
}
