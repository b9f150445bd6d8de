//! The one path by which stored frames are read.

use super::ports::*;
use crate::common::*;
use crate::config::Features;
use crate::wire::{FrameWord, STORE_ADDRESS};

/// An expander with an SMP target.
const IDENTIFY_HEADER: u32 = 0x2000_0002;
const SMP_INITIATOR_BIT: u8 = 9;
/// In its `Priority` word.
const BREAK_REPLY_CAPABLE: u32 = 1 << 16;

hardware! {
    /// Reads one word a clock from any phy's frame store, or from the expander's own IDENTIFY.
    /// The word is on the bus three clocks after its address.
    pub struct FrameBus(phys: usize, features: Features) {
        /// The word that every phy reads.
        pub address: Signal<In, Bits<STORE_ADDRESS>>,
        /// With it: whose word is wanted, one-hot.
        pub source: Bus<In> = Bus::new(phys),
        /// With it: what to make of the word.
        pub wanted_shape: WordShape<In> = WordShape::new(),
        /// `source`, a clock later.
        pub selected: Bus<Out> = Bus::new(phys),
        /// `wanted_shape`, a clock later.
        pub shape: WordShape<Out> = WordShape::new(),
        /// Then, too: the word is to be one of the expander's own IDENTIFY.
        pub identifies: Signal<In, Bit>,
        /// The phy that sends that IDENTIFY, one-hot.
        pub sender: Bus<In> = Bus::new(phys),
        /// The expander's own address.
        pub sas_address: Signal<In, Bits<64>>,
        /// The expander has an SMP initiator.
        pub self_configuring: Signal<In, Bit>,
        /// What the phys answer, two clocks after the address.
        pub offered: Vec<Signal<In, Bits<KEY_WORD>>> = many(phys, Signal::default),
        /// The bus.
        pub key: Signal<Out, Bits<KEY_WORD>>,
        /// The dword in it.
        pub dword: Signal<Out, Bits<32>>,
        /// That dword's place in its frame.
        pub position: Signal<Out, Bits<3>>,
        /// With `identifies`, or in its place: what zoning adds to the word.
        pub marks: With<Signal<In, Bits<32>>> = only_with(features.zoning()),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        break_reply_capable: Constant<Bits<32>> = constant(BREAK_REPLY_CAPABLE),
        sender_number: Signal<Local, Bits<8>>,
        identify_position: Signal<Local, FrameWord>,
        answer: Signal<Local, Bits<KEY_WORD>>,
        positions: Vec<DataReg<Bits<3>>> = many(3, DataReg::default),
        late_source: DataReg<Wide> = DataReg::new(phys),
        current_wait_time: DataReg<Bit>,
        no_zone_group: DataReg<Bit>,
        no_blocked_count: DataReg<Bit>,
        no_wait_time: DataReg<Bit>,
        with_mark: DataReg<Bit>,
        with_rate: DataReg<Bit>,
        identifier: DataReg<Bits<8>>,
        identify_word: DataReg<Bits<32>>,
        bus: DataReg<Bits<KEY_WORD>>,
        identify_header: Constant<Bits<32>> = constant(IDENTIFY_HEADER),
        smp_initiator_bit: Constant<Bits<8>> = constant(SMP_INITIATOR_BIT),
        dword_bit: Constant<Bits<8>> = constant(KEY_DWORD_BIT),
        numbers: Vec<Constant<Bits<8>>> = constants(0..phys as u8),
    }
}

impl Logic for FrameBus {
    #[hdl_gen]
    fn update(&mut self) {
        self.positions[0].next = self.address.val().get_bits::<3>(0);
        self.positions[1].next = self.positions[0].val();
        self.positions[2].next = self.positions[1].val();
        self.position.next = self.positions[2].val();

        self.late_source.next = self.source.val();
        self.current_wait_time.next = self.wanted_shape.current_wait_time.val();
        self.no_zone_group.next = self.wanted_shape.no_zone_group.val();
        self.no_blocked_count.next = self.wanted_shape.no_blocked_count.val();
        self.no_wait_time.next = self.wanted_shape.no_wait_time.val();
        self.with_mark.next = self.wanted_shape.with_mark.val();
        self.with_rate.next = self.wanted_shape.with_rate.val();
        self.selected.next = self.late_source.val();
        self.shape.current_wait_time.next = self.current_wait_time.val();
        self.shape.no_zone_group.next = self.no_zone_group.val();
        self.shape.no_blocked_count.next = self.no_blocked_count.val();
        self.shape.no_wait_time.next = self.no_wait_time.val();
        self.shape.with_mark.next = self.with_mark.val();
        self.shape.with_rate.next = self.with_rate.val();

        self.sender_number.next = 0.into();
        self.answer.next = self.identify_word.val().to_bits::<KEY_WORD>() << self.dword_bit.val();
        for i in 0..self.offered.len() {
            self.answer.next = self.answer.val() | self.offered[i].val();
            if self.sender.val().get_bit(i) {
                self.sender_number.next = self.sender_number.val() | self.numbers[i].val();
            }
        }
        self.identifier.next = self.sender_number.val();

        // The device name is the SAS address.
        self.identify_position.next = self.positions[0].val().to_bits::<160>().into();
        match self.identify_position.val() {
            FrameWord::Header => {
                self.identify_word.next = self.identify_header.val()
                    | (self.self_configuring.val().to_bits::<32>() << self.smp_initiator_bit.val())
            }
            FrameWord::DestinationHigh => {
                self.identify_word.next = self.sas_address.val().get_bits::<32>(32)
            }
            FrameWord::SourceHigh => {
                self.identify_word.next = self.sas_address.val().get_bits::<32>(32)
            }
            FrameWord::Priority => {
                if self.zoning.val() {
                    self.identify_word.next = (self.identifier.val().to_bits::<32>() << 24)
                        | self.break_reply_capable.val()
                        | self.marks.val();
                } else if self.extended.val() {
                    self.identify_word.next = (self.identifier.val().to_bits::<32>() << 24)
                        | self.break_reply_capable.val();
                } else {
                    self.identify_word.next = self.identifier.val().to_bits::<32>() << 24;
                }
            }
            _ => self.identify_word.next = self.sas_address.val().get_bits::<32>(0),
        }
        if !self.identifies.val() {
            if self.zoning.val() {
                self.identify_word.next = self.marks.val();
            } else {
                self.identify_word.next = 0.into();
            }
        }

        self.bus.next = self.answer.val();
        self.key.next = self.bus.val();
        self.dword.next = self.bus.val().get_bits::<32>(self.dword_bit.val().index());
    }
}
