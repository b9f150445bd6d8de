//! A small counter for each phy.

use crate::common::*;

hardware! {
    /// One wrapping counter a phy. Each register holds the same bit of every counter, so a
    /// simulator steps them all with a few word operations.
    pub struct Tally(phys: usize, bits: usize) {
        /// A bit for each counter: add one.
        pub events: Bus<In> = Bus::new(phys),
        /// The counter to show in `count`. With no bit set, that is zero.
        pub which: Bus<In> = Bus::new(phys),
        /// Its value.
        pub count: Bus<Out> = Bus::new(bits),
        planes: Vec<Reg<Wide>> = many(bits, || Reg::new(phys)),
        carries: Vec<Bus<Local>> = many(bits + 1, || Bus::new(phys)),
    }
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        self.carries[0].next = self.events.val();
        for i in 0..self.planes.len() {
            self.carries[i + 1].next = self.carries[i].val() & self.planes[i].val();
            self.count.bit[i].next = (self.planes[i].val() & self.which.val()).any();
            self.planes[i].next = self.planes[i].val() ^ self.carries[i].val();
        }
    }
}
