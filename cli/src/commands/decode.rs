//! `sasx decode`.

use std::path::Path;

use miette::{IntoDiagnostic, Result, miette};
use sasx_protocol::dump::{Content, Crc, DumpError, Hints, Item, explain};
use serde_json::{Map, Value, json};

use crate::options::Format;
use crate::{Status, input};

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
    let items = match args.dump.as_slice() {
        [path] if path == "-" || Path::new(path).exists() => {
            explain(&input::read(path.as_ref())?, hints).into_diagnostic()?
        }
        words => explain(&words.join(" "), hints).map_err(|error| match error {
            DumpError::Line { why, .. } if words.len() == 1 => {
                miette!("there is no file {:?}, and {why}", words[0])
            }
            other => miette!("{other}"),
        })?,
    };

    let faults: usize = items.iter().map(|item| item.faults.len()).sum();
    let json = json!({ "items": Vec::from_iter(items.iter().map(to_json)), "faults": faults });
    let lines = Vec::from_iter(items.iter().map(Item::to_string));
    args.format.print(&json, lines.join("\n"))?;
    Ok(Status::finding_if(faults > 0))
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
