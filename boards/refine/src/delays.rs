//! The delays inside cells, from nextpnr's SDF file, which has one statement a line.

use std::collections::HashMap;

/// One cell's delays, in picoseconds.
#[derive(Default)]
pub struct CellDelays {
    /// From an input to an output.
    pub through: Vec<(String, String, f32)>,
    /// From the clock to an output.
    pub clocked: Vec<(String, f32)>,
    /// From an input to the clock.
    pub setup: Vec<(String, f32)>,
}

/// Each cell's, by its name.
pub fn read(sdf: &str) -> HashMap<String, CellDelays> {
    let (mut cells, mut name) = (HashMap::<String, CellDelays>::new(), String::new());
    for line in sdf.lines().map(str::trim) {
        if let Some(rest) = line.strip_prefix("(INSTANCE ") {
            name = unescape(rest.strip_suffix(')').unwrap_or(rest));
        } else if line.starts_with("(IOPATH ") || line.starts_with("(SETUPHOLD (posedge ") {
            let words = line.split([' ', '(', ')']).filter(|word| !word.is_empty());
            note(
                cells.entry(name.clone()).or_default(),
                &words.collect::<Vec<_>>(),
            );
        }
    }
    cells
}

fn note(cell: &mut CellDelays, words: &[&str]) {
    let slowest = |times: &str| times.rsplit(':').next()?.parse::<f32>().ok();
    match *words {
        ["IOPATH", from, to, times, ..] if let Some(time) = slowest(times) => {
            match from.starts_with("CLK") || from == "WCK" {
                true => cell.clocked.push((to.into(), time)),
                false => cell.through.push((from.into(), to.into(), time)),
            }
        }
        ["SETUPHOLD", _, input, _, _, times, ..] if let Some(time) = slowest(times) => {
            cell.setup.push((input.into(), time));
        }
        _ => {}
    }
}

fn unescape(name: &str) -> String {
    let mut letters = name.chars();
    std::iter::from_fn(|| match letters.next()? {
        '\\' => letters.next(),
        letter => Some(letter),
    })
    .collect()
}
