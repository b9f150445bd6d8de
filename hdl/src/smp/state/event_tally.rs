//! Small counters that take almost no logic: each is a shift register with feedback.

use crate::common::*;

/// The states that a shift register goes through, from zero.
#[derive(Clone, Copy)]
pub struct Sequence {
    pub bits: usize,
    /// The bit that is shifted in is the XNOR of these.
    taps: u32,
}

impl Sequence {
    /// The narrowest one with two taps that tells apart every count up to `most`.
    pub fn counting_to(most: usize) -> Self {
        let of_width = |bits: usize| {
            (0..bits - 1).map(move |tap| Self {
                bits,
                taps: 1 << (bits - 1) | 1 << tap,
            })
        };
        let mut candidates = (2..u32::BITS as usize).flat_map(of_width);
        let found = candidates.find(|sequence| sequence.states().count() > most);
        found.expect("a long enough sequence")
    }

    fn states(self) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(0), move |state: &u32| {
            let feedback = !(state & self.taps).count_ones() & 1;
            Some((state << 1 | feedback) % (1 << self.bits)).filter(|&next| next != 0)
        })
    }

    /// For each state, the events that lead to it.
    pub fn counts(self) -> Vec<u64> {
        let mut counts = vec![0; 1 << self.bits];
        for (state, count) in self.states().zip(0..) {
            counts[state as usize] = count;
        }
        counts
    }
}

hardware! {
    /// Counts one kind of event for each phy, in a code that a table turns into a number.
    pub struct EventTally(phys: usize, sequence: Sequence) {
        /// A bit for each phy: count one.
        pub events: Bus<In> = Bus::new(phys),
        /// A bit for each phy: the counter to take.
        pub which: Bus<In> = Bus::new(phys),
        /// Takes that counter, which starts again from zero. An event on the same clock is kept.
        pub take: Signal<In, Bit>,
        /// What was taken on the clock before, or zero.
        pub taken: Bus<Out> = Bus::new(sequence.bits),
        counters: Vec<Reg<Wide>> = many(phys, || Reg::new(sequence.bits)),
        pick: Select = Select::new(phys, sequence.bits),
        picked: DataReg<Wide> = DataReg::new(sequence.bits),
        taps: Constant<Bits<32>> = constant(sequence.taps),
    }
}

impl Logic for EventTally {
    #[hdl_gen]
    fn update(&mut self) {
        self.pick.which.next = self.which.val();
        for i in 0..self.counters.len() {
            self.pick.inputs[i].next = self.counters[i].val();
            if self.take.val() && self.which.val().get_bit(i) {
                self.counters[i].next = self.events.val().get_bit(i).to_bits::<160>();
            } else if self.events.val().get_bit(i) {
                self.counters[i].next = self.counters[i].val() << 1;
                self.counters[i].bit[0].next =
                    !(self.counters[i].val() & self.taps.val().to_bits::<160>()).xor();
            }
        }
        if self.take.val() {
            self.picked.next = self.pick.chosen.val();
        } else {
            self.picked.next = 0.into();
        }
        self.taken.next = self.picked.val();
    }
}
