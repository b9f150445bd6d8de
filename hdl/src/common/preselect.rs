//! Multiplexers that are told their choice a clock ahead, which buys a cheaper coding.

use super::*;

hardware! {
    /// Four inputs in two LUT4s: the first gives input 0, input 1 or a constant, and the second
    /// passes that on, or uses it to choose between inputs 2 and 3. With no select set it gives zero.
    struct FourWay(width: usize) {
        /// Input 0 or 1.
        pub lower: Signal<In, Bit>,
        /// Input 2 or 3.
        pub upper: Signal<In, Bit>,
        /// Input 1 or 3.
        pub odd: Signal<In, Bit>,
        /// What there is to choose from.
        pub inputs: Vec<Bus<In>> = many(4, || Bus::new(width)),
        /// The selected input.
        pub chosen: Bus<Out> = Bus::new(width),
        first: Bus<Local> = Bus::new(width),
        zero: Bus<Local> = Bus::new(width),
    }
}

impl Logic for FourWay {
    #[hdl_gen]
    fn update(&mut self) {
        self.zero.next = 0.into();
        if self.lower.val() && self.odd.val() {
            self.first.next = self.inputs[1].val();
        } else if self.lower.val() {
            self.first.next = self.inputs[0].val();
        } else if self.odd.val() {
            self.first.next = !self.zero.val();
        } else {
            self.first.next = 0.into();
        }
        if self.upper.val() {
            self.chosen.next = (!self.first.val() & self.inputs[2].val())
                | (self.first.val() & self.inputs[3].val());
        } else {
            self.chosen.next = self.first.val();
        }
    }
}

hardware! {
    /// A [`Select`] that is told its choice a clock ahead. It ORs groups of four.
    pub struct Preselect(count: usize, width: usize) {
        /// A bit for each input, of which at most one is set.
        pub which: Bus<In> = Bus::new(count),
        /// What there is to choose from.
        pub inputs: Vec<Bus<In>> = many(count, || Bus::new(width)),
        /// The input that `which` named a clock ago, or zero.
        pub chosen: Bus<Out> = Bus::new(width),
        /// These two are filled up to whole groups of four.
        wanted: Bus<Local> = Bus::new(count.next_multiple_of(4)),
        offered: Vec<Bus<Local>> = many(count.next_multiple_of(4), || Bus::new(width)),
        /// A bit for each group.
        lower: DataReg<Wide> = DataReg::new(count.div_ceil(4)),
        upper: DataReg<Wide> = DataReg::new(count.div_ceil(4)),
        odd: DataReg<Wide> = DataReg::new(count.div_ceil(4)),
        groups: Vec<FourWay> = many(count.div_ceil(4), || FourWay::new(width)),
    }
}

impl Logic for Preselect {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.wanted.next = self.which.val();
        for i in 0..self.inputs.len() {
            self.offered[i].next = self.inputs[i].val();
        }
        for i in self.inputs.len()..self.offered.len() {
            self.offered[i].next = 0.into();
        }
        self.chosen.next = 0.into();
        for i in 0..self.groups.len() {
            self.lower.next = self.lower.val().replace_bit(i, self.wanted.val().get_bits::<2>(4 * i).any());
            self.upper.next = self.upper.val().replace_bit(i, self.wanted.val().get_bits::<2>(4 * i + 2).any());
            self.odd.next = self.odd.val().replace_bit(i, self.wanted.val().get_bit(4 * i + 1) || self.wanted.val().get_bit(4 * i + 3));

            self.groups[i].lower.next = self.lower.val().get_bit(i);
            self.groups[i].upper.next = self.upper.val().get_bit(i);
            self.groups[i].odd.next = self.odd.val().get_bit(i);
            for input in 0..4 {
                self.groups[i].inputs[input].next = self.offered[4 * i + input].val();
            }
            self.chosen.next = self.chosen.val() | self.groups[i].chosen.val();
        }
    }
}

hardware! {
    /// A multiplexer that is told the number of its choice a clock ahead. It is a tree of groups of
    /// four, and all groups of a level share three select lines. That takes a little more logic
    /// than a [`Preselect`], and far fewer wires. A number past the last input gives some other input.
    pub struct Premux(count: usize, width: usize) {
        /// The number of an input.
        pub which: Bus<In> = Bus::new(clog2(count)),
        /// What there is to choose from.
        pub inputs: Vec<Bus<In>> = many(count, || Bus::new(width)),
        /// The input that `which` named a clock ago.
        pub chosen: Bus<Out> = Bus::new(width),
        /// The last input fills up its group.
        offered: Vec<Bus<Local>> = many(count.next_multiple_of(4), || Bus::new(width)),
        odd: DataReg<Bit>,
        upper: DataReg<Bit>,
        /// Given `!upper` instead, synthesis would see a plain multiplexer, and spend three LUT4s.
        lower: Vec<DataReg<Bit>> = many(usize::from(count >= 4), DataReg::default),
        whole: Vec<FourWay> = many(count / 4, || FourWay::new(width)),
        groups: Vec<Bus<Local>> = many(count.div_ceil(4), || Bus::new(width)),
        /// Chooses among the groups, if there are several.
        rest: Vec<Premux> = many(usize::from(count > 4), || Premux::new(count.div_ceil(4), width)),
    }
}

impl Logic for Premux {
    #[hdl_gen]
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
        for i in 0..self.whole.len() {
            self.whole[i].lower.next = self.lower[0].val();
            self.whole[i].upper.next = self.upper.val();
            self.whole[i].odd.next = self.odd.val();
            for input in 0..4 {
                self.whole[i].inputs[input].next = self.offered[4 * i + input].val();
            }
            self.groups[i].next = self.whole[i].chosen.val();
        }
        for i in self.whole.len()..self.groups.len() {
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
