//! `make mutate`: runs the bench on seeded faults in the core, and scores it.
//!
//! Arguments, if any, are the names of the only faults to run.

use std::error::Error;
use std::process::ExitCode;

use sasx_verif::mutation::{Mutants, Verdict};
use sasx_verif::sim::Size;
use sasx_verif::verify::Options;

/// The smallest core whose built-in topology has wide links and three levels.
const SIZE: Size = Size {
    phys: 6,
    route_indexes: 12,
};
const FAULTS: usize = 200;
const SEED: u64 = 1;
const BAR_PERCENT: usize = 95;
/// Lines of a fault's name and the reason why it changes nothing that the core promises.
const HARMLESS: &str = include_str!("harmless-faults.txt");

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let only: Vec<String> = std::env::args().skip(1).collect();
    eprintln!("Building a core of {SIZE} with {FAULTS} faults, and running it with none");
    let mutants = Mutants::new(SIZE, FAULTS, SEED, &Options::default())?;
    let (mut caught, mut harmless, mut missed) = (0, 0, 0);
    for (at, fault) in mutants.faults().iter().enumerate() {
        if !only.is_empty() && !only.contains(&fault.id) {
            continue;
        }
        let reason = HARMLESS
            .lines()
            .find_map(|line| line.strip_prefix(&fault.id));
        let verdict = mutants.judge(at)?;
        let pins = if verdict == Verdict::PinsEqual {
            "pins equal"
        } else {
            "pins differ"
        };
        let (count, label, detail) = match (&verdict, reason) {
            (Verdict::Caught(round), _) => (&mut caught, "caught", format!("in {round}")),
            (Verdict::Void, _) => (&mut harmless, "harmless", "proved to change nothing".into()),
            (_, Some(reason)) => (&mut harmless, "harmless", format!("{pins}:{reason}")),
            (_, None) => (&mut missed, "MISSED", pins.to_owned()),
        };
        *count += 1;
        println!("{label:9}{fault}\n{:9}{detail}", "");
    }
    let harmful = caught + missed;
    if harmful + harmless == 0 {
        return Err("no fault has such a name".into());
    }
    println!("{harmless} harmless; of the other {harmful}, {caught} caught and {missed} missed");
    Ok(ExitCode::from(u8::from(
        100 * caught < BAR_PERCENT * harmful,
    )))
}
