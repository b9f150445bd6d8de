//! The one path by which stored frames are read.

use crate::kit::*;

states! {
    /// What the bus makes of a stored word. Word 5 of an OPEN holds the zone group, the pathway
    /// blocked count and the wait time.
    pub enum Shape {
        Stored,
        /// With the connection rate below it.
        WithRate,
        /// With the wait time as it is now.
        Forwarded,
        /// The IGNORE AWT mark, or else the wait time as it is now.
        Rank,
        ReceivedWait,
        SentWait,
        BlockedCount,
        /// Not a stored word at all: one of the expander's own IDENTIFY.
        Identify,
    }
}

hardware! {
    /// Reads one word a clock from any phy's frame store, in three stages.
    pub struct FrameBus(phys: usize) {
        pub address: Signal<In, Bits<3>>,
        /// These two come one clock after the address,
        pub reading: Bus<In> = Bus::new(phys),
        pub shape: Signal<In, Shape>,
        /// the phys answer one clock later,
        pub words: Vec<Signal<In, Bits<32>>> = many(phys, Signal::default),
        /// and one after that come these three.
        pub word: Signal<Out, Bits<32>>,
        pub rate: Signal<Out, Bits<2>>,
        pub position: Signal<Out, Bits<3>>,
        /// From the top bit down: the rate, the IGNORE AWT mark, the wait time.
        pub standings: Vec<Signal<In, Bits<19>>> = many(phys, Signal::default),
        pub sas_address: Signal<In, Bits<64>>,
        pub self_configuring: Signal<In, Bit>,

        standing_of: Select = Select::new(phys, 19),
        identifier: Signal<Local, Bits<8>>,
        stored: Signal<Local, Bits<32>>,
        kept: Signal<Local, Bits<32>>,
        added: Signal<Local, Bits<32>>,
        addresses: Vec<DataReg<Bits<3>>> = many(3, DataReg::default),
        standing: DataReg<Bits<19>>,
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

        self.standing_of.which.next = self.reading.val();
        self.identifier.next = 0.into();
        self.stored.next = 0.into();
        for i in 0..self.words.len() {
            self.standing_of.inputs[i].next = self.standings[i].val().to_bits();
            self.stored.next = self.stored.val() | self.words[i].val();
            if self.reading.val().get_bit(i) {
                self.identifier.next = self.identifier.val() | self.numbers[i].val();
            }
        }
        self.standing.next = self.standing_of.chosen.val().to_bits();

        self.identify_word.next = 0.into();
        if self.shape.val() == Shape::Identify {
            if self.addresses[0].val() == 0 {
                self.identify_word.next =
                    self.identify_header.val() | (self.self_configuring.val().to_bits::<32>() << 9);
            } else if self.addresses[0].val() == 5 {
                self.identify_word.next = self.identifier.val().to_bits::<32>() << 24;
            } else if self.addresses[0].val() == 1 || self.addresses[0].val() == 3 {
                self.identify_word.next = self.sas_address.val().get_bits::<32>(32);
            } else if self.addresses[0].val() != 6 {
                self.identify_word.next = self.sas_address.val().get_bits::<32>(0);
            }
        }

        self.kept.next = 0.into();
        self.added.next = 0.into();
        self.shaped_rate.next = 0.into();
        match self.late_shape.val() {
            Shape::Stored => self.kept.next = self.stored.val(),
            Shape::WithRate => {
                self.kept.next = self.stored.val();
                self.shaped_rate.next = self.standing.val().get_bits::<2>(17);
            }
            Shape::Forwarded => {
                self.kept.next = self.stored.val().get_bits::<16>(16).to_bits::<32>() << 16;
                self.added.next = self.standing.val().get_bits::<16>(0).to_bits();
            }
            Shape::Rank => {
                if self.standing.val().get_bit(16) {
                    self.added.next = 0x1_0000.into();
                } else {
                    self.added.next = self.standing.val().get_bits::<16>(0).to_bits();
                }
            }
            Shape::ReceivedWait => self.kept.next = self.stored.val() & 0xffff,
            Shape::SentWait => self.added.next = self.standing.val().get_bits::<16>(0).to_bits(),
            Shape::BlockedCount => self.kept.next = self.stored.val() & 0xff_0000,
            Shape::Identify => {}
        }
        self.shaped.next = self.kept.val() | self.added.val() | self.identify_word.val();
        self.word.next = self.shaped.val();
        self.rate.next = self.shaped_rate.val();
    }
}
