//! Choosing one of many by its number.

use super::*;

hardware! {
    /// A multiplexer that is told the number of its choice a clock ahead. It is a tree of the groups
    /// of four in [`Preselect`], but all groups of a level share three select lines. That takes a
    /// little more logic, and far fewer wires. A number past the last input gives some other input.
    pub struct Premux(count: usize, width: usize) {
        pub which: Bus<In> = Bus::new(clog2(count)),
        pub inputs: Vec<Bus<In>> = many(count, || Bus::new(width)),
        pub chosen: Bus<Out> = Bus::new(width),
        /// The last input fills up its group.
        offered: Vec<Bus<Local>> = many(count.next_multiple_of(4), || Bus::new(width)),
        odd: DataReg<Bit>,
        upper: DataReg<Bit>,
        /// Given `!upper` instead, synthesis would see a plain multiplexer, and spend three LUT4s.
        lower: Vec<DataReg<Bit>> = many(usize::from(count >= 4), DataReg::default),
        /// One for each whole group.
        first: Vec<Bus<Local>> = many(count / 4, || Bus::new(width)),
        groups: Vec<Bus<Local>> = many(count.div_ceil(4), || Bus::new(width)),
        /// Chooses among the groups, if there are several.
        rest: Vec<Premux> = many(usize::from(count > 4), || Premux::new(count.div_ceil(4), width)),
    }
}

impl Logic for Premux {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.odd.next = self.which.val().get_bit(0);
        self.upper.next = self.which.val().get_bit(1);
        for i in 0..self.lower.len() {
            self.lower[i].next = !self.which.val().get_bit(1);
        }
        for i in 0..self.inputs.len() {
            self.offered[i].next = self.inputs[i].val();
            for spare in self.inputs.len()..self.offered.len() {
                self.offered[spare].next = self.inputs[i].val();
            }
        }
        for i in 0..self.first.len() {
            if self.lower[0].val() && self.odd.val() {
                self.first[i].next = self.offered[4 * i + 1].val();
            } else if self.lower[0].val() {
                self.first[i].next = self.offered[4 * i].val();
            } else {
                self.first[i].next = 0.into();
                if self.odd.val() {
                    self.first[i].next = !self.first[i].val();
                }
            }
            if self.upper.val() {
                self.groups[i].next = (!self.first[i].val() & self.offered[4 * i + 2].val()) | (self.first[i].val() & self.offered[4 * i + 3].val());
            } else {
                self.groups[i].next = self.first[i].val();
            }
        }
        for i in self.first.len()..self.groups.len() {
            if self.upper.val() {
                self.groups[i].next = self.offered[4 * i + 2].val();
            } else if self.odd.val() {
                self.groups[i].next = self.offered[4 * i + 1].val();
            } else {
                self.groups[i].next = self.offered[4 * i].val();
            }
        }
        self.chosen.next = self.groups[0].val();
        for rest in 0..self.rest.len() {
            self.rest[rest].which.next = self.which.val() >> 2;
            for i in 0..self.groups.len() {
                self.rest[rest].inputs[i].next = self.groups[i].val();
            }
            self.chosen.next = self.rest[rest].chosen.val();
        }
    }
}
