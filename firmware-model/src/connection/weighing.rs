//! Which readings are kept after an event, and what is reported when none is left.

use super::checker::Checker;
use super::reading::{Context, Reading};
use super::violation::{Verdict, Violation};
use super::xl::Xl;

/// Readings beyond this many, the least likely ones, are dropped.
const MOST_READINGS: usize = 128;

/// A reading that has broken a rule.
struct Faulty {
    reading: Reading,
    blamed: Vec<Violation>,
    /// It cannot be followed past that.
    is_lost: bool,
}

impl Faulty {
    fn gravity(&self) -> (bool, usize) {
        (self.is_lost, self.blamed.len())
    }

    /// `phy` is that of the event.
    fn involved(&self, phy: Option<u8>) -> impl Iterator<Item = u8> {
        self.blamed.iter().map(Violation::phy).chain(phy)
    }

    fn may_be_misguessed(&self, now: u64, phy: Option<u8>) -> bool {
        self.blamed.iter().all(|violation| {
            (self.involved(phy)).any(|it| self.reading.may_be_misguessed(now, violation.rule(), it))
        })
    }
}

impl Checker {
    /// Keeps the readings that `judge` allows. If there is none, returns the likeliest's violation.
    /// `phy` is that of the event, or none for a look at the deadlines.
    #[inline]
    pub(super) fn judge_each(
        &mut self,
        phy: Option<u8>,
        changes_states: bool,
        judge: impl Fn(&mut Reading, &mut Context) -> Verdict,
    ) -> Verdict {
        if changes_states {
            self.upkeep.move_horizon(self.now);
            (self.readings.iter_mut())
                .for_each(|reading| reading.forget_stale(self.now, &self.upkeep.timing));
        }
        let mut cx = Context {
            now: self.now,
            timing: &self.upkeep.timing,
            routes: &self.upkeep.routes,
            excused: &self.excused,
            choices: &self.upkeep.choices,
            forks: Vec::new(),
            // A missed deadline would be missed again at every sweep.
            goes_on: self.found.is_some() && phy.is_some(),
            blamed: Default::default(),
        };
        let mut faulty: Vec<Faulty> = Vec::new();
        let mut next = 0;
        while let Some(reading) = self.readings.get_mut(next) {
            let verdict = judge(reading, &mut cx);
            if verdict.is_ok() && cx.blamed.get_mut().is_empty() {
                next += 1;
                continue;
            }
            let (mut blamed, is_lost) = (cx.blamed.take(), verdict.is_err());
            blamed.extend(verdict.err());
            faulty.push(Faulty {
                reading: self.readings.remove(next),
                blamed,
                is_lost,
            });
        }
        if !changes_states && faulty.is_empty() && cx.forks.is_empty() {
            return Ok(());
        }
        for (reading, blamed) in cx.forks {
            match blamed.is_empty() {
                true => self.readings.push(reading),
                false => faulty.push(Faulty {
                    reading,
                    blamed,
                    is_lost: false,
                }),
            }
        }
        let verdict = match self.readings.is_empty() {
            true => self.convict(faulty, phy),
            false => {
                self.suspect(&faulty, phy);
                Ok(())
            }
        };
        self.tidy_readings();
        verdict
    }

    /// If only a supposed crossing can excuse the event, keeps what is wrong with it otherwise.
    fn suspect(&mut self, faulty: &[Faulty], phy: Option<u8>) {
        if let Some(plain) = faulty.iter().find(|it| it.reading.suppositions() == 0)
            && self.suspected.is_none()
        {
            let stands = !plain.may_be_misguessed(self.now, phy);
            let blamed = plain.blamed.iter().filter(|_| stands);
            self.suspected = Some(blamed.cloned().collect());
        }
    }

    /// Every reading has broken a rule. If checking goes on, it is with those that broke fewest.
    #[cold]
    fn convict(&mut self, faulty: Vec<Faulty>, phy: Option<u8>) -> Verdict {
        let Some(found) = &mut self.found else {
            let likeliest = faulty.into_iter().flat_map(|it| it.blamed).next();
            return likeliest.map_or(Ok(()), Err);
        };
        let least = faulty.iter().map(Faulty::gravity).min();
        let mut report = None;
        for mut kept in faulty.into_iter().filter(|it| Some(it.gravity()) == least) {
            let is_misguessed = kept.may_be_misguessed(self.now, phy);
            if kept.is_lost || is_misguessed {
                for involved in kept.involved(phy).collect::<Vec<u8>>() {
                    kept.reading.lose_track(self.now, involved);
                }
            }
            report.get_or_insert(if is_misguessed {
                Vec::new()
            } else {
                kept.blamed
            });
            self.readings.push(kept.reading);
        }
        let is_refuted =
            |reading: &Reading| reading.suppositions() == 0 && !reading.has_just_been_borne_out;
        if self.readings.iter().any(is_refuted)
            && let Some(suspected) = self.suspected.take()
        {
            report = Some(suspected.iter().map(|it| it.told_at(self.now)).collect());
        }
        found.extend(report.into_iter().flatten());
        Ok(())
    }

    /// A crossing that was supposed and has now shown need not also be followed from its showing.
    fn weigh_suppositions(&mut self) {
        let is_borne_out = self.readings.iter().any(|it| it.has_just_been_borne_out);
        self.readings.retain_mut(|reading| {
            reading.has_just_been_borne_out = false;
            !(std::mem::take(&mut reading.has_just_backed_off) && is_borne_out)
        });
        self.readings.sort_by_key(Reading::suppositions);
        let is_plain = |reading: &Reading| reading.suppositions() == 0;
        if self.suspected.is_some() && (is_borne_out || self.readings.iter().any(is_plain)) {
            self.suspected = None;
        }
    }

    pub(super) fn tidy_readings(&mut self) {
        self.has_news = true;
        self.weigh_suppositions();
        self.readings
            .iter_mut()
            .for_each(|reading| reading.settle(self.now, &self.upkeep.timing));
        if self.readings.len() > 1 {
            for reading in std::mem::take(&mut self.readings) {
                // Deep queues make many readings, whose pasts would keep them apart for long.
                let is_covered = match self.upkeep.choices.liberties.deep_queues {
                    true => self.readings.iter_mut().any(|kept| kept.absorb(&reading)),
                    false => self.readings.contains(&reading),
                };
                if self.readings.len() < MOST_READINGS && !is_covered {
                    self.readings.push(reading);
                }
            }
        }
        for (phy, idle) in (0..=u8::MAX).zip(&mut self.idle) {
            let is_idle = |reading: &Reading| {
                matches!(reading[phy].state, Xl::Idle | Xl::Down)
                    && reading[phy].break_due.is_none()
                    && reading[phy].reply_due.is_none()
            };
            // With no reading left, every dword must reach `step` and get the violation.
            *idle = !self.readings.is_empty() && self.readings.iter().all(is_idle);
        }
    }
}
