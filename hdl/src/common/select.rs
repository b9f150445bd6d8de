//! Choosing one of many.

use super::*;

hardware! {
    /// A multiplexer with one select bit for each input. With no bit set it gives zero.
    pub struct Select(count: usize, width: usize) {
        /// A bit for each input, of which at most one is set.
        pub which: Bus<In> = Bus::new(count),
        /// What there is to choose from.
        pub inputs: Vec<Bus<In>> = many(count, || Bus::new(width)),
        /// The input that `which` names, or zero.
        pub chosen: Bus<Out> = Bus::new(width),
        gated: Vec<Bus<Local>> = many(count, || Bus::new(width)),
    }
}

impl Logic for Select {
    #[hdl_gen]
    fn update(&mut self) {
        self.chosen.next = 0.into();
        for i in 0..self.inputs.len() {
            if self.which.val().get_bit(i) {
                self.gated[i].next = self.inputs[i].val();
            } else {
                self.gated[i].next = 0.into();
            }
            self.chosen.next = self.chosen.val() | self.gated[i].val();
        }
    }
}

hardware! {
    /// Keeps the lowest set bit.
    pub struct Lowest(width: usize) {
        /// Any bits.
        pub bits: Bus<In> = Bus::new(width),
        /// The lowest of them that is set, alone.
        pub lowest: Bus<Out> = Bus::new(width),
        /// Bit i is set if a bit below i is.
        covered: Bus<Local> = Bus::new(width),
        doublings: Vec<Constant<Bits<8>>> = constants((0..clog2(width)).map(|step| 1u8 << step)),
    }
}

impl Logic for Lowest {
    #[hdl_gen]
    fn update(&mut self) {
        // Gates, not `bits & -bits`: a carry chain is slower at these widths.
        self.covered.next = self.bits.val() << 1;
        for step in 0..self.doublings.len() {
            self.covered.next =
                self.covered.val() | (self.covered.val() << self.doublings[step].val());
        }
        self.lowest.next = self.bits.val() & !self.covered.val();
    }
}

hardware! {
    /// Fair turns: nobody is picked twice while another waits.
    pub struct Turns(width: usize) {
        /// A bit for each client that waits.
        pub wants: Bus<In> = Bus::new(width),
        /// Whoever was served. It must stop wanting, or show here, before the next pick is used.
        pub served: Bus<In> = Bus::new(width),
        /// The bit of the client whose turn it is, or zero.
        pub pick: Bus<Out> = Bus::new(width),
        /// `pick` is not zero.
        pub any: Signal<Out, Bit>,
        had_turn: Reg<Wide> = Reg::new(width),
        first: Lowest = Lowest::new(width),
    }
}

impl Logic for Turns {
    #[hdl_gen]
    fn update(&mut self) {
        self.first.bits.next = self.wants.val() & !self.had_turn.val();
        self.pick.next = self.first.lowest.val();
        self.any.next = self.first.bits.val().any();
        if self.any.val() {
            self.had_turn.next = self.had_turn.val() | self.served.val();
        } else {
            self.had_turn.next = 0.into();
        }
    }
}
