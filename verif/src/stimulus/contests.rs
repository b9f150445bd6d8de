//! Contests in which every field of every key decides, on phys drawn at random.
//!
//! Every phy must be up at 12 Gbit/s, each in a port of its own. What needs more phys than the
//! core has is left out, since it cannot happen there.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_protocol::{Open, Protocol, Rate, SasAddress};

use super::keys::{self, Duel, MILLISECONDS};
use super::{Stimulus, random_address};
use crate::scoreboard::{Arrival, Ask, Backoff, Blockage, Checked, Contest, Crossing};

/// Requests for each other use the same comparison as any others, so a core that can show those
/// plays one in so many.
const MUTUAL_SAMPLE: usize = 6;
/// Clocks in which a core ranks its requests again, after their wait times have become equal.
const RANKING_CLOCKS: u64 = 300;

impl Stimulus<'_> {
    /// The order of requests inside the expander. No millisecond may tick meanwhile, so the
    /// microsecond must be long.
    pub fn arbitration_order(&mut self) -> Checked {
        let mut duels = keys::by_wait_time(&mut self.random);
        duels.extend(keys::by_source_after_wait_time(&mut self.random));
        let step = match self.board.model().config().phys {
            2 => 1,
            _ => MUTUAL_SAMPLE,
        };
        for duel in duels.iter().step_by(step) {
            self.request_each_other(duel)?;
        }
        duels.extend(self.duels_by_rate());
        for duel in &duels {
            let second = match duel.counts_microseconds() {
                true => Arrival::Together,
                false => Arrival::After(0),
            };
            self.queue_both_ways(duel, second, 0)?;
        }
        self.marked_requests()?;
        self.long_queues()?;

        let microsecond = self.board.microsecond();
        let duel = Duel::new(
            "the source address, once both reach 8000h",
            &mut self.random,
        );
        let duel = (duel.with_sources(2, 1)).with_wait_times(MILLISECONDS - 2, MILLISECONDS);
        self.queue_both_ways(&duel, Arrival::Together, 3 * microsecond + RANKING_CLOCKS)
    }

    /// The order of requests whose wait times run while they wait. The microsecond should be short.
    pub fn order_as_time_passes(&mut self) -> Checked {
        let millisecond = 1000 * self.board.microsecond();
        let duel = Duel::new(
            "the source address, once both reach FFFFh",
            &mut self.random,
        );
        let duel = (duel.with_sources(2, 1)).with_wait_times(u16::MAX - 1, u16::MAX);
        self.queue_both_ways(&duel, Arrival::Together, millisecond + RANKING_CLOCKS)?;
        for (winner, loser) in [(u16::MAX - 1, 0x9000), (0x7ff0, 0x7000), (0x8004, 0x7ff0)] {
            let duel = Duel::new("the wait time, across a limit", &mut self.random);
            let duel = duel.with_wait_times(winner, loser);
            self.queue_both_ways(&duel, Arrival::Together, 2 * millisecond)?;
        }
        let duel = Duel::new("the time that the first has waited here", &mut self.random);
        let duel = duel.with_wait_times(100, 500);
        self.queue(&duel, true, Arrival::After(millisecond / 2), 0)
    }

    /// Each bit that decides a crossing, and each that decides between the two backoffs.
    pub fn crossings(&mut self) -> Checked {
        self.close_subtractive_route()?;
        let mut duels = keys::by_wait_time(&mut self.random);
        duels.extend(keys::by_source_after_wait_time(&mut self.random));
        let target = self.board.model().address();
        for duel in &duels {
            let to_target = |open| addressed(open, target, target);
            let reason = &duel.reason;
            self.cross(reason, duel.loser, to_target(duel.winner), Backoff::Retry)?;
            self.cross(reason, duel.winner, to_target(duel.loser), Backoff::None)?;
        }
        let tie = duels[0].winner;
        self.cross("a tie", tie, addressed(tie, target, target), Backoff::None)?;
        self.reverse_paths()
    }

    /// Each bit of the key of pathway recovery, with the waiter as winner and as loser.
    pub fn recovery_order(&mut self) -> Checked {
        for duel in keys::by_recovery_key(&mut self.random) {
            self.block(&duel, None, true, false)?;
            self.block(&duel, None, false, false)?;
        }
        let tie = Duel::new("a tie", &mut self.random);
        let tie = tie.with_sources(7, 7).with_blocked_counts(7, 7);
        self.block(&tie, None, true, false)
    }

    /// So many different phys, if the core has them.
    pub(super) fn distinct_phys<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.a_dozen_phys().first_chunk().copied()
    }

    /// The neighbour of `phy` asks for that of `to`.
    pub(super) fn ask(&self, phy: u8, open: Open, to: u8) -> Ask {
        let destination = self.board.address_on(to);
        let open = Open {
            destination,
            ..self.carried(open)
        };
        Ask { phy, open }
    }

    /// The same OPEN, no faster than the links.
    fn carried(&self, mut open: Open) -> Open {
        open.rate_code = open.rate_code.min(self.board.fastest().code());
        open
    }

    fn duels_by_rate(&mut self) -> Vec<Duel> {
        let mut duels = keys::by_rate(&mut self.random);
        duels.retain(|duel| self.carried(duel.winner) == duel.winner);
        duels
    }

    /// The waiter is on the phy given, or on any.
    pub(super) fn block(
        &mut self,
        duel: &Duel,
        waiter_phy: Option<u8>,
        waiter_loses: bool,
        interrupted: bool,
    ) -> Checked {
        let mut phys = self.a_dozen_phys();
        phys.retain(|&phy| Some(phy) != waiter_phy);
        phys.splice(0..0, waiter_phy);
        let [phy, source, through, ..] = phys[..] else {
            return Ok(());
        };
        let (waiter, blocker) = match waiter_loses {
            true => (duel.loser, duel.winner),
            false => (duel.winner, duel.loser),
        };
        let wanted = self.pick(&[source, through]);
        self.note("pathway-recovery");
        self.board
            .recovery(&Blockage {
                reason: duel.reason.clone(),
                blocker: self.ask(source, blocker, through),
                through,
                waiter: self.ask(phy, waiter, wanted),
                wanted,
                interrupted,
                waiter_loses,
            })
            .or_else(|why| self.board.forgive(why))
    }

    fn request_each_other(&mut self, duel: &Duel) -> Checked {
        let Some([one, other]) = self.distinct_phys() else {
            return Ok(());
        };
        for (winner, loser) in [(one, other), (other, one)] {
            self.note("mutual-requests");
            let asks = (
                self.ask(winner, duel.winner, loser),
                self.ask(loser, duel.loser, winner),
            );
            self.board
                .mutual_requests(&duel.reason, asks.0, asks.1)
                .or_else(|why| self.board.forgive(why))?;
        }
        Ok(())
    }

    /// On the same two phys, so that neither their numbers nor their arrival can stand in for the key.
    fn queue_both_ways(&mut self, duel: &Duel, second: Arrival, wait: u64) -> Checked {
        let Some(phys) = self.distinct_phys() else {
            return Ok(());
        };
        let arrivals = [Arrival::After(0), second];
        self.queue_on(phys, duel, true, arrivals, wait)?;
        self.queue_on(phys, duel, false, arrivals, wait)
    }

    fn queue(&mut self, duel: &Duel, winner_first: bool, second: Arrival, wait: u64) -> Checked {
        match self.distinct_phys() {
            Some(phys) => {
                self.queue_on(phys, duel, winner_first, [Arrival::After(0), second], wait)
            }
            None => Ok(()),
        }
    }

    fn queue_on(
        &mut self,
        [holder, first, second]: [u8; 3],
        duel: &Duel,
        winner_first: bool,
        arrivals: [Arrival; 2],
        wait: u64,
    ) -> Checked {
        let (opens, served) = match winner_first {
            true => ([duel.winner, duel.loser], vec![0, 1]),
            false => ([duel.loser, duel.winner], vec![1, 0]),
        };
        let target = self.board.model().address();
        let held = self.board.address_on(holder);
        let destination = self.pick(&[held, held, held, target]);
        // Another design's SMP target need not keep a request waiting.
        let destination = self.board.design().map_or(destination, |_| held);
        let asks = [(first, opens[0]), (second, opens[1])].map(|(phy, open)| Ask {
            phy,
            open: addressed(self.carried(open), destination, target),
        });
        self.note("arbitration-contest");
        self.board
            .contest(&Contest {
                reason: duel.reason.clone(),
                holder,
                entrants: asks.into_iter().zip(arrivals).collect(),
                wait,
                served,
            })
            .or_else(|why| self.board.forgive(why))
    }

    /// IGNORE AWT beats any wait time, and between two marked requests the wait time takes no part.
    fn marked_requests(&mut self) -> Checked {
        let unmarked = Arrival::After(0);
        for _ in 0..self.a_dozen_phys().len() {
            let mark = Duel::new("the IGNORE AWT mark", &mut self.random);
            let mark = mark.with_wait_times(0, u16::MAX);
            if let Some(phys @ [_, _, second]) = self.distinct_phys() {
                self.queue_on(phys, &mark, true, [Arrival::Marked(second), unmarked], 0)?;
            }
            let Some([holder, first, second, rival]) = self.distinct_phys() else {
                continue;
            };
            let (phys, marked) = ([holder, first, second], Arrival::Marked(rival));
            self.queue_on(phys, &mark, false, [unmarked, marked], 0)?;
            let sources = keys::by_source_after_wait_time(&mut self.random);
            for duels in [sources, self.duels_by_rate()] {
                if duels.is_empty() {
                    continue;
                }
                let duel = duels[self.random.random_range(0..duels.len())].clone();
                let mut duel = duel.with_wait_times(0, u16::MAX);
                duel.reason += ", between marked requests";
                let winner_first = self.one_in(2);
                self.queue_on(phys, &duel, winner_first, [marked; 2], 0)?;
            }
        }
        Ok(())
    }

    /// Every other phy waits for one, and the orders of arrival and of service are reversed in
    /// turn, so each pair meets in every way.
    fn long_queues(&mut self) -> Checked {
        for holder in self.a_dozen_phys().into_iter().take(3) {
            let mut phys = self.a_dozen_phys();
            phys.retain(|&phy| phy != holder);
            let mut served = Vec::from_iter(0..phys.len());
            served.shuffle(&mut self.random);
            for second in [Arrival::Together, Arrival::After(0), Arrival::After(0)] {
                phys.reverse();
                for _ in 0..2 {
                    served.reverse();
                    self.long_queue(holder, &phys, &served, second)?;
                }
            }
        }
        Ok(())
    }

    fn long_queue(&mut self, holder: u8, phys: &[u8], served: &[usize], how: Arrival) -> Checked {
        let mut entrants = Vec::new();
        for (at, &phy) in phys.iter().enumerate() {
            let place = served.iter().take_while(|&&other| other != at).count();
            let source = random_address(&mut self.random);
            let mut open = Open::new(source, SasAddress::ZERO, Protocol::Ssp, Rate::G12);
            open.wait_time = 0xc000 - 0x111 * place as u16;
            entrants.push((self.ask(phy, open, holder), how));
        }
        self.note("long-queue");
        self.board
            .contest(&Contest {
                reason: "the wait time".into(),
                holder,
                entrants,
                wait: 0,
                served: served.to_vec(),
            })
            .or_else(|why| self.board.forgive(why))
    }

    /// No route leads to the loser's source, so only Backoff Reverse Path takes an OPEN there.
    fn reverse_paths(&mut self) -> Checked {
        let flips = (0..u64::BITS).map(|bit| (1 << bit, 0));
        let flips = flips.chain((0..4).flat_map(|bit| [(0, 1 << bit); 4]));
        for (number, (address_flip, rate_flip)) in flips.chain([(0, 0); 12]).enumerate() {
            let (reason, backoff) = match (address_flip, rate_flip) {
                (0, 0) => ("the way back, at the same rate", Backoff::ReversePath),
                (0, _) => ("one bit of the rate", Backoff::Retry),
                _ => ("one bit of the destination", Backoff::Retry),
            };
            let duel = Duel::new(reason, &mut self.random);
            let source: u64 = self.random.random();
            let duel = duel.with_sources(!source, source);
            let Duel {
                mut winner,
                mut loser,
                ..
            } = duel.with_wait_times(0xa000, 0x9000);
            loser.rate_code = Rate::ALL[number % Rate::ALL.len()].code();
            loser = self.carried(loser);
            winner.rate_code = loser.rate_code ^ rate_flip;
            winner.destination = SasAddress(source ^ address_flip);
            self.cross(reason, loser, winner, backoff)?;
            if number % 8 == 0 {
                winner.wait_time = 0;
                self.cross_after("an AIP before the OPEN", true, loser, winner, backoff)?;
            }
        }
        Ok(())
    }

    fn cross(&mut self, reason: &str, outbound: Open, inbound: Open, backoff: Backoff) -> Checked {
        self.cross_after(reason, false, outbound, inbound, backoff)
    }

    fn cross_after(
        &mut self,
        reason: &str,
        after_aip: bool,
        outbound: Open,
        open: Open,
        backoff: Backoff,
    ) -> Checked {
        let Some([source, phy]) = self.distinct_phys() else {
            return Ok(());
        };
        self.note("crossing");
        self.board
            .crossing(&Crossing {
                reason: reason.into(),
                outbound: self.ask(source, outbound, phy),
                inbound: Ask { phy, open },
                after_aip,
                backoff,
            })
            .or_else(|why| self.board.forgive(why))
    }
}

/// The OPEN with this destination, and with SMP as its protocol if that is the expander's `own`.
fn addressed(mut open: Open, destination: SasAddress, own: SasAddress) -> Open {
    open.destination = destination;
    if destination == own {
        open.protocol_code = Protocol::Smp.code();
    }
    open
}
