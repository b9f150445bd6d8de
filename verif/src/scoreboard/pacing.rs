//! How often the core sends what the standard leaves to it: AIPs, ALIGNs, idle dwords, broadcasts.
//!
//! Too many of them break no rule, but cost time. Every link must run at its fastest.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use sasx_protocol::{Aip, Broadcast, Dword, Notify, Primitive, Rate};

use super::contests::Ask;
use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus, only};
use crate::wire::Heard;

/// The core's period for clock-tolerance ALIGNs, and for AIPs while a request waits.
const PERIOD_DWORDS: usize = 64;
/// How long each state is watched.
const PERIODS: usize = 4;
const WATCH_CLOCKS: u64 = (PERIODS * PERIOD_DWORDS) as u64;
/// Clocks in which a change of state reaches the pins, rate-matching ALIGNs that were owed too.
const SETTLING_CLOCKS: u64 = 24;

impl Scoreboard {
    /// Watches both links of a request while it is unanswered, and after it has ended.
    pub(crate) fn pace_of_request(
        &mut self,
        from: u8,
        to: u8,
        rate: Rate,
        accepts: bool,
    ) -> Checked {
        self.begin(Stimulus::Other(format!(
            "on phy {from}, an OPEN for phy {to} at {rate} Gbit/s, which is answered late"
        )));
        self.start_capture(from);
        self.start_capture(to);
        let pathway = self.forward(from, to, rate)?;
        let sent = self.take_capture(to);
        self.expect_count(
            "ALIGNs up to the EOAF",
            to,
            aligns(&sent),
            0..=periods(&sent),
        )?;
        self.run(SETTLING_CLOCKS)?;
        // NORMAL, once more if a period ends, and WAITING ON DEVICE.
        let sent = self.take_capture(from);
        self.expect_count("AIPs", from, aips(&sent), 1..=2 + periods(&sent))?;
        self.expect_count(
            "ALIGNs before the answer",
            from,
            aligns(&sent),
            0..=periods(&sent),
        )?;

        let [to_source, to_destination] = self.watch([from, to])?;
        self.expect_count(
            "AIPs that the device did not send",
            from,
            aips(&to_source),
            0..=0,
        )?;
        self.expect_idle(from, &to_source, 1)?;
        self.expect_idle(
            to,
            &to_destination,
            1 << (self.fastest().index() - rate.index()),
        )?;
        if accepts {
            self.accept(pathway)?;
            self.close(pathway, &mut Manner::new(0))?;
        } else {
            self.refuse(from, to)?;
        }
        self.rest()?;
        self.run(SETTLING_CLOCKS)?;
        let sent = self.watch([from, to])?;
        self.expect_idle(from, &sent[0], 1)?;
        self.expect_idle(to, &sent[1], 1)?;
        self.rest()
    }

    /// A request and two broadcasts wait for `holder`. The request gets an AIP in each period, and
    /// then they take turns, so that neither kind can starve the other.
    pub(crate) fn pace_of_waiting(&mut self, holder: u8, waiter: Ask) -> Checked {
        const KINDS: [Broadcast; 2] = [Broadcast::Change, Broadcast::Ses];
        self.begin(Stimulus::Other(format!(
            "two broadcasts and a request wait for phy {holder}:\n{waiter}"
        )));
        self.connect_to_target(holder, &mut Manner::new(0))?;
        for kind in KINDS {
            self.send_sequence(
                waiter.phy,
                Primitive::Broadcast(kind),
                6,
                &mut Manner::new(0),
            )?;
            self.expect_broadcast(kind, self.model.phys_up() - only(holder) - only(waiter.phy))?;
        }
        let sent = self.ask_together(&[waiter])?;
        self.expect_aip(waiter.phy, Aip::WaitingOnConnection)?;
        let [heard] = self.watch([waiter.phy])?;
        self.expect_count("AIPs", waiter.phy, aips(&heard), PERIODS - 1..=PERIODS + 1)?;
        self.leave_target(holder)?;
        self.expect_any_broadcast(holder)?;
        self.serve(waiter, holder, sent)?;
        self.expect_any_broadcast(holder)?;
        self.idle(SETTLING_CLOCKS)
    }

    fn expect_any_broadcast(&mut self, phy: u8) -> Checked {
        match self.next_on(only(phy))? {
            Some((_, event))
                if matches!(event.heard, Heard::Primitive(Primitive::Broadcast(_))) =>
            {
                Ok(())
            }
            seen => Err(self.unexpected(format!("a BROADCAST on phy {phy}"), seen)),
        }
    }

    fn watch<const N: usize>(&mut self, phys: [u8; N]) -> Checked<[Vec<Dword>; N]> {
        phys.iter().for_each(|&phy| self.start_capture(phy));
        self.run(WATCH_CLOCKS)?;
        Ok(phys.map(|phy| self.take_capture(phy)))
    }

    /// One dword in `ratio` is no ALIGN for rate matching. ALIGNs take turns, and idle dwords vary,
    /// so that the link's spectrum has no peak.
    fn expect_idle(&self, phy: u8, sent: &[Dword], ratio: usize) -> Checked {
        let idle = Vec::from_iter(sent.iter().filter_map(|dword| match dword {
            Dword::Data(data) => Some(*data),
            _ => None,
        }));
        let due = (sent.len() - PERIODS) / ratio;
        self.expect_count("idle dwords", phy, idle.len(), due - 1..=due + 1)?;
        let distinct = BTreeSet::from_iter(&idle).len();
        self.expect_count(
            "different idle dwords",
            phy,
            distinct,
            idle.len()..=idle.len(),
        )?;
        if ratio == 1 {
            self.expect_count("independent bits in idle", phy, rank(&idle), 32..=32)?;
        }
        // NOTIFY may stand for one of them.
        let fillers = sent.iter().filter(|dword| dword.is_deletable());
        let kinds = BTreeSet::from_iter(fillers.map(|dword| dword.primitive())).len();
        let has_notify = sent.contains(&Primitive::Notify(Notify::EnableSpinup).into());
        self.expect_count(
            "kinds of ALIGN",
            phy,
            kinds,
            4..=4 + usize::from(has_notify),
        )
    }

    fn expect_count(
        &self,
        what: &str,
        phy: u8,
        found: usize,
        due: RangeInclusive<usize>,
    ) -> Checked {
        if due.contains(&found) {
            return Ok(());
        }
        let (least, most) = due.into_inner();
        Err(self.mismatch(
            format!("{least} to {most} {what} on phy {phy}"),
            format!("{found}"),
        ))
    }
}

/// The most periods that can end in these dwords.
fn periods(sent: &[Dword]) -> usize {
    sent.len().div_ceil(PERIOD_DWORDS)
}

fn aligns(sent: &[Dword]) -> usize {
    sent.iter().filter(|dword| dword.is_deletable()).count()
}

/// A run of one kind counts once.
fn aips(sent: &[Dword]) -> usize {
    let mut sent = Vec::from_iter(sent.iter().filter(|dword| !dword.is_deletable()));
    sent.dedup();
    let is_aip = |dword: &&Dword| matches!(dword.primitive(), Some(Primitive::Aip(_)));
    sent.into_iter().filter(is_aip).count()
}

/// The rank of the dwords' differences from the first, as a matrix of bits.
fn rank(dwords: &[u32]) -> usize {
    let mut basis: Vec<u32> = Vec::new();
    for dword in dwords {
        let rest = (basis.iter()).fold(dword ^ dwords[0], |rest, row| rest.min(rest ^ row));
        basis.extend((rest != 0).then_some(rest));
    }
    basis.len()
}
