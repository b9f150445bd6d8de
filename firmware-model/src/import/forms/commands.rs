//! The smp_utils commands in a pasted session, which say what expander their output is about.

use std::sync::LazyLock;

use sasx_protocol::SasAddress;

use crate::import::scan::{Form, Found, Scanner};
use crate::import::seen::{Listing, Seen};
use crate::import::text::{Place, Text};

#[derive(Clone, Copy)]
enum Line {
    Program,
    Device,
    BareDevice,
    Address,
    ShortOption,
    ReportedAddress,
    RouteIndexes,
    PhyCount,
    Summary,
}

static SCANNER: LazyLock<Scanner<Line>> = LazyLock::new(|| {
    Scanner::new(Form {
        lines: &[
            (
                Line::Address,
                "{SMP_UTILS_SAS_ADDR|--sa} = {0x|}{address=@}",
            ),
            (
                Line::Program,
                "smp_{program=discover|rep_general|rep|conf|phy|read|write|zone|ena}",
            ),
            (Line::Device, r"bsg/expander-{host=#}{\|}:{number=#}"),
            (Line::BareDevice, r"expander-{host=#}{\|}:{number=#}"),
            (Line::ShortOption, "-{letters=*} {0x|}{address=@}"),
            (Line::ReportedAddress, "^SAS address: 0x{address=@}"),
            (Line::RouteIndexes, "expander route indexes: #"),
            (Line::PhyCount, "number of phys: {count=#}$"),
            (Line::Summary, "phy #:"),
        ],
        ignored: &["{attached|self-configuration} SAS address"],
        clues: &["--sa = {0x|5}"],
        weak_clues: &[],
    })
});

#[derive(Default)]
struct Command {
    place: Place,
    program: Option<String>,
    device: Option<String>,
    address: Option<SasAddress>,
    phy_count: Option<u8>,
    /// Whether output has begun, so that what follows is no argument.
    answered: bool,
}

/// The commands of one input, in order.
pub(super) struct Commands(Vec<Command>);

pub(super) fn read(text: &Text, seen: &mut Seen) -> Commands {
    let mut commands = Commands(vec![Command {
        place: Place {
            input: text.input,
            ..Place::default()
        },
        answered: true,
        ..Command::default()
    }]);
    let mut count_due: Option<Place> = None;
    let missed = |due: Option<Place>, last: usize, seen: &mut Seen| {
        if let Some(place) = due {
            seen.missing("the \"number of phys\"", place, last);
        }
    };
    for (line, found) in SCANNER.scan(text, seen) {
        match line {
            Line::RouteIndexes => missed(count_due.replace(found.place), found.place.line, seen),
            Line::PhyCount => commands.take_count(&found, count_due.take().is_some()),
            _ => commands.take(line, &found, text),
        }
    }
    missed(count_due, text.last_line(), seen);
    // Even a command with no phy in its output may tie a device's name to an address or a size.
    (0..commands.0.len()).for_each(|command| seen.add(commands.listing(command)));
    commands
}

impl Commands {
    fn last(&mut self) -> &mut Command {
        self.0.last_mut().expect("there is one from the start")
    }

    /// The command that an argument belongs to: a new one, if the last has that argument already.
    fn lacking(&mut self, found: &Found, has: fn(&Command) -> bool) -> &mut Command {
        if self.last().answered || has(self.last()) {
            self.0.push(Command {
                place: found.place,
                ..Command::default()
            });
        }
        self.last()
    }

    fn take(&mut self, line: Line, found: &Found, text: &Text) {
        let last = self.last();
        let in_arguments = last.program.is_some() && !last.answered;
        let stands_alone = || {
            let line = text.quote(found.place.offset);
            line.matches(char::is_alphabetic).count() <= "expander".len()
        };
        match line {
            Line::Program => {
                let command = self.lacking(found, |command| command.program.is_some());
                command.program = Some(found.text("program").into());
            }
            Line::BareDevice if !(in_arguments && last.device.is_none() || stands_alone()) => {}
            Line::Device | Line::BareDevice => {
                let name = format!("{}:{}", found.text("host"), found.text("number"));
                self.lacking(found, |command| command.device.is_some())
                    .device = Some(name);
            }
            Line::ShortOption if !in_arguments || !found.text("letters").ends_with('s') => {}
            Line::Address | Line::ShortOption => {
                let command = self.lacking(found, |command| command.address.is_some());
                command.address = found.address("address");
            }
            // Other tools print such a line for a disk.
            Line::ReportedAddress
                if in_arguments && last.program.as_deref() == Some("discover") =>
            {
                (last.address, last.answered) = (found.address("address"), true);
            }
            _ => last.answered = true,
        }
    }

    /// `sg_ses` prints such a line too.
    fn take_count(&mut self, found: &Found, is_due: bool) {
        let last = self.last();
        let asked = last.program.as_deref() == Some("rep_general") && !last.answered;
        if asked || is_due {
            let command = self.lacking(found, |command| command.phy_count.is_some());
            (command.phy_count, command.answered) = (found.number("count"), true);
        }
    }

    /// The number of the command whose output this place is in.
    pub fn before(&self, place: Place) -> usize {
        self.0.partition_point(|command| command.place <= place) - 1
    }

    /// An empty listing of the expander that a command names.
    pub fn listing(&self, command: usize) -> Listing {
        let command = &self.0[command];
        let mut listing = Listing {
            device: (command.device.clone()).map(|name| (command.place.input, name)),
            ..Listing::default()
        };
        listing.expander.address = command.address.filter(|address| !address.is_zero());
        listing.expander.phy_count = command.phy_count.filter(|&count| count > 0);
        listing
    }
}
