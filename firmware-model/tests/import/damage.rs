//! However a capture is folded or damaged, the topology is the same or a warning names the line.

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use sasx_model::import::import_text;
use sasx_model::topology::Topology;

use crate::{cables, example, text, warnings};

const EXAMPLES: [&str; 10] = [
    "cascade",
    "kernel-log",
    "old-kernel-log",
    "mpt3sas-log",
    "mpi3mr-log",
    "mptsas-log",
    "lsiutil",
    "one-phy",
    "sg-ses",
    "zoned",
];

fn without_comments(topology: &str) -> Vec<&str> {
    topology
        .lines()
        .filter(|line| !line.starts_with('#'))
        .collect()
}

/// As `fold` does it, or `fold -s`.
fn fold(capture: &str, width: usize, at_blanks: bool) -> String {
    let mut folded = String::new();
    for mut line in capture.lines() {
        while line.len() > width {
            let blank = line[..width].rfind(' ').filter(|_| at_blanks);
            let (start, rest) = line.split_at(blank.map_or(width, |blank| blank + 1));
            folded += &format!("{start}\n");
            line = rest;
        }
        folded += &format!("{line}\n");
    }
    folded
}

#[test]
fn folding_at_any_width_changes_nothing() {
    for name in EXAMPLES {
        let capture = example(name);
        let whole = import_text(&[&capture]).unwrap();
        for width in 1..capture.lines().map(str::len).max().unwrap() {
            let plain = fold(&capture, width, false);
            let quoted = plain.lines().map(|line| format!("> {line}\r\n")).collect();
            for folded in [plain, quoted, fold(&capture, width, true)] {
                let imported = import_text(&[&folded]).unwrap();
                assert_eq!(
                    without_comments(&imported.topology),
                    without_comments(&whole.topology),
                    "{name} at {width}: {:?}",
                    imported.warnings
                );
                // Half of a line that is not read may look like a damaged one, in a narrow column.
                if width >= 40 {
                    assert_eq!(
                        imported.warnings.len(),
                        whole.warnings.len(),
                        "{name} at {width}: {:?}",
                        imported.warnings
                    );
                }
            }
        }
    }
}

/// Each way to damage a line, but for those that leave another line that the tool could print.
fn damaged(line: &str) -> Vec<String> {
    let mut all = Vec::new();
    let indent = line.len() - line.trim_start_matches([' ', '>']).len();
    for (at, character) in line.char_indices().skip(indent) {
        let (start, rest) = line.split_at(at);
        all.push(format!("{start}~{}", &rest[1..]));
        all.push(format!("{start}~{rest}"));
        all.push(format!("{start}[ 9.5] wlan0: roaming{rest}"));

        let run =
            |part: &mut dyn Iterator<Item = char>| part.take_while(char::is_ascii_hexdigit).count();
        let (before, after) = (run(&mut start.chars().rev()), run(&mut rest.chars()));
        let in_address = before + after == 16 && after > 0;
        if in_address {
            all.push(format!("{start}{}{}", "x".repeat(after), &rest[after..]));
        }
        let joins_numbers = character == ':'
            && start.ends_with(char::is_numeric)
            && rest[1..].starts_with(char::is_numeric);
        let is_a_value =
            joins_numbers || !in_address && character.is_ascii_digit() || rest.starts_with("V ");
        if !is_a_value {
            all.push(format!("{start}{}", &rest[1..]));
        }
        let optional_ends = [
            " and Target",
            "and Target",
            "; other ei",
            " SSP",
            "SSP",
            " SATA_device",
            "  ZG",
            " ZG",
            "ZG",
        ];
        let leaves_a_line = is_a_value || optional_ends.iter().any(|end| rest.starts_with(end));
        if at - indent >= (line.len() - indent) * 2 / 3 && !leaves_a_line {
            all.push(start.into());
        }
    }
    all
}

/// Whether a warning starts with "line N" or with a range around N, and is about reading it.
fn names(warning: &str, number: usize) -> bool {
    let Some((_, rest)) = warning
        .split_once("line")
        .filter(|_| warning.contains("could not read"))
    else {
        return false;
    };
    let words = rest.split(':').next().unwrap().split(' ');
    match Vec::from_iter(words.filter_map(|word| word.parse::<usize>().ok()))[..] {
        [only] => only == number,
        [first, last] => (first..=last).contains(&number),
        _ => false,
    }
}

#[test]
fn damage_to_any_line_changes_nothing_or_is_named() {
    let (mut silent, mut named) = (Vec::new(), 0);
    for name in EXAMPLES {
        let capture = example(name);
        let whole = text(&capture);
        let lines = Vec::from_iter(capture.lines());
        // The commands were typed, and can be anything.
        for (index, line) in lines
            .iter()
            .enumerate()
            .filter(|(_, line)| !line.contains("$ "))
        {
            for damaged in damaged(line) {
                let mut lines = lines.clone();
                lines[index] = &damaged;
                let (topology, warnings) = match import_text(&[lines.join("\n")]) {
                    Ok(imported) => (imported.topology, imported.warnings),
                    Err(error) => (
                        String::new(),
                        vec![error.to_string().replace("readable line", "")],
                    ),
                };
                if warnings.iter().any(|warning| names(warning, index + 1)) {
                    named += 1;
                } else if without_comments(&topology) != without_comments(&whole) {
                    silent.push(format!("{name}:{}: {damaged}", index + 1));
                }
            }
        }
    }
    assert!(silent.is_empty(), "{}", silent.join("\n"));
    assert!(named > 10_000, "{named}");
}

#[test]
fn no_form_takes_another_forms_lines_for_damaged_ones() {
    let all = EXAMPLES.map(example).concat();
    let unread = warnings(&all)
        .into_iter()
        .filter(|warning| warning.contains("could not read"));
    assert_eq!(Vec::from_iter(unread), [""; 0]);
}

#[test]
fn the_next_lines_date_does_not_complete_an_address() {
    let line = "sas: ex 500e00000000013f phy00:T attached: 500d15c00000d101\n";
    for (cut, date) in [(3, "Dec  4 10:00:01"), (4, "2031-01-04 10:00:01")] {
        let capture = format!(
            "{}\n{date} {}",
            &line[..line.len() - 1 - cut],
            line.replace("y00", "y01")
        );
        assert_eq!(cables(&capture), ["013f:0 0001:0 12", "013f:1 d101:0 6"]);
        assert!(names(&warnings(&capture)[0], 1));
    }
}

#[test]
fn a_capture_with_every_address_hidden_is_refused_by_line() {
    let error = import_text(&["\nphy 3:T:attached:[5000c500xxxxxxxx:00 t(SSP)]"]).unwrap_err();
    assert!(
        error.to_string().contains("line 2: could not read"),
        "{error}"
    );
}

#[test]
fn any_mix_of_lines_with_other_numbers_is_refused_or_is_a_valid_topology() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let examples = EXAMPLES.map(example);
    let mut valid = 0;
    for _ in 0..500 {
        let mut capture = String::new();
        for _ in 0..random.random_range(1..6) {
            let lines = Vec::from_iter(examples.choose(&mut random).unwrap().split_inclusive('\n'));
            let first = random.random_range(0..lines.len() / 2);
            capture.extend(
                lines[first..]
                    .iter()
                    .copied()
                    .filter(|_| random.random_ratio(7, 8)),
            );
        }
        let words = [
            "0", "1", "4", "12", "254", "255", "013f", "023f", "a000", "d101", "0000",
        ];
        for _ in 0..random.random_range(0..12) {
            let [old, new] = [(); 2].map(|()| *words.choose(&mut random).unwrap());
            let places = Vec::from_iter(capture.match_indices(old).map(|(at, _)| at));
            if let Some(&at) = places.choose(&mut random) {
                capture.replace_range(at..at + old.len(), new);
            }
        }
        if let Ok(imported) = import_text(&[&capture]) {
            let parsed = Topology::parse("imported", &imported.topology);
            assert!(parsed.is_ok(), "{parsed:?}\n{capture}");
            valid += 1;
        }
    }
    assert!(valid > 400, "{valid}");
}
