//! The APB port. A read is answered with a dword of an SMP response, or one made in the same way.

use super::layout::{self, Layout};
use crate::common::*;
use crate::registers::{self, Register, select};

/// Where the registers that use the SMP target's datapath are: an offset, a layout, a dword.
const PLACES: [(u16, Layout, u8); 14] = [
    (
        registers::status::OFFSET,
        Layout::Registers,
        layout::STATUS_DWORD,
    ),
    (
        registers::size::OFFSET,
        Layout::Registers,
        layout::SIZE_DWORD,
    ),
    (
        registers::control::OFFSET,
        Layout::Registers,
        layout::CONTROL_DWORD,
    ),
    (
        registers::select::OFFSET,
        Layout::Registers,
        layout::SELECT_DWORD,
    ),
    (registers::phy::OFFSET, Layout::Registers, layout::PHY_DWORD),
    (registers::attached::OFFSET, Layout::Discover, 3),
    (registers::address_high::OFFSET, Layout::Discover, 4),
    (registers::address_low::OFFSET, Layout::Discover, 5),
    (registers::attached_high::OFFSET, Layout::Discover, 6),
    (registers::attached_low::OFFSET, Layout::Discover, 7),
    (registers::route::OFFSET, Layout::Route, 3),
    (registers::write_route::OFFSET, Layout::Route, 3),
    (registers::route_high::OFFSET, Layout::Route, 4),
    // The address is shifted out from its high end, so both halves are read and the last is kept.
    (registers::route_low::OFFSET, Layout::Route, 4),
];

fn slot(offset: u16) -> Constant<Bits<4>> {
    constant(offset / 4)
}

fn slots(wanted: fn(&Register) -> bool) -> Constant<Bits<16>> {
    let bit = |register: &Register| u32::from(wanted(register)) << (register.offset / 4);
    constant(registers::ALL.iter().map(bit).sum::<u32>())
}

states! {
    enum Transfer { Rest, Decide, Queued, Reply }
}

hardware! {
    /// Decodes APB transfers, and holds what firmware writes.
    pub struct ApbPort(phys: usize, indexes: usize) {
        pub psel: Signal<In, Bit>,
        pub penable: Signal<In, Bit>,
        pub pwrite: Signal<In, Bit>,
        pub paddr: Signal<In, Bits<12>>,
        pub pwdata: Signal<In, Bits<32>>,
        pub pready: Signal<Out, Bit>,
        pub pslverr: Signal<Out, Bit>,
        /// Asks for the datapath, until `done`.
        pub request: Signal<Out, Bit>,
        pub done: Signal<In, Bit>,
        pub write: Signal<Out, Bit>,
        pub uses_table: Signal<Out, Bit>,
        pub layout: Signal<Out, Layout>,
        pub dword: Signal<Out, Bits<5>>,
        pub two_dwords: Signal<Out, Bit>,
        pub phy: Bus<Out> = Bus::new(clog2(phys)),
        pub index: Bus<Out> = Bus::new(clog2(indexes).max(1)),
        pub route_address: Signal<Out, Bits<64>>,
        pub route_enabled: Signal<Out, Bit>,
        pub configuring: Signal<Out, Bit>,

        transfer: Reg<Transfer>,
        slot: Reg<Bits<4>>,
        writing: Reg<Bit>,
        in_map: Reg<Bit>,
        allowed: Reg<Bit>,
        selection_exists: Reg<Bit>,
        storing: Reg<Bit>,
        replying: Reg<Bit>,
        refusing: Reg<Bit>,
        place_layout: Reg<Layout>,
        place_dword: Reg<Bits<5>>,
        selected_phy: Reg<Wide> = Reg::new(clog2(phys)),
        selected_index: Reg<Wide> = Reg::new(clog2(indexes).max(1)),
        high: Reg<Bits<32>>,
        low: Reg<Bits<32>>,
        enabled: Reg<Bit>,
        is_configuring: Reg<Bit>,

        phys: Constant<Bits<8>> = constant(phys as u64),
        indexes: Constant<Bits<16>> = constant(indexes as u64),
        readable: Constant<Bits<16>> = slots(|register| register.readable),
        writable: Constant<Bits<16>> = slots(|register| register.writable),
        control: Constant<Bits<4>> = slot(registers::control::OFFSET),
        select: Constant<Bits<4>> = slot(select::OFFSET),
        route_low: Constant<Bits<4>> = slot(registers::route_low::OFFSET),
        new_route_high: Constant<Bits<4>> = slot(registers::new_route_high::OFFSET),
        new_route_low: Constant<Bits<4>> = slot(registers::new_route_low::OFFSET),
        write_route: Constant<Bits<4>> = slot(registers::write_route::OFFSET),
        configuring_bit: Constant<Bits<5>> = constant(registers::control::CONFIGURING.low),
        phy_bit: Constant<Bits<5>> = constant(select::PHY.low),
        index_bit: Constant<Bits<5>> = constant(select::INDEX.low),
        disabled_bit: Constant<Bits<5>> = constant(registers::write_route::DISABLED.low),
        place_slots: Vec<Constant<Bits<4>>> = PLACES.map(|place| slot(place.0)).into(),
        place_layouts: Vec<Constant<Layout>> = PLACES.map(|place| Constant::new(place.1)).into(),
        place_dwords: Vec<Constant<Bits<5>>> = constants(PLACES.map(|place| place.2)),
    }
}

impl Logic for ApbPort {
    #[hdl_gen]
    fn update(&mut self) {
        self.storing.next = false;
        self.replying.next = false;
        self.refusing.next = false;
        match self.transfer.val() {
            Transfer::Rest => {
                if self.psel.val() && self.penable.val() {
                    self.transfer.next = Transfer::Decide;
                }
            }
            Transfer::Decide => {
                if !self.in_map.val()
                    || !self.allowed.val()
                    || (self.writing.val()
                        && self.slot.val() == self.select.val()
                        && !self.selection_exists.val())
                {
                    self.refusing.next = true;
                    self.replying.next = true;
                    self.transfer.next = Transfer::Reply;
                } else if self.writing.val() && self.slot.val() != self.write_route.val() {
                    self.storing.next = true;
                    self.replying.next = true;
                    self.transfer.next = Transfer::Reply;
                } else {
                    self.transfer.next = Transfer::Queued;
                }
                for i in 0..self.place_slots.len() {
                    if self.slot.val() == self.place_slots[i].val() {
                        self.place_layout.next = self.place_layouts[i].val();
                        self.place_dword.next = self.place_dwords[i].val();
                    }
                }
            }
            Transfer::Queued => {
                if self.done.val() {
                    self.replying.next = true;
                    self.transfer.next = Transfer::Reply;
                }
            }
            Transfer::Reply => self.transfer.next = Transfer::Rest,
        }

        if self.psel.val() {
            self.slot.next = self.paddr.val().get_bits::<4>(2);
            self.writing.next = self.pwrite.val();
            self.in_map.next =
                self.paddr.val().get_bits::<6>(6) == 0 && self.paddr.val().get_bits::<2>(0) == 0;
            if self.writing.val() {
                self.allowed.next = self.writable.val().get_bit(self.slot.val().index());
            } else {
                self.allowed.next = self.readable.val().get_bit(self.slot.val().index());
            }
        }
        if self.psel.val() && self.pwrite.val() {
            self.enabled.next = !self.pwdata.val().get_bit(self.disabled_bit.val().index());
            self.selection_exists.next =
                self.pwdata.val().get_bits::<8>(self.phy_bit.val().index()) < self.phys.val()
                    && self
                        .pwdata
                        .val()
                        .get_bits::<16>(self.index_bit.val().index())
                        < self.indexes.val();
        }
        if self.storing.val() {
            if self.slot.val() == self.control.val() {
                self.is_configuring.next = self
                    .pwdata
                    .val()
                    .get_bit(self.configuring_bit.val().index());
            }
            if self.slot.val() == self.select.val() {
                self.selected_phy.next = (self.pwdata.val() >> self.phy_bit.val()).to_bits::<160>();
                self.selected_index.next =
                    (self.pwdata.val() >> self.index_bit.val()).to_bits::<160>();
            }
            if self.slot.val() == self.new_route_high.val() {
                self.high.next = self.pwdata.val();
            }
            if self.slot.val() == self.new_route_low.val() {
                self.low.next = self.pwdata.val();
            }
        }

        self.pready.next = self.replying.val();
        self.pslverr.next = self.refusing.val();
        self.request.next = self.transfer.val() == Transfer::Queued;
        self.write.next = self.writing.val();
        self.uses_table.next = self.place_layout.val() == Layout::Route;
        self.layout.next = self.place_layout.val();
        self.dword.next = self.place_dword.val();
        self.two_dwords.next = self.slot.val() == self.route_low.val();
        self.phy.next = self.selected_phy.val();
        self.index.next = self.selected_index.val();
        self.route_address.next =
            (self.high.val().to_bits::<64>() << 32) | self.low.val().to_bits::<64>();
        self.route_enabled.next = self.enabled.val();
        self.configuring.next = self.is_configuring.val();
    }
}
