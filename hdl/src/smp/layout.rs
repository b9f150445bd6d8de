//! What each byte of each response is, as `docs/smp.md` lists them.

use crate::common::*;

states! {
    /// A response, or a part of one.
    pub enum Layout {
        /// The first dword of any response.
        Header,
        General, Manufacturer, Discover, ErrorLog, Route,
        /// DISCOVER LIST, up to its descriptors.
        List,
        ShortDescriptor,
        /// The APB registers that are no dword of an SMP response.
        Registers,
    }
}

states! {
    /// Where a byte comes from.
    pub enum Source {
        Nothing, Code, Outcome, Length, CountHigh, CountLow, PhyCount, Configuring,
        GeneralFlags, ListFlags, StatusFlags, Phy, IndexHigh, IndexLow, EntryState, Descriptors,
        Filter, DescriptorType, Stride, Rate, MinRate, MaxRate, PhyChanges, Timeout,
        Attribute, OwnAddress, Counter, RouteAddress, Identify,
    }
}

/// The dwords of [`Layout::Registers`].
pub(super) const CONTROL_DWORD: u8 = 0;
pub(super) const STATUS_DWORD: u8 = 1;
pub(super) const SIZE_DWORD: u8 = 2;
pub(super) const SELECT_DWORD: u8 = 3;
pub(super) const PHY_DWORD: u8 = 8;

/// Vendor, product, revision and component vendor, from byte 12.
const MANUFACTURER: &[u8; 36] = b"SASX    SAS EXPANDER    0001SASX    ";

hardware! {
    /// Turns a place in a response into the source of that byte, in two clocks.
    pub struct ResponseLayout(phys: usize, indexes: usize) {
        pub enable: Signal<In, Bit>,
        pub place_valid: Signal<In, Bit>,
        pub place_last: Signal<In, Bit>,
        pub place_layout: Signal<In, Layout>,
        pub place_offset: Signal<In, Bits<7>>,
        pub configurable: Signal<In, Bit>,
        /// One clock before the rest: the dword of the IDENTIFY that holds the byte.
        pub identify_word: Signal<Out, Bits<3>>,
        pub valid: Signal<Out, Bit>,
        pub last: Signal<Out, Bit>,
        pub source: Signal<Out, Source>,
        /// Bits to set in the byte; or, for a byte of the IDENTIFY, the bits to keep.
        pub fixed: Signal<Out, Bits<8>>,
        /// Which byte of an address or a dword.
        pub lane: Signal<Out, Bits<3>>,
        pub takes_route_byte: Signal<Out, Bit>,

        placed: Reg<Bit>,
        placed_last: Reg<Bit>,
        layout: Reg<Layout>,
        offset: Reg<Bits<7>>,
        known: Reg<Bit>,
        known_last: Reg<Bit>,
        from: Reg<Source>,
        bits: Reg<Bits<8>>,
        low_offset: Reg<Bits<3>>,
        in_route: Reg<Bit>,
        phys: Constant<Bits<8>> = constant(phys as u64),
        indexes: Constant<Bits<16>> = constant(indexes as u64),
        text: Vec<Constant<Bits<8>>> = constants(*MANUFACTURER),
    }
}

impl Logic for ResponseLayout {
    #[hdl_gen]
    fn update(&mut self) {
        self.valid.next = self.known.val();
        self.last.next = self.known_last.val();
        self.source.next = self.from.val();
        self.fixed.next = self.bits.val();
        self.lane.next = self.low_offset.val();
        self.takes_route_byte.next = self.in_route.val();

        // A short descriptor is a selection of DISCOVER's bytes. DISCOVER's byte 2 is zero.
        self.placed.next = self.place_valid.val() && self.enable.val();
        self.placed_last.next = self.place_last.val();
        self.layout.next = self.place_layout.val();
        self.offset.next = self.place_offset.val();
        if self.place_layout.val() == Layout::ShortDescriptor {
            self.layout.next = Layout::Discover;
            match self.place_offset.val().get_bits::<5>(0).index() {
                0 => self.offset.next = 9.into(),
                2 => self.offset.next = 12.into(),
                3 => self.offset.next = 13.into(),
                4 => self.offset.next = 14.into(),
                5 => self.offset.next = 15.into(),
                6 => self.offset.next = 44.into(),
                10 => self.offset.next = 32.into(),
                11 => self.offset.next = 42.into(),
                12 => self.offset.next = 24.into(),
                13 => self.offset.next = 25.into(),
                14 => self.offset.next = 26.into(),
                15 => self.offset.next = 27.into(),
                16 => self.offset.next = 28.into(),
                17 => self.offset.next = 29.into(),
                18 => self.offset.next = 30.into(),
                19 => self.offset.next = 31.into(),
                _ => self.offset.next = 2.into(),
            }
        }

        match self.offset.val().get_bits::<4>(2).index() {
            6 => self.identify_word.next = 3.into(),
            7 => self.identify_word.next = 4.into(),
            8 => self.identify_word.next = 5.into(),
            13 => self.identify_word.next = 1.into(),
            14 => self.identify_word.next = 2.into(),
            _ => self.identify_word.next = 0.into(),
        }

        self.known.next = self.placed.val() && self.enable.val();
        self.known_last.next = self.placed_last.val();
        self.low_offset.next = self.offset.val().get_bits::<3>(0);
        self.in_route.next = self.placed.val()
            && self.enable.val()
            && self.layout.val() == Layout::Route
            && self.offset.val().get_bits::<4>(3) == 2;
        self.from.next = Source::Nothing;
        self.bits.next = 0.into();
        match self.layout.val() {
            Layout::Header => match self.offset.val().get_bits::<2>(0).index() {
                0 => self.bits.next = 0x41.into(),
                1 => self.from.next = Source::Code,
                2 => self.from.next = Source::Outcome,
                _ => self.from.next = Source::Length,
            },
            Layout::General => {
                match self.offset.val().index() {
                    8 => self.bits.next = 0x80.into(),
                    9 => self.from.next = Source::PhyCount,
                    10 => self.from.next = Source::GeneralFlags,
                    _ => {}
                }
                if self.configurable.val() && self.offset.val() == 6 {
                    self.bits.next = self.indexes.val().get_bits::<8>(8);
                }
                if self.configurable.val() && self.offset.val() == 7 {
                    self.bits.next = self.indexes.val().get_bits::<8>(0);
                }
            }
            Layout::Manufacturer => {
                if self.offset.val().get_bits::<6>(0) == 8 {
                    self.bits.next = 1.into();
                }
                for i in 0..self.text.len() {
                    if self.offset.val().get_bits::<6>(0).index() == i + 12 {
                        self.bits.next = self.text[i].val();
                    }
                }
            }
            Layout::Discover => {
                match self.offset.val().index() {
                    0 => self.bits.next = 0x41.into(),
                    1 => self.bits.next = 0x10.into(),
                    3 => self.bits.next = 26.into(),
                    9 => self.from.next = Source::Phy,
                    12 => {
                        self.from.next = Source::Identify;
                        self.bits.next = 0x7f.into();
                    }
                    13 => self.from.next = Source::Rate,
                    33 => {
                        self.from.next = Source::Identify;
                        self.bits.next = 0x01.into();
                    }
                    40 => self.from.next = Source::MinRate,
                    41 => self.from.next = Source::MaxRate,
                    42 => self.from.next = Source::PhyChanges,
                    43 => self.from.next = Source::Timeout,
                    44 => self.from.next = Source::Attribute,
                    94 => self.from.next = Source::Rate,
                    _ => {}
                }
                if self.offset.val() == 14 || self.offset.val() == 15 {
                    self.from.next = Source::Identify;
                    self.bits.next = 0x0e.into();
                }
                if self.offset.val().get_bits::<4>(3) == 2 {
                    self.from.next = Source::OwnAddress;
                }
                // The attached address in 24-31, phy in 32, and device name in 52-59.
                if self.offset.val().get_bits::<4>(3) == 3
                    || self.offset.val() == 32
                    || self.offset.val().get_bits::<5>(2) == 13
                    || self.offset.val().get_bits::<5>(2) == 14
                {
                    self.from.next = Source::Identify;
                    self.bits.next = 0xff.into();
                }
            }
            Layout::ErrorLog => match self.offset.val().get_bits::<3>(2).index() {
                1 => {}
                2 => {
                    if self.offset.val().get_bits::<2>(0) == 1 {
                        self.from.next = Source::Phy;
                    }
                }
                _ => self.from.next = Source::Counter,
            },
            Layout::Route => {
                match self.offset.val().get_bits::<6>(0).index() {
                    6 => self.from.next = Source::IndexHigh,
                    7 => self.from.next = Source::IndexLow,
                    9 => self.from.next = Source::Phy,
                    12 => self.from.next = Source::EntryState,
                    _ => {}
                }
                if self.offset.val().get_bits::<3>(3) == 2 {
                    self.from.next = Source::RouteAddress;
                }
            }
            Layout::List => match self.offset.val().get_bits::<6>(0).index() {
                8 => self.from.next = Source::Phy,
                9 => self.from.next = Source::Descriptors,
                10 => self.from.next = Source::Filter,
                11 => self.from.next = Source::DescriptorType,
                12 => self.from.next = Source::Stride,
                16 => self.from.next = Source::ListFlags,
                _ => {}
            },
            _ => match self.offset.val().get_bits::<6>(0).index() {
                3 => self.from.next = Source::Configuring,
                7 => self.from.next = Source::StatusFlags,
                8 => self.bits.next = self.indexes.val().get_bits::<8>(8),
                9 => self.bits.next = self.indexes.val().get_bits::<8>(0),
                11 => self.bits.next = self.phys.val(),
                12 => self.from.next = Source::IndexHigh,
                13 => self.from.next = Source::IndexLow,
                15 => self.from.next = Source::Phy,
                32 => {
                    self.from.next = Source::Identify;
                    self.bits.next = 0xff.into();
                }
                34 => self.from.next = Source::PhyChanges,
                35 => self.from.next = Source::Attribute,
                _ => {}
            },
        }
        if self.offset.val() == 4 {
            self.from.next = Source::CountHigh;
        }
        if self.offset.val() == 5 {
            self.from.next = Source::CountLow;
        }
    }
}
