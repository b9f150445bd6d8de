//! The end-to-end scoreboard: what each source saw, against what each destination saw.
//!
//! It knows nothing of the expanders. Their decisions are judged hop by hop by the monitors.

use sasx_protocol::{Deframer, Dword, Open, Primitive, Reject};

use super::TrafficReport;
use super::rights::Rights;
use crate::wire::{Ending, Fault, Harness, Heard, Outcome, PeerId, Port, Report};

/// Clocks in which a pulled cable may still break a connection that seemed to begin after it.
const AFTERMATH_CLOCKS: u64 = 2000;
const EXPANDERS_REJECTS: [Reject; 6] = [
    Reject::BadDestination,
    Reject::NoDestination,
    Reject::Retry,
    Reject::ConnectionRateNotSupported,
    Reject::ProtocolNotSupported,
    Reject::PathwayBlocked,
];

/// One call, from its first OPEN to its end.
struct Entry {
    source: PeerId,
    open: Open,
    /// The source's report of each try.
    tries: Vec<Report>,
    /// A report from a destination for each time that the OPEN arrived.
    arrivals: Vec<Report>,
}

/// The calls of one round. A call's tag is its place here.
pub(super) struct Ledger {
    entries: Vec<Entry>,
    /// Every entry before this one is finished.
    finished: usize,
    pulls: Vec<u64>,
    /// Whether any device may send BREAK in this round. One that crosses an OPEN_REJECT or a CLOSE
    /// lands on whichever request comes next, so then any unanswered request may be broken.
    breaks: bool,
    rights: Rights,
}

impl Ledger {
    pub fn new(breaks: bool, rights: Rights) -> Self {
        Self {
            entries: Vec::new(),
            finished: 0,
            pulls: Vec::new(),
            breaks,
            rights,
        }
    }

    pub fn calls(&self) -> u64 {
        self.entries.len() as u64
    }

    pub fn expect(&mut self, source: PeerId, open: Open) {
        self.entries.push(Entry {
            source,
            open,
            tries: Vec::new(),
            arrivals: Vec::new(),
        });
    }

    pub fn note_pull(&mut self, now: u64) {
        self.pulls.push(now);
    }

    /// The source of the oldest call that is not over.
    pub fn unfinished(&self) -> Option<PeerId> {
        self.entries.get(self.finished).map(|entry| entry.source)
    }

    pub fn enter(&mut self, harness: &Harness, report: Report) -> Result<(), Fault> {
        let entry = self.entries.get_mut(usize::from(report.open.tag));
        let Some(entry) = entry.filter(|entry| entry.open.source == report.open.source) else {
            let (port, open) = (Port::Peer(report.peer), Heard::Open(report.open));
            let text = format!(
                "{} got an OPEN that nobody sent: {open}",
                harness.port_name(port)
            );
            return Err(harness.fault_at(&[port], text));
        };
        match report.is_source {
            true => entry.tries.push(report),
            false => entry.arrivals.push(report),
        }
        let is_over = |entry: &Entry| entry.tries.last().is_some_and(|last| !last.will_retry);
        while self.entries.get(self.finished).is_some_and(is_over) {
            self.finished += 1;
        }
        Ok(())
    }

    /// Checks every call, once all is quiet, and counts them.
    pub fn judge(&self, harness: &Harness, totals: &mut TrafficReport) -> Result<(), Fault> {
        for entry in &self.entries {
            if let Err(why) = self.check(harness, entry) {
                return Err(entry.fault(harness, &why));
            }
            totals.count(&entry.tries, &entry.arrivals);
        }
        Ok(())
    }

    fn check(&self, harness: &Harness, entry: &Entry) -> Result<(), String> {
        let Some(last) = entry.tries.last() else {
            return Err("it was never sent".into());
        };
        let ended = entry
            .arrivals
            .iter()
            .fold(last.ended, |end, one| end.max(one.ended));
        let during = last.began.saturating_sub(AFTERMATH_CLOCKS)..=ended;
        let pulled = self.pulls.iter().any(|pull| during.contains(pull));
        for arrival in &entry.arrivals {
            let address = harness
                .peer(arrival.peer)
                .identify
                .map(|identify| identify.address);
            if address != Some(entry.open.destination) {
                return Err("it reached the wrong device".into());
            }
            if self.rights.permits(&entry.open) == Some(false) {
                return Err("it reached a device in a group that it may not".into());
            }
            if !entry
                .tries
                .iter()
                .any(|one| is_forwarded(&one.open, &arrival.open, &self.rights))
            {
                return Err(format!("it arrived as {}", Heard::Open(arrival.open)));
            }
        }
        for report in entry.tries.iter().chain(&entry.arrivals) {
            // Any other BREAK may have crossed an OPEN_REJECT or a CLOSE, and found an idle phy.
            let was_connected = report.accepted.is_some() && report.outcome == Outcome::Broke;
            if report.break_unanswered && was_connected {
                return Err("a BREAK in a connection was not answered".into());
            }
        }
        for one in entry.tries.iter().filter(|one| one.accepted.is_none()) {
            self.check_refused(entry, one.outcome, pulled)?;
        }
        let mut accepted = entry.arrivals.iter().filter(|one| one.accepted.is_some());
        match (last.accepted, accepted.next(), accepted.next()) {
            (_, _, Some(_)) => Err("it was accepted twice".into()),
            (Some(_), Some(destination), _) => {
                check_direction(last, destination, pulled)?;
                check_direction(destination, last, pulled)
            }
            (Some(_), None, _) => check_smp(last, pulled),
            (None, Some(destination), _) if !destination.received.is_empty() => {
                Err("dwords arrived that its source never sent".into())
            }
            (None, Some(_), _) if matches!(last.outcome, Outcome::Rejected(_)) => {
                Err("it was accepted, yet its source got OPEN_REJECT".into())
            }
            (None, ..) => Ok(()),
        }
    }

    /// A try that was not accepted must have a cause.
    fn check_refused(&self, entry: &Entry, outcome: Outcome, pulled: bool) -> Result<(), String> {
        let arrived = |fits: fn(Outcome, Outcome) -> bool| {
            (entry.arrivals.iter()).any(|arrival| fits(outcome, arrival.outcome))
        };
        let explained = match outcome {
            Outcome::Rejected(reject) => {
                EXPANDERS_REJECTS.contains(&reject)
                    || (reject == Reject::ZoneViolation
                        && self.rights.permits(&entry.open) != Some(true))
                    || arrived(|a, b| a == b)
            }
            Outcome::Outranked | Outcome::Broke => true,
            Outcome::Broken => self.breaks,
            // The destination said nothing; or the OPEN reached a phy that was waiting for the
            // answer to a BREAK, which an idle neighbour never gives.
            Outcome::OpenTimeout => self.breaks,
            _ => pulled,
        };
        explained
            .then_some(())
            .ok_or_else(|| format!("nothing explains its end in {outcome:?}"))
    }
}

impl Entry {
    fn fault(&self, harness: &Harness, why: &str) -> Fault {
        let mut text = format!("{}: {why}", Heard::Open(self.open));
        for report in self.tries.iter().chain(&self.arrivals) {
            let name = harness.port_name(Port::Peer(report.peer));
            let Report {
                began,
                ended,
                outcome,
                ..
            } = report;
            text += &format!("\n  {name}, clocks {began} to {ended}: {outcome:?}");
        }
        // The clock is the call's own, so that a waveform can be taken there.
        Fault {
            clock: self.tries.last().map_or(harness.now(), |last| last.ended),
            text,
            broken: None,
        }
    }
}

/// Only the wait time may change on the way, and only upwards; and zoning clears the group.
fn is_forwarded(sent: &Open, arrived: &Open, rights: &Rights) -> bool {
    let wait_time = sent.wait_time;
    arrived.wait_time >= wait_time
        && rights.delivers_group(sent.zone_group, arrived.zone_group)
        && Open {
            wait_time,
            zone_group: sent.zone_group,
            ..*arrived
        } == *sent
}

/// Every dword arrives once and in order; all of them, unless the connection was cut off.
fn check_direction(from: &Report, to: &Report, pulled: bool) -> Result<(), String> {
    let (Some(script), Some(theirs)) = (&from.sent, &to.sent) else {
        return Ok(());
    };
    let who = if from.is_source {
        "source"
    } else {
        "destination"
    };
    let mut sent =
        (script.dwords.iter().filter(|dword| !dword.is_deletable())).map(|&dword| match dword {
            Dword::Invalid => Primitive::Error.into(),
            _ => dword,
        });
    for (at, &arrived) in to.received.iter().enumerate() {
        match sent.next() {
            Some(expected) if expected == arrived => {}
            Some(expected) => {
                return Err(format!(
                    "dword {at} from its {who}, {expected}, arrived as {arrived}"
                ));
            }
            None => return Err(format!("{arrived} arrived after all that its {who} sent")),
        }
    }
    let is_rude = |ending| matches!(ending, Ending::Break | Ending::Hang);
    match (to.outcome, script.ending) {
        (Outcome::Closed(got), Ending::Close(close) | Ending::CloseEarly(close))
            if got == close =>
        {
            match sent.count() {
                0 => Ok(()),
                lost => Err(format!("the last {lost} dwords from its {who} were lost")),
            }
        }
        (Outcome::Closed(got), _) => {
            Err(format!("CLOSE ({got}) arrived, which its {who} never sent"))
        }
        _ if pulled || is_rude(script.ending) || is_rude(theirs.ending) => Ok(()),
        (outcome, _) => Err(format!(
            "nothing explains the connection's end in {outcome:?}"
        )),
    }
}

/// A connection that no device accepted is to an SMP target, whose response the monitor has checked.
fn check_smp(source: &Report, pulled: bool) -> Result<(), String> {
    if source.open.protocol() != Some(sasx_protocol::Protocol::Smp) {
        return Err("OPEN_ACCEPT came, which no device sent".into());
    }
    let mut deframer = Deframer::new();
    let response = source
        .received
        .iter()
        .find_map(|&dword| deframer.push(dword));
    match source.outcome {
        Outcome::Closed(_) if response.is_some_and(|frame| frame.payload().is_ok()) => Ok(()),
        Outcome::Closed(_) => Err("no good SMP response came".into()),
        Outcome::Broke => Ok(()),
        _ if pulled => Ok(()),
        outcome => Err(format!(
            "nothing explains the connection's end in {outcome:?}"
        )),
    }
}
