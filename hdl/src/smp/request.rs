//! Picks the fields out of a request.

use crate::common::*;

states! {
    /// The SMP functions.
    pub enum Function {
        Unknown, General, Manufacturer, Discover, ErrorLog, Sata, ReportRoute, List, ConfigureRoute,
        PhyControl,
    }
}

hardware! {
    /// Keeps each field of a request as its byte goes by. A field that the frame is too short for
    /// holds rubbish, but then the length is wrong or the function has no use for it.
    pub struct SmpRequest(indexes: usize) {
        pub start: Signal<In, Bit>,
        pub valid: Signal<In, Bit>,
        pub data: Signal<In, Bits<8>>,
        pub dwords: Signal<In, Bits<9>>,
        pub phy_count: Signal<In, Bits<8>>,
        pub change_count: Signal<In, Bits<16>>,

        pub is_request: Signal<Out, Bit>,
        pub code: Signal<Out, Bits<8>>,
        pub kind: Signal<Out, Function>,
        pub allocated: Signal<Out, Bits<8>>,
        pub length_valid: Signal<Out, Bit>,
        pub count_valid: Signal<Out, Bit>,
        pub index: Signal<Out, Bits<16>>,
        pub index_exists: Signal<Out, Bit>,
        pub phy: Signal<Out, Bits<7>>,
        pub phy_exists: Signal<Out, Bit>,
        /// The most descriptors wanted, up to 40.
        pub most: Signal<Out, Bits<6>>,
        /// Byte 10: the phy operation, or the filter.
        pub operation: Signal<Out, Bits<8>>,
        /// Byte 11: whether to set the timeout, or the descriptor type.
        pub option: Signal<Out, Bits<4>>,
        pub entry_enabled: Signal<Out, Bit>,
        pub address_valid: Signal<Out, Bit>,
        pub address_byte: Signal<Out, Bits<8>>,
        pub min_rate: Signal<Out, Bits<4>>,
        pub max_rate: Signal<Out, Bits<4>>,
        pub timeout: Signal<Out, Bits<4>>,

        /// No field lies past the first 64 bytes.
        offset: Reg<Bits<6>>,
        wrapped: Reg<Bit>,
        previous: Reg<Bits<8>>,
        pair: Signal<Local, Bits<16>>,
        /// The dwords that the function wants after the header.
        body_dwords: Reg<Bits<4>>,
        frame_dwords: Reg<Bits<4>>,
        type_right: Reg<Bit>,
        function_code: Reg<Bits<8>>,
        function: Reg<Function>,
        allocated_length: Reg<Bits<8>>,
        stated_right: Reg<Bit>,
        length_right: Reg<Bit>,
        count_right: Reg<Bit>,
        route_index: Reg<Bits<16>>,
        index_in_range: Reg<Bit>,
        phy_identifier: Reg<Bits<7>>,
        phy_in_range: Reg<Bit>,
        most_descriptors: Reg<Bits<6>>,
        byte_10: Reg<Bits<8>>,
        byte_11: Reg<Bits<4>>,
        enabled: Reg<Bit>,
        in_address: Reg<Bit>,
        minimum: Reg<Bits<4>>,
        maximum: Reg<Bits<4>>,
        pathway_timeout: Reg<Bits<4>>,
        indexes: Constant<Bits<16>> = constant(indexes as u64),
    }
}

impl Logic for SmpRequest {
    #[hdl_gen]
    fn update(&mut self) {
        self.previous.next = self.data.val();
        self.pair.next =
            (self.previous.val().to_bits::<16>() << 8) | self.data.val().to_bits::<16>();
        self.in_address.next = false;
        if self.start.val() {
            self.offset.next = 0.into();
            self.wrapped.next = false;
        } else if self.valid.val() && !self.wrapped.val() {
            self.offset.next = self.offset.val() + 1;
            self.wrapped.next = self.offset.val().all();
        }
        if self.valid.val() && !self.wrapped.val() {
            self.in_address.next = self.offset.val().get_bits::<3>(3) == 2;
            match self.offset.val().index() {
                0 => self.type_right.next = self.data.val() == 0x40,
                1 => {
                    self.function_code.next = self.data.val();
                    match self.data.val().index() {
                        0x00 => self.function.next = Function::General,
                        0x01 => self.function.next = Function::Manufacturer,
                        0x10 => self.function.next = Function::Discover,
                        0x11 => self.function.next = Function::ErrorLog,
                        0x12 => self.function.next = Function::Sata,
                        0x13 => self.function.next = Function::ReportRoute,
                        0x20 => self.function.next = Function::List,
                        0x90 => self.function.next = Function::ConfigureRoute,
                        0x91 => self.function.next = Function::PhyControl,
                        _ => self.function.next = Function::Unknown,
                    }
                }
                2 => {
                    self.allocated_length.next = self.data.val();
                    match self.function.val() {
                        Function::General => self.body_dwords.next = 0.into(),
                        Function::Manufacturer => self.body_dwords.next = 0.into(),
                        Function::List => self.body_dwords.next = 6.into(),
                        Function::ConfigureRoute => self.body_dwords.next = 9.into(),
                        Function::PhyControl => self.body_dwords.next = 9.into(),
                        _ => self.body_dwords.next = 2.into(),
                    }
                }
                3 => {
                    self.frame_dwords.next = self.body_dwords.val() + 2;
                    self.stated_right.next = self.data.val()
                        == self.body_dwords.val().to_bits::<8>()
                        || (self.data.val() == 0 && self.function.val() != Function::List);
                }
                4 => {
                    self.length_right.next = self.stated_right.val()
                        && self.dwords.val() == self.frame_dwords.val().to_bits::<9>();
                }
                5 => {
                    self.count_right.next =
                        self.pair.val() == 0 || self.pair.val() == self.change_count.val();
                }
                7 => {
                    self.route_index.next = self.pair.val();
                    self.index_in_range.next = self.pair.val() < self.indexes.val();
                }
                9 => {
                    if self.data.val() > 40 {
                        self.most_descriptors.next = 40.into();
                    } else {
                        self.most_descriptors.next = self.data.val().get_bits::<6>(0);
                    }
                }
                10 => self.byte_10.next = self.data.val(),
                11 => self.byte_11.next = self.data.val().get_bits::<4>(0),
                12 => self.enabled.next = !self.data.val().get_bit(7),
                32 => self.minimum.next = self.data.val().get_bits::<4>(4),
                33 => self.maximum.next = self.data.val().get_bits::<4>(4),
                36 => self.pathway_timeout.next = self.data.val().get_bits::<4>(0),
                _ => {}
            }
            if self.offset.val() == 8
                || (self.offset.val() == 9 && self.function.val() != Function::List)
            {
                self.phy_identifier.next = self.data.val().get_bits::<7>(0);
                self.phy_in_range.next = self.data.val() < self.phy_count.val();
            }
        }

        self.is_request.next = self.type_right.val();
        self.code.next = self.function_code.val();
        self.kind.next = self.function.val();
        self.allocated.next = self.allocated_length.val();
        self.length_valid.next = self.length_right.val();
        self.count_valid.next = self.count_right.val();
        self.index.next = self.route_index.val();
        self.index_exists.next = self.index_in_range.val();
        self.phy.next = self.phy_identifier.val();
        self.phy_exists.next = self.phy_in_range.val();
        self.most.next = self.most_descriptors.val();
        self.operation.next = self.byte_10.val();
        self.option.next = self.byte_11.val();
        self.entry_enabled.next = self.enabled.val();
        self.address_valid.next = self.in_address.val();
        self.address_byte.next = self.previous.val();
        self.min_rate.next = self.minimum.val();
        self.max_rate.next = self.maximum.val();
        self.timeout.next = self.pathway_timeout.val();
    }
}
