//! Phy events: each source is caused on the wire, and read back over SMP.
//!
//! Every phy must be up, with an end device of its own that does not offer BREAK_REPLY.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use sasx_model::LinkError;
use sasx_protocol::smp::{ExtendedRequest, Form, PhyEventSource as Source, Request, Response};
use sasx_protocol::{AddressFrame, Aip, Dword, Open, Primitive, Protocol, Reject, SasAddress};

use super::connections::Pathway;
use super::contests::Ask;
use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};

/// Clocks between an event on the wire and its effect on a timer, or between reset and the
/// first microsecond.
const LATENCY_CLOCKS: u64 = 32;
/// Clocks that the two times of each phy add to a round of the stopwatch.
const SAMPLE_CLOCKS: u64 = 4;
/// An address that nobody has.
const NOBODY: SasAddress = SasAddress(0x5fff_ffff_ffff_fffe);

/// What each source of a phy must read. Those that are left out are not judged.
pub(crate) type Readings = BTreeMap<Source, RangeInclusive<u32>>;

/// An attempt at a connection, with a value for each peak detector of its destination.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Attempt {
    pub pathway_blocked_count: u8,
    pub wait_time: u16,
    /// Microseconds until the destination answers.
    pub arbitration: u64,
    /// Microseconds until the connection is closed. With none, it is rejected.
    pub connection: Option<u64>,
}

impl Scoreboard {
    /// Makes `source` happen on `phy`, with the help of `other`. Gives every event that this makes
    /// on `phy`.
    pub(crate) fn cause(&mut self, source: Source, phy: u8, other: u8) -> Checked<Vec<Source>> {
        self.begin(Stimulus::Other(format!("on phy {phy}, one of: {source}")));
        let (own, rate) = (self.address_on(phy), self.fastest());
        let open_to = |destination| Open::new(own, destination, Protocol::Ssp, rate);
        let general = Request::ReportGeneral.encode(Form::Short);
        let broken = [Source::CONNECTION, Source::BREAK_SENT];
        let mut events = vec![source];
        match source {
            Source::INVALID_DWORD => self.link_errors(phy, LinkError::InvalidDword, 1)?,
            Source::DISPARITY_ERROR => self.link_errors(phy, LinkError::Disparity, 1)?,
            Source::SYNC_LOST => self.link_errors(phy, LinkError::SyncLost, 1)?,
            Source::RESET_PROBLEM => self.link_errors(phy, LinkError::ResetProblem, 1)?,
            Source::ELASTICITY_OVERFLOW => self.overflow(phy)?,
            Source::ERROR_RECEIVED => self.send(phy, [Primitive::Error.into()])?,
            Source::BAD_ADDRESS_FRAME => {
                let mut wire = AddressFrame::Open(open_to(NOBODY)).to_wire();
                wire[1] = Dword::Data(0);
                self.send(phy, wire)?;
            }
            Source::ABANDON_SENT => self.open(phy, &open_to(own), 0)?,
            Source::RETRY_SENT => self.open(phy, &open_to(NOBODY), 0)?,
            Source::ABANDON_RECEIVED => {
                self.turn_down(other, phy, None, Reject::WrongDestination)?
            }
            Source::RETRY_RECEIVED => self.turn_down(other, phy, None, Reject::Retry)?,
            Source::AIP_PARTIAL_RECEIVED => {
                self.turn_down(other, phy, Some(Aip::WaitingOnPartial), Reject::Retry)?;
                events.push(Source::RETRY_RECEIVED);
            }
            Source::AIP_CONNECTION_RECEIVED => {
                self.turn_down(other, phy, Some(Aip::WaitingOnConnection), Reject::Retry)?;
                events.push(Source::RETRY_RECEIVED);
            }
            Source::BREAK_RECEIVED => self.ignore_in_idle(phy, Primitive::Break)?,
            Source::BREAK_TIMEOUT => {
                self.ignore_break(phy)?;
                events.extend(broken.into_iter().chain([Source::BAD_SMP_FRAME]));
            }
            Source::CONNECTION => {
                let pathway = self.connect(other, phy, rate)?;
                self.close(pathway, &mut Manner::new(0))?;
            }
            Source::SMP_FRAME_SENT => {
                self.smp(phy, &general, 0)?;
                events.extend([Source::CONNECTION, Source::SMP_FRAME_RECEIVED]);
            }
            Source::BAD_SMP_FRAME => {
                let wire = vec![Primitive::Sof.into(), Primitive::Eof.into()];
                self.break_frame(phy, "no dwords", wire)?;
                events.extend(broken.into_iter().chain([Source::BREAK_RECEIVED]));
            }
            Source::BREAK_SENT | Source::SMP_FRAME_RECEIVED => {
                self.smp(phy, &[0; 4], 0)?;
                events = [broken, [Source::SMP_FRAME_RECEIVED, Source::BREAK_RECEIVED]].concat();
            }
            _ => unreachable!("{source} is not counted"),
        }
        self.rest().map(|()| events)
    }

    fn overflow(&mut self, phy: u8) -> Checked {
        for level in [true, false] {
            let pins = self.harness.core_mut(0).pins_mut();
            pins.phy_in[usize::from(phy)].elasticity_overflow = level;
            self.step()?;
        }
        self.change(|model| model.count_event(phy, Source::ELASTICITY_OVERFLOW));
        Ok(())
    }

    fn turn_down(&mut self, from: u8, to: u8, aip: Option<Aip>, reject: Reject) -> Checked {
        let pathway = self.forward(from, to, self.fastest())?;
        if let Some(aip) = aip {
            self.tx(to).primitive(Primitive::Aip(aip));
            self.expect_aip(from, aip)?;
        }
        self.reject(pathway, reject)
    }

    /// Makes the attempt, and raises `peaks` by what it gives the detectors of `to`. One of them at
    /// most may reach its threshold, and a time must be well clear of its own.
    pub(crate) fn attempt(
        &mut self,
        [from, to]: [u8; 2],
        attempt: Attempt,
        peaks: &mut Readings,
    ) -> Checked {
        self.begin(Stimulus::Other(format!(
            "from phy {from} to phy {to}, {attempt:?}"
        )));
        let (microsecond, rate) = (self.microsecond(), self.fastest());
        let (source, destination) = (self.address_on(from), self.address_on(to));
        let mut open = Open::new(source, destination, Protocol::Ssp, rate);
        open.pathway_blocked_count = attempt.pathway_blocked_count;
        open.wait_time = attempt.wait_time;
        // Far from the ticks of a long microsecond, the times are exact.
        if attempt.arbitration > 0 || attempt.connection.is_some() {
            self.run(microsecond * 4 / 3 - self.now() % microsecond)?;
        }
        let sent = self.ask_together(&[Ask { phy: from, open }])?;
        let pathway = self.forwarded(from, &open, only(to), sent)?;
        let exactly = |value: u16| u32::from(value)..=u32::from(value);
        let blocked_count = pathway.open.pathway_blocked_count.into();
        let mut values = vec![
            (Source::PEAK_PATHWAY_BLOCKED_COUNT, exactly(blocked_count)),
            (Source::PEAK_WAIT_TIME, exactly(pathway.open.wait_time)),
        ];
        self.tx(to).primitive(Primitive::Aip(Aip::Normal));
        let waited = self.hold(attempt.arbitration)?;
        values.push((Source::PEAK_ARBITRATION_TIME, waited));
        if let Some(microseconds) = attempt.connection {
            self.accept(pathway)?;
            values.push((Source::PEAK_CONNECTION_TIME, self.hold(microseconds)?));
            self.close(pathway, &mut Manner::new(0))?;
        } else {
            self.reject(pathway, Reject::Retry)?;
        }
        for (source, value) in values {
            self.model.note_peak(to, source, *value.start() as u16);
            let peak = peaks.entry(source).or_insert(0..=0);
            *peak = *peak.start().max(value.start())..=*peak.end().max(value.end());
        }
        self.follow_actions(from)
    }

    pub(super) fn reject(&mut self, pathway: Pathway, reject: Reject) -> Checked {
        let reject = Primitive::OpenReject(reject);
        self.tx(pathway.to).primitive(reject);
        self.expect_primitive(pathway.from, reject)
    }

    /// Stays in a state that has just begun. Gives what its detector may read, if it ends now.
    fn hold(&mut self, microseconds: u64) -> Checked<RangeInclusive<u32>> {
        let (began, microsecond) = (self.now(), self.microsecond());
        self.run(microseconds * microsecond)?;
        let round = SAMPLE_CLOCKS * u64::from(self.model.config().phys);
        let ticks = |from: u64, to: u64| (to / microsecond).saturating_sub(from / microsecond);
        let slack = round + LATENCY_CLOCKS;
        let least = ticks(began + slack, self.now() - slack);
        let most = ticks(began - 2 * LATENCY_CLOCKS, self.now() + 2 * LATENCY_CLOCKS);
        let limit = u64::from(u16::MAX);
        Ok(least.min(limit - round / microsecond) as u32..=most.min(limit) as u32)
    }

    /// Reads the slots of `phy` by way of `asker`.
    pub(crate) fn expect_readings(&mut self, asker: u8, phy: u8, wanted: &Readings) -> Checked {
        let request = ExtendedRequest::ReportPhyEvent { phy }.encode();
        let frame = self.smp(asker, &request, 0)?.unwrap_or_default();
        let Ok(Response::PhyEvents(list)) = Response::decode(&frame) else {
            return Err(self.mismatch(format!("the events of phy {phy}"), "no such response"));
        };
        for event in list.descriptors {
            let source = event.source;
            let allowed = wanted.get(&source);
            if let Some(allowed) = allowed.filter(|allowed| !allowed.contains(&event.value)) {
                let (least, most) = (allowed.start(), allowed.end());
                let model = format!("on phy {phy}, {source}: {least} to {most}");
                return Err(self.mismatch(model, event.value.to_string()));
            }
        }
        Ok(())
    }
}
