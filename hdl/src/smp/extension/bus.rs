//! The work RAM, and the way to the banks of ports.

use super::*;
use crate::smp::bus::{Load, Store};

/// A GPIO register has four drives.
fn records(phys: usize) -> usize {
    usize::from(FIRST_PHY_RECORD) + phys.next_multiple_of(4)
}

hardware! {
    /// Serves the engine's pages other than 0. After reset it clears the work RAM, and then asks for
    /// a run of the engine's chores, which set up what is not zero.
    pub struct ExtensionBus(phys: usize, banks: usize) {
        /// The offset of the byte that the engine wants.
        pub load: Load<In> = Load::new(),
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// Their pages.
        pub pages: PageAccess<In> = PageAccess::new(),
        /// The byte that was asked for two clocks ago.
        pub loaded: Signal<Out, Bits<8>>,
        /// That byte is not of page 0.
        pub has_loaded: Signal<Out, Bit>,
        /// The stores to each bank.
        pub stores: Vec<PortStore<Out>> = many(banks, PortStore::new),
        /// Each bank's port at the offset of a clock ago.
        pub answers: Vec<Signal<In, Bits<8>>> = many(banks, Signal::default),
        /// Each bank's blocks are at work, from the clock after the store that starts them.
        pub banks_busy: Bus<In> = Bus::new(banks),
        /// The engine must wait.
        pub busy: Signal<Out, Bit>,

        /// Each bank has a chore for the engine, until that is done.
        pub chores: Bus<In> = Bus::new(banks),
        /// The engine is serving nothing.
        pub idle: Signal<In, Bit>,
        /// A run for chores is wanted. It goes before an APB transfer.
        pub wants_chores: Signal<Out, Bit>,
        /// If this run is not for SMP, it is for chores.
        pub for_chores: Signal<Out, Bit>,
        /// The first run for chores is over.
        pub booted: Signal<Out, Bit>,
        /// The APB transfer is a write.
        pub pwrite: Signal<In, Bit>,
        /// What it writes.
        pub pwdata: Signal<In, Bits<32>>,

        work: Ram = Ram::new(8, records(phys) * PAGE_BYTES),
        record: DataReg<Wide> = DataReg::new(clog2(records(phys))),
        read_port: Signal<Local, OwnInput>,
        written_port: Signal<Local, OwnOutput>,
        clearing: Reg<Bit> = Reg::reset_to(true),
        writing: DataReg<Bit>,
        address: Reg<Wide> = Reg::new(clog2(records(phys) * PAGE_BYTES)),
        data: DataReg<Bits<8>>,
        port: DataReg<Wide> = DataReg::new(OFFSET_BITS),
        to_own: Reg<Bit>,
        to_record: DataReg<Bit>,
        to_bank: Reg<Wide> = Reg::new(banks),
        page: DataReg<Bits<PAGE_BITS>>,
        from_ram: DataReg<Bit>,
        own_byte: DataReg<Bits<8>>,
        port_byte: Signal<Local, Bits<8>>,
        byte: DataReg<Bits<8>>,
        is_extension: DataReg<Bit>,
        is_busy: DataReg<Bit>,
        is_booted: Reg<Bit>,
        wanting: Reg<Bit> = Reg::reset_to(true),
        in_chores: DataReg<Bit>,

        last_byte: Constant<Bits<16>> = constant((records(phys) * PAGE_BYTES - 1) as u64),
        offset_bits: Constant<Bits<8>> = constant(OFFSET_BITS as u8),
        record_page: Constant<Bits<PAGE_BITS>> = constant(RECORD_PAGE),
        own_page: Constant<Bits<PAGE_BITS>> = constant(OWN_PAGE),
        bank_pages: Vec<Constant<Bits<PAGE_BITS>>> = constants((FIRST_BANK_PAGE..).take(banks)),
        variable_bit: Constant<Bits<2>> = constant(FIRST_VARIABLE_PAGE.ilog2()),
    }
}

impl Logic for ExtensionBus {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        // Stores, a clock after the engine's. The record is added late, so that it may have just been chosen.
        self.data.next = self.store.data.val();
        self.port.next = self.pages.store_offset.val();
        self.to_own.next = self.pages.store_page.val() == self.own_page.val();
        self.to_record.next = self.pages.store_page.val() == self.record_page.val();
        self.writing.next = self.pages.store_page.val() == self.record_page.val()
            || self.pages.store_page.val().get_bit(self.variable_bit.val().index());
        self.address.next = (self.pages.store_page.val().get_bits::<3>(0).to_bits::<160>() << self.offset_bits.val())
            | self.pages.store_offset.val();
        if self.clearing.val() {
            self.address.next = self.address.val() + 1;
            self.clearing.next = self.address.val() != self.last_byte.val().to_bits::<160>();
        }
        self.work.write.next = self.writing.val() || self.clearing.val();
        self.work.write_address.next = self.address.val();
        self.work.write_data.next = self.data.val().to_bits();
        if self.clearing.val() {
            self.work.write_data.next = 0.into();
        } else if self.to_record.val() {
            self.work.write_address.next = (self.record.val() << self.offset_bits.val()) | self.port.val();
        }
        self.written_port.next = self.port.val().into();
        if self.to_own.val() {
            match self.written_port.val() {
                OwnOutput::Record => self.record.next = self.data.val().to_bits(),
                OwnOutput::Booted => self.is_booted.next = true,
            }
        }

        // Loads.
        if self.pages.load_page.val().get_bit(self.variable_bit.val().index()) {
            self.work.read_address.next = (self.pages.load_page.val().get_bits::<3>(0).to_bits::<160>() << self.offset_bits.val())
                | self.load.offset.val();
        } else {
            self.work.read_address.next = (self.record.val() << self.offset_bits.val()) | self.load.offset.val();
        }
        self.page.next = self.pages.load_page.val();
        self.from_ram.next = self.pages.load_page.val() == self.record_page.val()
            || self.pages.load_page.val().get_bit(self.variable_bit.val().index());
        self.read_port.next = self.load.offset.val().into();
        self.own_byte.next = 0.into();
        match self.read_port.val() {
            OwnInput::Written0 => self.own_byte.next = self.pwdata.val().get_bits::<8>(24),
            OwnInput::Written1 => self.own_byte.next = self.pwdata.val().get_bits::<8>(16),
            OwnInput::Written2 => self.own_byte.next = self.pwdata.val().get_bits::<8>(8),
            OwnInput::Written3 => self.own_byte.next = self.pwdata.val().get_bits::<8>(0),
            OwnInput::ApbWrites => if self.pwrite.val() { self.own_byte.next = 0xff.into(); },
            OwnInput::ForChores => if self.in_chores.val() { self.own_byte.next = 0xff.into(); },
            OwnInput::Booting => if !self.is_booted.val() { self.own_byte.next = 0xff.into(); },
        }
        self.port_byte.next = self.own_byte.val();
        for i in 0..self.stores.len() {
            self.to_bank.bit[i].next = self.pages.store_page.val() == self.bank_pages[i].val();
            self.stores[i].valid.next = self.to_bank.val().get_bit(i);
            self.stores[i].port.next = self.port.val();
            self.stores[i].data.next = self.data.val();
            if self.page.val() == self.bank_pages[i].val() {
                self.port_byte.next = self.answers[i].val();
            }
        }
        if self.from_ram.val() {
            self.byte.next = self.work.read_data.val().to_bits();
        } else {
            self.byte.next = self.port_byte.val();
        }
        self.is_extension.next = self.page.val().any();
        self.loaded.next = self.byte.val();
        self.has_loaded.next = self.is_extension.val();

        self.is_busy.next = self.clearing.val() || self.banks_busy.val().any();
        self.busy.next = self.is_busy.val();
        self.wanting.next = !self.is_booted.val() || self.chores.val().any();
        self.wants_chores.next = self.wanting.val();
        if self.idle.val() {
            self.in_chores.next = self.wanting.val();
        }
        self.for_chores.next = self.in_chores.val();
        self.booted.next = self.is_booted.val();
    }
}
