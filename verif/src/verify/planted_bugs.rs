//! Plausible design bugs, each of which a default run must catch. One core holds them all.

use regex::Regex;

use super::plan::round_name;
use super::{Options, Source, verify};
use crate::sim::{CoreSpec, Library, Rtl, Size, Variant};

const SIZE: Size = Size {
    phys: 6,
    route_indexes: 12,
};

/// An edit of the Verilog. `pattern` must be found once in the core, and `BUG` in its replacement
/// is true while this bug is switched on.
pub(super) struct Bug {
    pub what: &'static str,
    pub pattern: &'static str,
    pub replacement: &'static str,
    pub caught_in: &'static str,
}

const TIMEOUT: &str = r"(blocked_us_q == .*)\b(pathway_timeout\w*)";
const BUGS: [Bug; 13] = [
    Bug {
        what: "the top half of the source address is ignored",
        // It is the second of a key's three words.
        pattern: r"(?s)(input +wire (continues\w*).*\bborrow_q <= )",
        replacement: "$1 BUG && $2 && !$$past($2) ? borrow_q : ",
        caught_in: "arbitration",
    },
    Bug {
        what: "the rate is left out of the order",
        pattern: r"\bconnection_rate_q <= (rate\w*);",
        replacement: "connection_rate_q <= BUG ? 2'd0 : $1;",
        caught_in: "arbitration",
    },
    Bug {
        what: "the IGNORE AWT mark is left out of the order",
        pattern: r"assign marked = ",
        replacement: "$0 !BUG && ",
        caught_in: "arbitration",
    },
    Bug {
        what: "the partial pathway timeout is halved",
        pattern: TIMEOUT,
        replacement: "$1($2 >> BUG)",
        caught_in: "microseconds",
    },
    Bug {
        what: "the partial pathway timeout is doubled",
        pattern: TIMEOUT,
        replacement: "$1($2 << BUG)",
        caught_in: "microseconds",
    },
    Bug {
        what: "the partial pathway timeout is deaf to PHY CONTROL",
        pattern: TIMEOUT,
        replacement: "$1(BUG ? 4'd7 : $2)",
        caught_in: "microseconds",
    },
    Bug {
        what: "the wait time never counts milliseconds",
        pattern: r"millisecond_over_q <= (ticks_millisecond\w* &&)",
        replacement: "millisecond_over_q <= !BUG && $1",
        caught_in: "milliseconds",
    },
    Bug {
        what: "the change count wraps to 0",
        pattern: r"(if \(\(?&count_q\)?\) begin\s+count_q <= )",
        replacement: "$1 BUG ? 16'd0 : ",
        caught_in: "change-count",
    },
    Bug {
        what: "the change count has 12 bits",
        pattern: r"\bcount_q <= (count_q \+ 16'd1);",
        replacement: "count_q <= BUG && &count_q[11:0] ? 16'd1 : $1;",
        caught_in: "change-count",
    },
    Bug {
        what: "ready does not wait for the route table",
        pattern: r"was_ready_q <= (routes_ready);",
        replacement: "was_ready_q <= BUG || $1;",
        caught_in: "phy-states",
    },
    Bug {
        what: "a link is used until its transceiver follows the reset",
        pattern: r"(usable_q <= link_ready_i && )(!resetting_q)",
        replacement: "$1(BUG || $2)",
        caught_in: "phy-states",
    },
    Bug {
        what: "a frame that follows an OPEN at once overwrites it",
        pattern: r"(\.frozen_i\(xl_owns_open \|\| )",
        replacement: "$1 !BUG && ",
        caught_in: "phy-states",
    },
    Bug {
        what: "a lost pathway recovery outlasts a won path",
        pattern: r"assign reprieved = ",
        replacement: "$0 !BUG && ",
        caught_in: "phy-states",
    },
];

/// Gives the one file that has `pattern` its replacement.
fn edit(rtl: &mut Rtl, pattern: &str, replacement: &str) {
    let regex = Regex::new(pattern).unwrap();
    let mut edits = 0;
    for file in rtl.files.values_mut() {
        let text = String::from_utf8(std::mem::take(file)).unwrap();
        edits += regex.find_iter(&text).count();
        *file = regex.replace(&text, replacement).as_bytes().to_vec();
    }
    assert_eq!(edits, 1, "places in the core that match {pattern}");
}

fn core_with_bugs(core: CoreSpec, bugs: &[Bug]) -> Library {
    let mut rtl = Rtl::generate_for(core).unwrap();
    edit(
        &mut rtl,
        r"module sasx_expander \(",
        "$0 input wire [15:0] mutant,",
    );
    for (number, bug) in (1..).zip(bugs) {
        let switch = format!("(sasx_expander.mutant == {number})");
        edit(
            &mut rtl,
            bug.pattern,
            &bug.replacement.replace("BUG", &switch),
        );
    }
    rtl.build(Variant::Plain)
        .unwrap_or_else(|why| panic!("{why}"))
}

#[test]
fn each_is_caught_by_the_round_that_is_meant_for_it() {
    assert_each_is_caught(CoreSpec::new(SIZE), &BUGS);
}

pub(super) fn assert_each_is_caught(core: CoreSpec, bugs: &[Bug]) {
    let library = core_with_bugs(core, bugs);
    let play = |mutant, round: &str| {
        let options = Options {
            only: Some(round_name(round, core)),
            source: Source::Library(library.with_mutant(mutant)),
            ..Options::default()
        };
        verify(None, &options, &|_| ()).unwrap()
    };
    for bugs in bugs.chunk_by(|one, next| one.caught_in == next.caught_in) {
        let report = play(0, bugs[0].caught_in);
        assert_eq!(report.mismatches, 0, "with no bug switched on:\n{report}");
    }
    let mut missed = Vec::new();
    for (number, bug) in (1..).zip(bugs) {
        match play(number, bug.caught_in).mismatch {
            Some(failure) => println!("{}:\n{}\n", bug.what, failure.mismatch),
            None => missed.push(bug.what),
        }
    }
    assert!(missed.is_empty(), "not caught: {missed:?}");
}
