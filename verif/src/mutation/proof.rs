//! Proofs that a fault changes no output of the core, for any inputs and for all time.

use std::collections::BTreeSet;
use std::process::Command;
use std::{env, fs};

use regex::Regex;

use super::gates::Gates;
use super::miter::Miter;
use crate::sim::{SimError, run_tool};

/// A fault is followed through at most so many clocks and flip-flops on its way to dying out.
const MOST_STAGES: usize = 6;
const MOST_UNSHARED: usize = 150;
/// ABC merges the signals that induction shows equal, and then runs property-directed
/// reachability on every alarm.
const PROVE: &str = "read_blif miter.blif; strash; scorr; pdr -a -T";
const SECONDS_A_TRY: u32 = 2;
const MOST_TIMEOUTS: u32 = 1;

/// What ABC made of the alarms.
enum Outcome {
    NoneRises,
    /// These can rise, by their place in the list.
    Rising(Vec<usize>),
    OutOfTime,
}

/// Whether the core with fault number `mutant` is proved equivalent to the sound one. Each try uses
/// only the logic that lies within one of `depths` flip-flops before the fault's effects. A greater
/// depth proves more, and takes longer.
pub(super) fn is_equivalent(
    gates: &Gates,
    mutant: u32,
    depths: &[usize],
) -> Result<bool, SimError> {
    let mut timeouts = 0;
    for &depth in depths {
        match follow(gates, mutant, depth)? {
            Outcome::NoneRises => return Ok(true),
            Outcome::Rising(_) => {}
            Outcome::OutOfTime if timeouts == MOST_TIMEOUTS => break,
            Outcome::OutOfTime => timeouts += 1,
        }
    }
    Ok(false)
}

/// Stops sharing each register that can differ, until none can or the difference shows outside.
fn follow(gates: &Gates, mutant: u32, depth: usize) -> Result<Outcome, SimError> {
    let mut unshared = BTreeSet::new();
    for _ in 0..=MOST_STAGES {
        let miter = Miter::new(gates, mutant, &unshared);
        let alarms = miter.alarms();
        if unshared.len() + alarms.len() > MOST_UNSHARED {
            break;
        }
        let rising = match abc(&miter.blif(depth))? {
            Outcome::Rising(rising) => rising,
            other => return Ok(other),
        };
        let registers: Option<Vec<usize>> = rising.iter().map(|&at| alarms[at]).collect();
        match registers {
            Some(more) => unshared.extend(more),
            None => return Ok(Outcome::Rising(rising)),
        }
    }
    Ok(Outcome::Rising(Vec::new()))
}

fn abc(blif: &str) -> Result<Outcome, SimError> {
    let folder = tempfile::tempdir().map_err(SimError::at(&env::temp_dir()))?;
    let path = folder.path().join("miter.blif");
    fs::write(&path, blif).map_err(SimError::at(&path))?;
    let mut abc = Command::new("yosys-abc");
    abc.current_dir(&folder);
    let log = run_tool(
        abc.args(["-c", &format!("{PROVE} {SECONDS_A_TRY}")]),
        "yosys",
    )?;
    let numbers = |pattern| -> Vec<usize> {
        let pattern = Regex::new(pattern).expect("the pattern is valid");
        let found = pattern.captures_iter(&log);
        found.filter_map(|found| found[1].parse().ok()).collect()
    };
    let rising = numbers(r"Output +(\d+) was .*asserted");
    match [r"Disproved = +(\d+)", r"Undecided = +(\d+)"]
        .map(numbers)
        .concat()[..]
    {
        [0, 0] => Ok(Outcome::NoneRises),
        [_, 0] => Ok(Outcome::Rising(rising)),
        [_, _] => Ok(Outcome::OutOfTime),
        _ => Err(SimError::Tool {
            tool: "yosys-abc".into(),
            log,
        }),
    }
}

#[cfg(test)]
mod tests {
    use super::super::netlist::Netlist;
    use super::*;
    use crate::sim::{CoreSpec, Rtl};
    use crate::verify::BUILT_IN_SIZE;

    #[test]
    fn faults_that_change_no_output_are_proved_so_and_no_others() {
        let name = String::from("known_faults.v");
        let rtl = Rtl {
            files: [(name.clone(), include_bytes!("known_faults.v").into())].into(),
            compiled: vec![name],
            top: "sasx_expander".into(),
            spec: CoreSpec::new(BUILT_IN_SIZE),
        };
        let (_, gates) = Netlist::new(rtl).unwrap().with_faults(&[]).unwrap();
        let proved = |&mutant: &u32| is_equivalent(&gates, mutant, &[0, 1, 6]).unwrap();
        let faults = [1, 2, 3, 4, 5, 6, 8].into_iter();
        assert_eq!(Vec::from_iter(faults.filter(proved)), [1, 3, 5]);
    }
}
