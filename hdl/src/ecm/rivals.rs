//! Finds the other phys that a job is about.

use crate::common::*;

hardware! {
    /// Works out, for the phy at the head of the job queue, its partner or those who block it.
    pub struct Rivals(phys: usize) {
        /// The phy, one-hot.
        pub subject: Bus<In> = Bus::new(phys),
        /// The phys that ask for a path.
        pub requesting: Bus<In> = Bus::new(phys),
        /// The phys that could serve each phy's request.
        pub candidates: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        /// The two ends of each phy's path.
        pub paths: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        /// Two clocks after `subject`: it, its candidates if it is requesting, and their partners.
        /// A phy that forwards an OPEN is judged by its partner, which stores that OPEN.
        pub involved: Bus<Out> = Bus::new(phys),
        candidates_of: Select = Select::new(phys, phys),
        concerned: DataReg<Wide> = DataReg::new(phys),
        with_partners: DataReg<Wide> = DataReg::new(phys),
    }
}

impl Logic for Rivals {
    #[hdl_gen]
    fn update(&mut self) {
        self.candidates_of.which.next = self.subject.val() & self.requesting.val();
        for i in 0..self.paths.len() {
            self.candidates_of.inputs[i].next = self.candidates[i].val();
            self.with_partners.bit[i].next = self.concerned.val().get_bit(i)
                || (self.paths[i].val() & self.concerned.val()).any();
        }
        self.concerned.next = self.subject.val() | self.candidates_of.chosen.val();
        self.involved.next = self.with_partners.val();
    }
}
