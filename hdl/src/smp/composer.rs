//! Fetches each byte of a response from its source.

use super::layout::Source;
use crate::common::*;

hardware! {
    /// The multiplexer over everything that a response can show. It takes two clocks.
    pub struct ResponseComposer() {
        pub enable: Signal<In, Bit>,
        pub source_valid: Signal<In, Bit>,
        pub source_last: Signal<In, Bit>,
        pub source: Signal<In, Source>,
        pub fixed: Signal<In, Bits<8>>,
        pub lane: Signal<In, Bits<3>>,
        pub valid: Signal<Out, Bit>,
        pub last: Signal<Out, Bit>,
        pub data: Signal<Out, Bits<8>>,

        /// The expander.
        pub sas_address: Signal<In, Bits<64>>,
        pub change_count: Signal<In, Bits<16>>,
        pub phy_count: Signal<In, Bits<8>>,
        pub ready: Signal<In, Bit>,
        pub private_phy: Signal<In, Bit>,
        pub self_configuring: Signal<In, Bit>,
        pub configuring: Signal<In, Bit>,
        pub configurable: Signal<In, Bit>,
        /// The request.
        pub code: Signal<In, Bits<8>>,
        pub result: Signal<In, Bits<8>>,
        pub length: Signal<In, Bits<8>>,
        pub index: Signal<In, Bits<16>>,
        pub entry_enabled: Signal<In, Bit>,
        pub route_byte: Signal<In, Bits<8>>,
        pub descriptors: Signal<In, Bits<6>>,
        pub filter: Signal<In, Bits<2>>,
        pub short_descriptors: Signal<In, Bit>,
        pub stride: Signal<In, Bits<8>>,
        /// The phy.
        pub phy: Signal<In, Bits<8>>,
        pub identified: Signal<In, Bit>,
        pub identify: Signal<In, Bits<32>>,
        pub rate: Signal<In, Bits<4>>,
        pub min_rate: Signal<In, Bits<2>>,
        pub max_rate: Signal<In, Bits<2>>,
        pub phy_changes: Signal<In, Bits<8>>,
        pub timeout: Signal<In, Bits<4>>,
        pub attribute: Signal<In, Bits<2>>,
        pub counter: Signal<In, Bits<32>>,

        gathered: Reg<Bit>,
        gathered_last: Reg<Bit>,
        /// The sources are split into groups for speed. All groups but one give zero.
        of_expander: Reg<Bits<8>>,
        of_request: Reg<Bits<8>>,
        of_phy: Reg<Bits<8>>,
        of_address: Reg<Bits<8>>,
        of_counter: Reg<Bits<8>>,
        /// All ones, unless the byte is from an IDENTIFY.
        of_identify: Reg<Bits<8>>,
        bits: Reg<Bits<8>>,
        /// The first byte of a field is its highest.
        address_shift: Signal<Local, Bits<6>>,
        dword_shift: Signal<Local, Bits<5>>,
        from_end: Signal<Local, Bits<3>>,
        composed: Reg<Bit>,
        composed_last: Reg<Bit>,
        whole: Reg<Bits<8>>,
    }
}

impl Logic for ResponseComposer {
    #[hdl_gen]
    fn update(&mut self) {
        self.from_end.next = !self.lane.val();
        self.address_shift.next = self.from_end.val().to_bits::<6>() << 3;
        self.dword_shift.next = self.address_shift.val().get_bits::<5>(0);

        self.gathered.next = self.source_valid.val() && self.enable.val();
        self.gathered_last.next = self.source_last.val();
        self.bits.next = self.fixed.val();
        self.of_expander.next = 0.into();
        self.of_request.next = 0.into();
        self.of_phy.next = 0.into();
        self.of_address.next = 0.into();
        self.of_counter.next = 0.into();
        self.of_identify.next = 0xff.into();
        match self.source.val() {
            Source::Nothing => {}
            Source::CountHigh => self.of_expander.next = self.change_count.val().get_bits::<8>(8),
            Source::CountLow => self.of_expander.next = self.change_count.val().get_bits::<8>(0),
            Source::PhyCount => self.of_expander.next = self.phy_count.val(),
            Source::Configuring => self.of_expander.next = self.configuring.val().to_bits::<8>(),
            Source::GeneralFlags => {
                self.of_expander.next = (self.self_configuring.val().to_bits::<8>() << 7)
                    | (self.configuring.val().to_bits::<8>() << 5)
                    | (self.self_configuring.val().to_bits::<8>() << 2)
                    | (self.configuring.val().to_bits::<8>() << 1)
                    | self.configurable.val().to_bits::<8>()
                    | 0x08;
            }
            Source::ListFlags => {
                self.of_expander.next = (self.configuring.val().to_bits::<8>() << 3)
                    | (self.configuring.val().to_bits::<8>() << 1)
                    | self.configurable.val().to_bits::<8>();
            }
            Source::StatusFlags => {
                self.of_expander.next = (self.private_phy.val().to_bits::<8>() << 2)
                    | (self.self_configuring.val().to_bits::<8>() << 1)
                    | self.ready.val().to_bits::<8>();
            }
            Source::Code => self.of_request.next = self.code.val(),
            Source::Outcome => self.of_request.next = self.result.val(),
            Source::Length => self.of_request.next = self.length.val(),
            Source::IndexHigh => self.of_request.next = self.index.val().get_bits::<8>(8),
            Source::IndexLow => self.of_request.next = self.index.val().get_bits::<8>(0),
            Source::EntryState => {
                if !self.entry_enabled.val() {
                    self.of_request.next = 0x80.into();
                }
            }
            Source::Descriptors => self.of_request.next = self.descriptors.val().to_bits::<8>(),
            Source::Filter => self.of_request.next = self.filter.val().to_bits::<8>(),
            Source::DescriptorType => {
                self.of_request.next = self.short_descriptors.val().to_bits::<8>()
            }
            Source::Stride => self.of_request.next = self.stride.val(),
            Source::Phy => self.of_phy.next = self.phy.val(),
            Source::Rate => self.of_phy.next = self.rate.val().to_bits::<8>(),
            Source::MinRate => self.of_phy.next = (self.min_rate.val().to_bits::<8>() << 4) | 0x88,
            Source::MaxRate => self.of_phy.next = (self.max_rate.val().to_bits::<8>() << 4) | 0x8b,
            Source::PhyChanges => self.of_phy.next = self.phy_changes.val(),
            Source::Timeout => self.of_phy.next = self.timeout.val().to_bits::<8>(),
            Source::Attribute => self.of_phy.next = self.attribute.val().to_bits::<8>(),
            Source::OwnAddress => {
                self.of_address.next = self
                    .sas_address
                    .val()
                    .get_bits::<8>(self.address_shift.val().index());
            }
            Source::RouteAddress => self.of_counter.next = self.route_byte.val(),
            Source::Counter => {
                self.of_counter.next = self
                    .counter
                    .val()
                    .get_bits::<8>(self.dword_shift.val().index());
            }
            Source::Identify => {
                if self.identified.val() {
                    self.of_identify.next = self
                        .identify
                        .val()
                        .get_bits::<8>(self.dword_shift.val().index());
                } else {
                    self.bits.next = 0.into();
                }
            }
        }

        self.composed.next = self.gathered.val() && self.enable.val();
        self.composed_last.next = self.gathered_last.val();
        self.whole.next = self.of_expander.val()
            | self.of_request.val()
            | self.of_phy.val()
            | self.of_address.val()
            | self.of_counter.val()
            | (self.of_identify.val() & self.bits.val());

        self.valid.next = self.composed.val();
        self.last.next = self.composed_last.val();
        self.data.next = self.whole.val();
    }
}
