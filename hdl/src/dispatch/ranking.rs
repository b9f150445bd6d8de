//! The order of the requests that wait.

use crate::common::*;

hardware! {
    /// Remembers which of each two requests goes first. Wait times run in step, so a request
    /// needs comparing only once, when it arrives.
    pub struct Ranking(phys: usize) {
        pub subject: Bus<In> = Bus::new(phys),
        pub judged: Bus<In> = Bus::new(phys),
        pub beats_judged: Signal<In, Bit>,
        pub eligible: Bus<In> = Bus::new(phys),
        /// For each phy, itself and those that it goes before.
        pub outranked: Vec<Bus<Out>> = many(phys, || Bus::new(phys)),
        /// The first of the eligible. None if the order has a cycle, which takes wait times that
        /// saturated or changed their unit in between.
        pub winner: Bus<Out> = Bus::new(phys),
        /// Bit i of row k: phy i goes before phy k + 1.
        ahead: Vec<Reg<Wide>> = (1..phys).map(Reg::new).collect(),
    }
}

impl Logic for Ranking {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.outranked.len() {
            self.outranked[i].next = self.outranked[i].val().replace_bit(i, true);
        }
        for k in 0..self.ahead.len() {
            for i in 0..self.ahead.len() {
                if i <= k {
                    if (self.subject.val().get_bit(i) && self.judged.val().get_bit(k + 1))
                        || (self.subject.val().get_bit(k + 1) && self.judged.val().get_bit(i))
                    {
                        self.ahead[k].next = self.ahead[k].val().replace_bit(
                            i,
                            self.beats_judged.val() != self.subject.val().get_bit(k + 1),
                        );
                    }
                    self.outranked[i].next = self.outranked[i]
                        .val()
                        .replace_bit(k + 1, self.ahead[k].val().get_bit(i));
                    self.outranked[k + 1].next = self.outranked[k + 1]
                        .val()
                        .replace_bit(i, !self.ahead[k].val().get_bit(i));
                }
            }
        }
        for i in 0..self.outranked.len() {
            self.winner.next = self.winner.val().replace_bit(
                i,
                self.eligible.val().get_bit(i)
                    && !(self.eligible.val() & !self.outranked[i].val()).any(),
            );
        }
    }
}
