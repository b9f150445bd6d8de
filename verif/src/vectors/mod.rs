//! Test vectors for benches that have no DPI: stimulus and the model's results as `$readmemh` files.
//!
//! `docs/integration.md` defines the format.
//!
//! ```
//! use sasx_verif::{sim::Size, vectors};
//!
//! let files = vectors::generate(Size { phys: 4, route_indexes: 8 }, 10, 1);
//! let names = files.each_ref().map(|(name, _)| *name);
//! assert_eq!(names, ["stimulus.hex", "expected.hex", "sasx_vectors_tb.v"]);
//! assert!(files.iter().all(|(_, text)| text.starts_with(vectors::MARK)));
//! ```

mod records;
mod scenario;

use sasx_protocol::Rate;

use crate::sim::Size;

/// How each file begins, which tells it from a file of the user's.
pub const MARK: &str = "// Written by sasx vectors";

/// The name and text of each file, for a core of `size`, which has 2 to 128 phys.
pub fn generate(size: Size, opens: u32, seed: u64) -> [(&'static str, String); 3] {
    generate_with_max_rate(size, Rate::G12, opens, seed)
}

/// The same, for a core that was written with this `--max-rate`.
pub fn generate_with_max_rate(
    size: Size,
    max_rate: Rate,
    opens: u32,
    seed: u64,
) -> [(&'static str, String); 3] {
    let (stimulus, expected) = scenario::play(size, max_rate, opens, seed);
    let slower = match max_rate {
        Rate::G12 => String::new(),
        _ => format!(" --max-rate {max_rate}"),
    };
    let (phys, indexes) = (size.phys, size.route_indexes);
    let title = format!(
        "{MARK} --phys {phys} --route-indexes {indexes}{slower} --opens {opens} --seed {seed}\n"
    );
    let bench = include_str!("sasx_vectors_tb.v")
        .replace("PHYS = 2;", &format!("PHYS = {phys};"))
        .replace(
            "STIMULUS_RECORDS = 1;",
            &format!("STIMULUS_RECORDS = {};", stimulus.records),
        )
        .replace(
            "EXPECTED_RECORDS = 1;",
            &format!("EXPECTED_RECORDS = {};", expected.records),
        );
    [
        ("stimulus.hex", title.clone() + &stimulus.text),
        ("expected.hex", title.clone() + &expected.text),
        ("sasx_vectors_tb.v", title + &bench),
    ]
}
