//! The four error counters of each phy.

use super::tally::Tally;
use crate::common::*;

const KINDS: usize = 4;

/// A tally must hold an event on every clock of a sweep, and of the wait for one to start.
fn tally_bits(phys: usize) -> usize {
    clog2(KINDS * phys + 4)
}

hardware! {
    /// Counts every error on every phy. The counters are in RAM; events gather in small tallies,
    /// and a sweep adds one tally a clock to its counter. With nothing to do, it sleeps.
    pub struct ErrorLog(phys: usize) {
        /// One bus for each kind, in the order of REPORT PHY ERROR LOG.
        pub events: Vec<Bus<In>> = many(KINDS, || Bus::new(phys)),
        /// The phy to fetch from or to clear. Hold it while `busy`.
        pub chosen: Bus<In> = Bus::new(phys),
        /// A pulse on the bit of one kind: bring its counter to `counter`.
        pub fetch: Signal<In, Bits<4>>,
        pub clear: Signal<In, Bit>,
        pub busy: Signal<Out, Bit>,
        pub counter: Signal<Out, Bits<32>>,

        tallies: Vec<Tally> = many(KINDS, || Tally::new(phys, tally_bits(phys))),
        counters: Ram = Ram::new(32, KINDS * phys),
        noticed: Reg<Bits<4>>,
        due: Reg<Bit> = Reg::reset_to(true),
        wanted: Reg<Bits<4>>,
        wiping: Reg<Bit>,
        working: Reg<Bit>,
        /// The first sweep after reset clears the RAM.
        swept_once: Reg<Bit>,

        /// The sweep's place: a bit for each phy, a bit for each kind, and the counter's address.
        at_phy: Reg<Wide> = Reg::new(phys),
        at_kind: Reg<Bits<4>>,
        at: Reg<Wide> = Reg::new(clog2(KINDS * phys)),
        at_last_phy: Signal<Local, Bit>,
        at_wanted: Signal<Local, Bit>,
        /// A counter is read, then added to, then written; these follow it through the stages.
        valid: Reg<Bits<3>>,
        is_wanted: Reg<Bits<3>>,
        addresses: Vec<DataReg<Wide>> = many(3, || DataReg::new(clog2(KINDS * phys))),
        was_kind: Reg<Bits<4>>,
        in_ram: Reg<Bit>,
        taken: Vec<DataReg<Wide>> = many(KINDS, || DataReg::new(tally_bits(phys))),
        old: DataReg<Bits<33>>,
        gain: DataReg<Wide> = DataReg::new(tally_bits(phys)),
        sum: DataReg<Bits<33>>,
        saturated: Signal<Local, Bits<32>>,
        fetched: Reg<Bits<32>>,
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
        most: Constant<Bits<32>> = constant(u32::MAX),
    }
}

impl Logic for ErrorLog {
    #[hdl_gen]
    fn update(&mut self) {
        self.busy.next = self.working.val();
        self.counter.next = self.fetched.val();

        for i in 0..4 {
            if self.at_kind.val().get_bit(i) {
                self.tallies[i].which.next = self.at_phy.val();
            } else {
                self.tallies[i].which.next = 0.into();
            }
            self.tallies[i].cleared.next = self.tallies[i].which.val();
            self.tallies[i].events.next = self.events[i].val();
            self.noticed.next = self
                .noticed
                .val()
                .replace_bit(i, self.events[i].val().any());
            self.taken[i].next = self.tallies[i].count.val();
        }

        self.at_last_phy.next = self.at_phy.val().get_bit(self.last_phy.val().index());
        self.at_phy.next = (self.at_phy.val() << 1) | self.at_last_phy.val().to_bits::<160>();
        self.at.next = self.at.val() + 1;
        if self.at_last_phy.val() {
            self.at_kind.next = self.at_kind.val() << 1;
        }
        if self.at_kind.val() == 0 || (self.at_last_phy.val() && self.at_kind.val().get_bit(3)) {
            self.at_phy.next = 1.into();
            self.at_kind.next = self.due.val().to_bits::<4>();
            self.at.next = 0.into();
            self.due.next = false;
        }
        if self.at_last_phy.val() && self.at_kind.val().get_bit(3) {
            self.swept_once.next = true;
        }
        if self.noticed.val().any() || self.wanted.val().any() {
            self.due.next = true;
        }

        self.at_wanted.next = (self.at_phy.val() & self.chosen.val()).any()
            && (self.at_kind.val() & self.wanted.val()).any();
        self.is_wanted.next = (self.is_wanted.val() << 1) | self.at_wanted.val().to_bits::<3>();
        self.was_kind.next = self.at_kind.val();
        if self.is_wanted.val().get_bit(0) {
            self.wanted.next = self.wanted.val() & !self.was_kind.val();
        }
        if self.wanted.val() == 0 && !self.is_wanted.val().get_bit(1) {
            self.working.next = false;
        }
        if self.clear.val() || self.fetch.val().any() {
            self.working.next = true;
            self.wiping.next = self.clear.val();
            self.wanted.next = self.fetch.val();
        }
        if self.clear.val() {
            self.wanted.next = 0xf.into();
        }

        self.counters.read_address.next = self.at.val();
        self.valid.next = (self.valid.val() << 1) | self.at_kind.val().any().to_bits::<3>();
        self.addresses[0].next = self.at.val();
        self.addresses[1].next = self.addresses[0].val();
        self.addresses[2].next = self.addresses[1].val();
        self.in_ram.next = self.swept_once.val();
        self.old.next = self.counters.read_data.val().to_bits::<33>();
        self.gain.next =
            self.taken[0].val() | self.taken[1].val() | self.taken[2].val() | self.taken[3].val();
        if !self.in_ram.val() {
            self.old.next = 0.into();
        }
        if self.wiping.val() && self.is_wanted.val().get_bit(0) {
            self.old.next = 0.into();
            self.gain.next = 0.into();
        }
        self.sum.next = self.old.val() + self.gain.val().to_bits::<33>();
        if self.sum.val().get_bit(32) {
            self.saturated.next = self.most.val();
        } else {
            self.saturated.next = self.sum.val().get_bits::<32>(0);
        }
        self.counters.write.next = self.valid.val().get_bit(2);
        self.counters.write_address.next = self.addresses[2].val();
        self.counters.write_data.next = self.saturated.val().to_bits::<160>();
        if self.is_wanted.val().get_bit(2) {
            self.fetched.next = self.saturated.val();
        }
    }
}
