//! Decides a request's result.

use super::request::Function;
use crate::common::*;

hardware! {
    /// The checks of a request, in their order. The result lags its inputs by three clocks.
    pub struct RequestChecks() {
        /// While this is low, every output holds.
        pub enable: Signal<In, Bit>,
        pub self_configuring: Signal<In, Bit>,
        pub kind: Signal<In, Function>,
        pub length_valid: Signal<In, Bit>,
        pub phy_exists: Signal<In, Bit>,
        pub index_exists: Signal<In, Bit>,
        pub count_valid: Signal<In, Bit>,
        pub operation: Signal<In, Bits<8>>,
        pub option: Signal<In, Bits<4>>,
        pub asked_min_rate: Signal<In, Bits<4>>,
        pub asked_max_rate: Signal<In, Bits<4>>,
        /// The state of the request's phy.
        pub attribute: Signal<In, Bits<2>>,
        pub carries_request: Signal<In, Bit>,
        pub present_min_rate: Signal<In, Bits<2>>,
        pub present_max_rate: Signal<In, Bits<2>>,

        pub result: Signal<Out, Bits<8>>,
        pub accepted: Signal<Out, Bit>,
        /// What PHY CONTROL would leave.
        pub min_rate: Signal<Out, Bits<2>>,
        pub max_rate: Signal<Out, Bits<2>>,

        minimum: Reg<Bits<2>>,
        maximum: Reg<Bits<2>>,
        rate_reserved: Reg<Bit>,
        takes_link_down: Reg<Bit>,
        unknown_function: Reg<Bit>,
        no_phy: Reg<Bit>,
        no_index: Reg<Bit>,
        stale_count: Reg<Bit>,
        unknown_operation: Reg<Bit>,
        unknown_type: Reg<Bit>,
        unknown_filter: Reg<Bit>,
        needs_sata: Reg<Bit>,
        fails: Reg<Bit>,
        code: Reg<Bits<5>>,
        is_control: Signal<Local, Bit>,
        is_configure: Signal<Local, Bit>,
        is_list: Signal<Local, Bit>,
    }
}

impl Logic for RequestChecks {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_control.next = self.kind.val() == Function::PhyControl;
        self.is_configure.next = self.kind.val() == Function::ConfigureRoute;
        self.is_list.next = self.kind.val() == Function::List;
        if self.enable.val() {
            self.minimum.next = self.present_min_rate.val();
            if self.asked_min_rate.val().get_bit(3) {
                self.minimum.next = self.asked_min_rate.val().get_bits::<2>(0);
            }
            self.maximum.next = self.present_max_rate.val();
            if self.asked_max_rate.val().get_bit(3) {
                self.maximum.next = self.asked_max_rate.val().get_bits::<2>(0);
            }
            self.rate_reserved.next = (self.asked_min_rate.val() != 0
                && self.asked_min_rate.val().get_bits::<2>(2) != 2)
                || (self.asked_max_rate.val() != 0
                    && self.asked_max_rate.val().get_bits::<2>(2) != 2);
            self.takes_link_down.next = self.operation.val().get_bits::<2>(2) == 0
                && self.operation.val().get_bits::<2>(0) != 0;

            self.unknown_function.next = self.kind.val() == Function::Unknown
                || (self.is_configure.val() && self.self_configuring.val());
            self.no_phy.next = !self.phy_exists.val()
                && self.kind.val() != Function::General
                && self.kind.val() != Function::Manufacturer;
            self.no_index.next = (self.is_configure.val()
                || self.kind.val() == Function::ReportRoute)
                && (self.attribute.val() != 2 || !self.index_exists.val());
            self.stale_count.next =
                (self.is_configure.val() || self.is_control.val()) && !self.count_valid.val();
            self.unknown_operation.next =
                self.is_control.val() && (self.operation.val() == 4 || self.operation.val() > 9);
            self.unknown_type.next = self.is_list.val() && self.option.val() > 1;
            self.unknown_filter.next =
                self.is_list.val() && self.operation.val().get_bits::<4>(0) > 2;
            self.needs_sata.next = self.kind.val() == Function::Sata
                || (self.is_control.val() && self.operation.val().get_bits::<4>(0) == 7);
            self.fails.next = self.is_control.val()
                && ((self.takes_link_down.val() && self.carries_request.val())
                    || self.operation.val().get_bits::<4>(0) == 6
                    || self.rate_reserved.val()
                    || self.minimum.val() > self.maximum.val());

            if self.unknown_function.val() {
                self.code.next = 0x01.into();
            } else if !self.length_valid.val() {
                self.code.next = 0x03.into();
            } else if self.no_phy.val() {
                self.code.next = 0x10.into();
            } else if self.no_index.val() {
                self.code.next = 0x11.into();
            } else if self.stale_count.val() {
                self.code.next = 0x04.into();
            } else if self.unknown_operation.val() {
                self.code.next = 0x13.into();
            } else if self.unknown_type.val() {
                self.code.next = 0x18.into();
            } else if self.unknown_filter.val() {
                self.code.next = 0x19.into();
            } else if self.needs_sata.val() {
                self.code.next = 0x12.into();
            } else if self.fails.val() {
                self.code.next = 0x02.into();
            } else {
                self.code.next = 0x00.into();
            }
        }
        self.result.next = self.code.val().to_bits::<8>();
        self.accepted.next = self.code.val() == 0;
        self.min_rate.next = self.minimum.val();
        self.max_rate.next = self.maximum.val();
    }
}
