//! The APB port. It stores what firmware writes; the engine does the rest.

use crate::common::*;
use crate::config::Features;
use crate::registers::{self, Register, select};

fn slot(offset: u16) -> Constant<Bits<4>> {
    constant(offset / 4)
}

fn slots(wanted: fn(&Register) -> bool) -> Constant<Bits<16>> {
    let bit = |register: &Register| u32::from(wanted(register)) << (register.offset / 4);
    constant(registers::ALL.iter().map(bit).sum::<u32>())
}

/// A bit for each dword of the map, if its register is one that an option adds.
fn added_slots(features: Features, wanted: fn(&Register) -> bool) -> Constant<Bits<64>> {
    let added = registers::of(features).skip(registers::ALL.len());
    let bit = |register: &Register| u64::from(wanted(register)) << (register.offset / 4);
    constant(added.map(bit).sum::<u64>())
}

states! {
    enum Transfer { Rest, Decide, Queued, Reply }
}

bundle! {
    /// What firmware has written, and the register that it is accessing.
    pub struct FirmwareState<D>() {
        /// The register's byte address.
        offset: Signal<D, Bits<8>>,
        /// CONTROL's CONFIGURING.
        configuring: Signal<D, Bit>,
        /// SELECT's phy.
        phy: Signal<D, Bits<8>>,
        /// SELECT's route index.
        index: Signal<D, Bits<16>>,
        /// NEW_ROUTE_HIGH.
        route_high: Signal<D, Bits<32>>,
        /// NEW_ROUTE_LOW.
        route_low: Signal<D, Bits<32>>,
        /// During a write to WRITE_ROUTE, its DISABLED.
        route_disabled: Signal<D, Bit>,
    }
}

hardware! {
    /// Decodes APB transfers, and holds what firmware writes.
    pub struct ApbPort(phys: usize, indexes: usize, features: Features) {
        /// The completer is selected.
        pub psel: Signal<In, Bit>,
        /// The transfer is past its first clock.
        pub penable: Signal<In, Bit>,
        /// It is a write.
        pub pwrite: Signal<In, Bit>,
        /// The register's byte address.
        pub paddr: Signal<In, Bits<12>>,
        /// What is written.
        pub pwdata: Signal<In, Bits<32>>,
        /// The transfer ends.
        pub pready: Signal<Out, Bit>,
        /// With `pready`: it is refused.
        pub pslverr: Signal<Out, Bit>,
        /// Asks for the engine, until `done`.
        pub request: Signal<Out, Bit>,
        /// The engine has served the transfer.
        pub done: Signal<In, Bit>,
        /// What firmware has written.
        pub firmware: FirmwareState<Out> = FirmwareState::new(),

        extended: Switch = Switch(features.extended()),
        /// The engine serves every transfer of a register that an option adds.
        is_added: With<DataReg<Bit>> = only_with(features.extended()),
        added_slot: With<DataReg<Bits<6>>> = only_with(features.extended()),
        added_exists: With<DataReg<Bit>> = only_with(features.extended()),
        added_readable: Constant<Bits<64>> = added_slots(features, |register| register.readable),
        added_writable: Constant<Bits<64>> = added_slots(features, |register| register.writable),
        transfer: Reg<Transfer>,
        slot: Reg<Bits<4>>,
        writing: Reg<Bit>,
        in_map: Reg<Bit>,
        allowed: Reg<Bit>,
        selection_exists: Reg<Bit>,
        storing: Reg<Bit>,
        replying: Reg<Bit>,
        refusing: Reg<Bit>,
        selected_phy: Reg<Wide> = Reg::new(clog2(phys)),
        selected_index: Reg<Wide> = Reg::new(clog2(indexes).max(1)),
        high: Reg<Bits<32>>,
        low: Reg<Bits<32>>,
        disabled: Reg<Bit>,
        is_configuring: Reg<Bit>,

        phys: Constant<Bits<8>> = constant(phys as u64),
        indexes: Constant<Bits<16>> = constant(indexes as u64),
        readable: Constant<Bits<16>> = slots(|register| register.readable),
        writable: Constant<Bits<16>> = slots(|register| register.writable),
        control: Constant<Bits<4>> = slot(registers::control::OFFSET),
        select: Constant<Bits<4>> = slot(select::OFFSET),
        new_route_high: Constant<Bits<4>> = slot(registers::new_route_high::OFFSET),
        new_route_low: Constant<Bits<4>> = slot(registers::new_route_low::OFFSET),
        write_route: Constant<Bits<4>> = slot(registers::write_route::OFFSET),
        configuring_bit: Constant<Bits<5>> = constant(registers::control::CONFIGURING.low),
        phy_bit: Constant<Bits<5>> = constant(select::PHY.low),
        index_bit: Constant<Bits<5>> = constant(select::INDEX.low),
        disabled_bit: Constant<Bits<5>> = constant(registers::write_route::DISABLED.low),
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
                if self.extended.val() && self.is_added.val() && self.added_exists.val() {
                    self.transfer.next = Transfer::Queued;
                } else if !self.in_map.val()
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
        if self.extended.val() {
            self.added_slot.next = self.paddr.val().get_bits::<6>(2);
            self.is_added.next =
                self.paddr.val().get_bits::<4>(8) == 0 && self.paddr.val().get_bits::<2>(0) == 0;
            if self.writing.val() {
                self.added_exists.next = self
                    .added_writable
                    .val()
                    .get_bit(self.added_slot.val().index());
            } else {
                self.added_exists.next = self
                    .added_readable
                    .val()
                    .get_bit(self.added_slot.val().index());
            }
        }
        if self.psel.val() && self.pwrite.val() {
            self.disabled.next = self.pwdata.val().get_bit(self.disabled_bit.val().index());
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
        if self.extended.val() {
            self.firmware.offset.next = self.added_slot.val().to_bits::<8>() << 2;
        } else {
            self.firmware.offset.next = self.slot.val().to_bits::<8>() << 2;
        }
        self.firmware.configuring.next = self.is_configuring.val();
        self.firmware.phy.next = self.selected_phy.val().to_bits::<8>();
        self.firmware.index.next = self.selected_index.val().to_bits::<16>();
        self.firmware.route_high.next = self.high.val();
        self.firmware.route_low.next = self.low.val();
        self.firmware.route_disabled.next = self.disabled.val();
    }
}
