//! The bins of the link layer of a core with `extended`.

use std::collections::BTreeMap;

use sasx_protocol::{Aip, Primitive, Rate};

use super::Group;

const PATTERNS: [(u8, &str); 7] = [
    (0x01, "JTPAT"),
    (0x02, "CJTPAT"),
    (0x10, "TRAIN"),
    (0x11, "TRAIN_DONE"),
    (0x12, "idle dwords"),
    (0x13, "scrambled zeros"),
    (0x40, "two dwords"),
];
const AIPS: [Aip; 4] = [
    Aip::Normal,
    Aip::WaitingOnPartial,
    Aip::WaitingOnConnection,
    Aip::WaitingOnDevice,
];
const BREAK_CASES: [BreakCase; 4] = [
    BreakCase::InIdle,
    BreakCase::Answered,
    BreakCase::Awaited,
    BreakCase::TimedOut,
];

/// What became of a BREAK.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum BreakCase {
    /// It reached an idle phy.
    InIdle,
    /// A busy phy answered it.
    Answered,
    /// It was the core's, and got its answer.
    Awaited,
    /// It was the core's, and got none.
    TimedOut,
}

/// One thing that the link layer was seen to do right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum LinkBin {
    /// A BREAK, and whether its link uses BREAK_REPLY.
    Break(BreakCase, bool),
    /// An AIP that was relayed, and whether it had come in threes.
    Aip(Aip, bool),
    /// NOTIFY (ENABLE SPINUP), and whether the phys took turns.
    Spinup(bool),
    /// A test pattern, by its code.
    Pattern(u8, Rate),
}

/// BREAK_REPLY, AIP, NOTIFY and the test patterns, up to the core's `fastest` rate.
pub fn link_extensions(counts: &BTreeMap<LinkBin, u64>, fastest: Rate) -> Group {
    let mut legal = Vec::new();
    for flag in [false, true] {
        legal.extend(BREAK_CASES.map(|case| LinkBin::Break(case, flag)));
        legal.extend(AIPS.map(|kind| LinkBin::Aip(kind, flag)));
        legal.push(LinkBin::Spinup(flag));
    }
    for rate in Rate::ALL.into_iter().filter(|&rate| rate <= fastest) {
        legal.extend(PATTERNS.map(|(code, _)| LinkBin::Pattern(code, rate)));
    }
    Group::new("extended link bins", &legal, counts, name)
}

fn name(bin: &LinkBin) -> (String, String) {
    let either = |flag, names: [&str; 2]| names[usize::from(flag)].to_owned();
    match *bin {
        LinkBin::Break(case, replies) => {
            let row = match case {
                BreakCase::InIdle => "BREAK on an idle phy",
                BreakCase::Answered => "BREAK on a busy phy",
                BreakCase::Awaited => "own BREAK answered",
                BreakCase::TimedOut => "own BREAK unanswered",
            };
            (row.into(), either(replies, ["SAS-1", "SAS-2"]))
        }
        LinkBin::Aip(kind, is_triple) => (
            format!("{} relayed", Primitive::Aip(kind)),
            either(is_triple, ["SAS-1", "SAS-2"]),
        ),
        LinkBin::Spinup(is_staggered) => (
            "NOTIFY (ENABLE SPINUP)".into(),
            either(is_staggered, ["all at once", "staggered"]),
        ),
        LinkBin::Pattern(code, rate) => {
            let known = PATTERNS.iter().find(|(known, _)| *known == code);
            (
                known.map_or(format!("{code:02x}h"), |(_, name)| (*name).to_owned()),
                format!("{rate} Gbit/s"),
            )
        }
    }
}
