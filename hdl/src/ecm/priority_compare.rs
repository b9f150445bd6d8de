//! One phy's end of the frame bus, and its comparator.

use super::ports::*;
use crate::common::*;
use crate::ports::ReceivedOpen;

hardware! {
    /// A register that takes a stored word in the shape asked for. Each field is cleared by its
    /// flip-flops' own reset, which costs no logic.
    struct ShapedWord() {
        /// Otherwise it takes zero.
        pub enable: Signal<In, Bit>,
        /// What to make of the word.
        pub shape: WordShape<In> = WordShape::new(),
        /// The stored word.
        pub dword: Signal<In, Bits<32>>,
        /// The OPEN's connection rate.
        pub rate: Signal<In, Bits<2>>,
        /// The OPEN is marked IGNORE AWT.
        pub ignore_awt: Signal<In, Bit>,
        /// The word of the key, a clock later.
        pub key: Signal<Out, Bits<KEY_WORD>>,
        marked: Signal<Local, Bit>,
        mark: DataReg<Bit>,
        zone_group: DataReg<Bits<8>>,
        blocked_count: DataReg<Bits<8>>,
        wait_time: DataReg<Bits<16>>,
        connection_rate: DataReg<Bits<2>>,
    }
}

impl Logic for ShapedWord {
    #[hdl_gen]
    fn update(&mut self) {
        self.marked.next = self.shape.with_mark.val() && self.ignore_awt.val();
        self.mark.next = self.enable.val() && self.marked.val();
        self.zone_group.next = self.dword.val().get_bits::<8>(24);
        self.blocked_count.next = self.dword.val().get_bits::<8>(16);
        self.wait_time.next = self.dword.val().get_bits::<16>(0);
        self.connection_rate.next = self.rate.val();
        if !self.enable.val() || self.shape.no_zone_group.val() {
            self.zone_group.next = 0.into();
        }
        if !self.enable.val() || self.shape.no_blocked_count.val() {
            self.blocked_count.next = 0.into();
        }
        if !self.enable.val() || self.shape.no_wait_time.val() || self.marked.val() {
            self.wait_time.next = 0.into();
        }
        if !self.enable.val() || !self.shape.with_rate.val() {
            self.connection_rate.next = 0.into();
        }
        self.key.next = (self.mark.val().to_bits::<KEY_WORD>() << 34)
            | (self.zone_group.val().to_bits::<KEY_WORD>() << 26)
            | (self.blocked_count.val().to_bits::<KEY_WORD>() << 18)
            | (self.wait_time.val().to_bits::<KEY_WORD>() << 2)
            | self.connection_rate.val().to_bits::<KEY_WORD>();
    }
}

hardware! {
    /// Compares this phy's key with the one on the frame bus. Every phy reads the same word of its
    /// own OPEN on the same clock, least significant first, subtracts the bus from it and keeps the
    /// borrow. So one key is compared with all the others in three clocks.
    pub struct PriorityCompare() {
        /// The phy's OPEN.
        pub open: ReceivedOpen<In> = ReceivedOpen::new(),
        /// What to make of its stored word.
        pub shape: WordShape<In> = WordShape::new(),
        /// This phy's word is wanted on the bus.
        pub selected: Signal<In, Bit>,
        /// That word, a clock later. Zero unless selected, so that the phys' words can be ORed.
        pub offered: Signal<Out, Bits<KEY_WORD>>,
        /// The bus, a clock after that.
        pub bus: Signal<In, Bits<KEY_WORD>>,
        /// The word on the bus is not the first of its key.
        pub continues: Signal<In, Bit>,
        /// A clock after a key's last word: that key is greater than this phy's.
        pub beaten: Signal<Out, Bit>,
        dword: Signal<Local, Bits<32>>,
        minuend: Signal<Local, Bits<{ KEY_WORD + 1 }>>,
        difference: Signal<Local, Bits<{ KEY_WORD + 1 }>>,
        for_bus: ShapedWord = ShapedWord::new(),
        own: ShapedWord = ShapedWord::new(),
        late_own: DataReg<Bits<KEY_WORD>>,
        borrow: DataReg<Bit>,
        borrow_bit: Constant<Bits<8>> = constant(KEY_WORD as u8),
    }
}

impl Logic for PriorityCompare {
    #[hdl_gen]
    fn update(&mut self) {
        if self.shape.current_wait_time.val() {
            self.dword.next = (self
                .open
                .stored_word
                .val()
                .get_bits::<16>(16)
                .to_bits::<32>()
                << 16)
                | self.open.wait_time.val().to_bits::<32>();
        } else {
            self.dword.next = self.open.stored_word.val();
        }
        self.for_bus.enable.next = self.selected.val();
        self.for_bus.shape.next = self.shape.val();
        self.for_bus.dword.next = self.dword.val();
        self.for_bus.rate.next = self.open.rate.val();
        self.for_bus.ignore_awt.next = self.open.ignore_awt.val();
        self.offered.next = self.for_bus.key.val();

        self.own.enable.next = true;
        self.own.shape.next = self.shape.val();
        self.own.dword.next = self.dword.val();
        self.own.rate.next = self.open.rate.val();
        self.own.ignore_awt.next = self.open.ignore_awt.val();
        self.late_own.next = self.own.key.val();

        // Only the first word has a rate, so the borrow can take its place in the others.
        self.minuend.next = self.late_own.val().to_bits();
        self.difference.next = self.minuend.val()
            - (self.bus.val().to_bits::<36>()
                | (self.continues.val() && self.borrow.val()).to_bits::<36>());
        self.borrow.next = self.difference.val().get_bit(self.borrow_bit.val().index());
        self.beaten.next = self.borrow.val();
    }
}
