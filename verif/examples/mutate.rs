//! `make mutate`: runs the bench on seeded faults in the core, and scores it.
//!
//! The arguments are the seed, the number of faults, and then the names of the only ones to run.
//! `--with OPTIONS` before them puts the faults into the logic that those options add.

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
/// With options: the smallest that can play every round.
const SIZE_WITH_OPTIONS: Size = Size {
    phys: 4,
    route_indexes: 8,
};
const BAR_PERCENT: usize = 95;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let args: Vec<String> = std::env::args().skip(1).collect();
    let mut options = Options::default();
    let (size, args) = match &args[..] {
        [flag, with, rest @ ..] if flag == "--with" => {
            options.with = with.parse().map_err(|why| format!("--with: {why}"))?;
            (SIZE_WITH_OPTIONS, rest)
        }
        all => (SIZE, all),
    };
    let [seed, count, only @ ..] = args else {
        return Err("usage: mutate [--with OPTIONS] SEED COUNT [FAULT...]".into());
    };
    let seed = (seed.parse()).map_err(|why| format!("the seed, {seed}: {why}"))?;
    let count: u16 = (count.parse()).map_err(|why| format!("the count, {count}: {why}"))?;
    eprintln!("Building a core of {size} with {count} faults from seed {seed}");
    let mutants = Mutants::new(size, count.into(), seed, &options)?;
    let (mut caught, mut equivalent, mut missed) = (0, 0, 0);
    for (at, fault) in mutants.faults().iter().enumerate() {
        if !only.is_empty() && !only.contains(&fault.id) {
            continue;
        }
        let (count, label, detail) = match mutants.judge(at)? {
            Verdict::Caught(round) => (&mut caught, "caught", format!("in {round}")),
            Verdict::Void => (&mut equivalent, "proved", "to change no output".into()),
            Verdict::PinsEqual => (&mut missed, "MISSED", "no output differed".into()),
            Verdict::PinsDiffer => (&mut missed, "MISSED", "some output differed".into()),
        };
        *count += 1;
        println!("{label:9}{fault}\n{:9}{detail}", "");
    }
    let scored = caught + missed;
    if scored + equivalent == 0 {
        return Err("there is no such fault".into());
    }
    println!(
        "seed {seed}: {equivalent} proved equivalent; of the other {scored}, {caught} caught and \
         {missed} missed. The bar is {BAR_PERCENT}%"
    );
    Ok(ExitCode::from(u8::from(
        100 * caught < BAR_PERCENT * scored,
    )))
}
