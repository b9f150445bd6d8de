//! The order of the requests that wait.

use crate::common::*;

hardware! {
    /// Remembers which of each two requests goes first. Wait times run in step, so a request is
    /// compared when it arrives, and again only if its wait time counts milliseconds.
    pub struct PriorityMatrix(phys: usize) {
        /// The phy whose key has just been compared with all, one-hot; or none.
        pub subject: Bus<In> = Bus::new(phys),
        /// The phys whose keys are less than that one.
        pub beaten: Bus<In> = Bus::new(phys),
        /// The requests whose place is known.
        pub ranked: Bus<In> = Bus::new(phys),
        /// The requests that could have a path now.
        pub eligible: Bus<In> = Bus::new(phys),
        /// For each phy, itself and those that it goes before. Only ranked pairs mean anything.
        pub outranked: Vec<Bus<Out>> = many(phys, || Bus::new(phys)),
        /// The first of the eligible. Those that are not ranked come last, by the number of their
        /// phy. There may be none while one of them waits to be compared again.
        pub winner: Bus<Out> = Bus::new(phys),
        /// Bit i of row k: phy i goes before phy k + 1.
        ahead: Vec<Reg<Wide>> = (1..phys).map(Reg::new).collect(),
        /// The same a clock later, for every pair.
        order: Vec<DataReg<Wide>> = (1..phys).map(DataReg::new).collect(),
        behind: Vec<Bus<Local>> = many(phys, || Bus::new(phys)),
    }
}

impl Logic for PriorityMatrix {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.outranked.len() {
            self.outranked[i].bit[i].next = true;
            self.behind[i].bit[i].next = true;
        }
        for k in 0..self.ahead.len() {
            for i in 0..self.ahead.len() {
                if i <= k {
                    if self.subject.val().get_bit(i) {
                        self.ahead[k].bit[i].next = self.beaten.val().get_bit(k + 1);
                    } else if self.subject.val().get_bit(k + 1) {
                        self.ahead[k].bit[i].next = !self.beaten.val().get_bit(i);
                    }
                    self.outranked[i].bit[k + 1].next = self.ahead[k].val().get_bit(i);
                    self.outranked[k + 1].bit[i].next = !self.ahead[k].val().get_bit(i);

                    self.order[k].bit[i].next = !self.ranked.val().get_bit(k + 1)
                        || (self.ranked.val().get_bit(i) && self.ahead[k].val().get_bit(i));
                    self.behind[i].bit[k + 1].next = self.order[k].val().get_bit(i);
                    self.behind[k + 1].bit[i].next = !self.order[k].val().get_bit(i);
                }
            }
        }
        for i in 0..self.outranked.len() {
            self.winner.bit[i].next = self.eligible.val().get_bit(i)
                && !(self.eligible.val() & !self.behind[i].val()).any();
        }
    }
}
