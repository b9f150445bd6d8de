//! The one path by which stored frames are read.

use crate::common::*;
use crate::wire::STORED;

states! {
    /// What the bus makes of a stored word. Word 5 of an OPEN holds the zone group, the pathway
    /// blocked count and the wait time. From the fifth shape on, that is the time as it is now.
    pub enum Shape {
        Stored,
        /// With the connection rate below it.
        WithRate,
        ReceivedWait,
        BlockedCount,
        Forwarded,
        /// The IGNORE AWT mark, or else the wait time.
        Rank,
        SentWait,
        /// Not a stored word at all: one of the expander's own IDENTIFY.
        Identify,
    }
}

hardware! {
    /// Reads one word a clock from any phy's frame store, in three stages.
    pub struct FrameBus(phys: usize) {
        pub address: Signal<In, Bits<3>>,
        /// This comes one clock after the address, as the phys are selected,
        pub shape: Signal<In, Shape>,
        pub read_sampled_wait: Signal<Out, Bit>,
        /// they answer one clock later,
        pub words: Vec<Signal<In, Bits<STORED>>> = many(phys, Signal::default),
        /// and one after that come these three.
        pub word: Signal<Out, Bits<32>>,
        pub rate: Signal<Out, Bits<2>>,
        pub position: Signal<Out, Bits<3>>,
        /// Whose IDENTIFY to make.
        pub sender: Bus<In> = Bus::new(phys),
        pub sas_address: Signal<In, Bits<64>>,
        pub self_configuring: Signal<In, Bit>,

        sender_number: Signal<Local, Bits<8>>,
        identifier: DataReg<Bits<8>>,
        answer: Signal<Local, Bits<STORED>>,
        stored: Signal<Local, Bits<32>>,
        kept: Signal<Local, Bits<32>>,

        addresses: Vec<DataReg<Bits<3>>> = many(3, DataReg::default),

        late_shape: DataReg<Shape>,
        identify_word: DataReg<Bits<32>>,
        shaped: DataReg<Bits<32>>,
        shaped_rate: DataReg<Bits<2>>,
        /// An expander with an SMP target.
        identify_header: Constant<Bits<32>> = constant(0x2000_0002_u32),
        numbers: Vec<Constant<Bits<8>>> = constants(0..phys as u8),
    }
}

impl Logic for FrameBus {
    #[hdl_gen]
    fn update(&mut self) {
        self.addresses[0].next = self.address.val();
        self.addresses[1].next = self.addresses[0].val();
        self.addresses[2].next = self.addresses[1].val();
        self.position.next = self.addresses[2].val();
        self.late_shape.next = self.shape.val();

        self.read_sampled_wait.next = self.shape.val().to_bits::<3>().get_bit(2);
        self.sender_number.next = 0.into();
        self.answer.next = 0.into();
        for i in 0..self.words.len() {
            self.answer.next = self.answer.val() | self.words[i].val();
            if self.sender.val().get_bit(i) {
                self.sender_number.next = self.sender_number.val() | self.numbers[i].val();
            }
        }
        self.identifier.next = self.sender_number.val();
        self.stored.next = self.answer.val().get_bits::<32>(0);

        match self.addresses[0].val().index() {
            0 => {
                self.identify_word.next =
                    self.identify_header.val() | (self.self_configuring.val().to_bits::<32>() << 9)
            }
            1 => self.identify_word.next = self.sas_address.val().get_bits::<32>(32),
            3 => self.identify_word.next = self.sas_address.val().get_bits::<32>(32),
            5 => self.identify_word.next = self.identifier.val().to_bits::<32>() << 24,
            6 => self.identify_word.next = 0.into(),
            _ => self.identify_word.next = self.sas_address.val().get_bits::<32>(0),
        }

        self.kept.next = self.stored.val();
        self.shaped_rate.next = 0.into();
        match self.late_shape.val() {
            Shape::WithRate => self.shaped_rate.next = self.answer.val().get_bits::<2>(33),
            Shape::Rank => {
                if self.answer.val().get_bit(32) {
                    self.kept.next = 0x1_0000.into();
                } else {
                    self.kept.next = self.stored.val() & 0xffff;
                }
            }
            Shape::ReceivedWait => self.kept.next = self.stored.val() & 0xffff,
            Shape::SentWait => self.kept.next = self.stored.val() & 0xffff,
            Shape::BlockedCount => self.kept.next = self.stored.val() & 0xff_0000,
            Shape::Identify => self.kept.next = self.identify_word.val(),
            _ => {}
        }
        self.shaped.next = self.kept.val();
        self.word.next = self.shaped.val();
        self.rate.next = self.shaped_rate.val();
    }
}
