//! Gathers each phy's events, and hands those that its slots name to the counters.

use super::event_picker::{CHOICE_BITS, EventPicker, SOURCES};
use super::ports::{Output, Stored};
use crate::common::*;
use crate::ports::PhyEvents;
use crate::smp::state::{ERROR_KINDS, SLOTS};

bundle! {
    /// What the SMP target has done, each a pulse.
    pub struct SmpEvents<D>() {
        /// It has completed a response.
        responded: Signal<D, Bit>,
        /// It has received a good request.
        received: Signal<D, Bit>,
        /// It has received one whose CRC or size is bad.
        damaged: Signal<D, Bit>,
    }
}

hardware! {
    /// The sources of phy events that are counted.
    pub struct EventSources(phys: usize) {
        /// The byte that the engine stores.
        pub stored: Stored<In> = Stored::new(),
        /// The selected phy. Like the buses below, it has a bit for each phy.
        pub chosen: Bus<In> = Bus::new(phys),
        /// The events of the error log.
        pub errors: Vec<Bus<In>> = many(ERROR_KINDS, || Bus::new(phys)),
        /// A pulse for each overflow of an elasticity buffer.
        pub overflow: Bus<In> = Bus::new(phys),
        /// What each link has seen.
        pub links: Vec<PhyEvents<In>> = many(phys, PhyEvents::new),
        /// A pulse as a connection begins.
        pub connecting: Bus<In> = Bus::new(phys),
        /// What the SMP target has done.
        pub smp: SmpEvents<In> = SmpEvents::new(),
        /// The phy of its connection.
        pub smp_phy: Bus<In> = Bus::new(phys),
        /// For each slot, a pulse for each event to count.
        pub counted: Vec<Bus<Out>> = many(SLOTS, || Bus::new(phys)),

        /// The phys are far away. Only errors are counted straight from reset.
        late_errors: Vec<Reg<Bits<ERROR_KINDS>>> = many(phys, Reg::default),
        events: Vec<DataReg<Wide>> = many(phys, || DataReg::new(SOURCES - ERROR_KINDS)),
        pickers: Vec<EventPicker> = many(phys, EventPicker::new),
        choice: DataReg<Bits<CHOICE_BITS>>,
        shifting: Reg<Wide> = Reg::new(phys),
        /// The crossbar is far away too.
        last_smp_phy: DataReg<Wide> = DataReg::new(phys),
        error_kinds: Constant<Bits<3>> = constant(ERROR_KINDS as u8),
    }
}

impl Logic for EventSources {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.choice.bit[0].next = self.stored.data.val().get_bit(0);
        for i in 1..CHOICE_BITS {
            self.choice.bit[i].next = self.stored.data.val().get_bits::<4>(1).index() == i - 1;
        }
        self.shifting.next = 0.into();
        if self.stored.port.val() == Output::Source {
            self.shifting.next = self.chosen.val();
        }
        self.last_smp_phy.next = self.smp_phy.val();

        for i in 0..self.links.len() {
            // In the order of `COUNTED`.
            for kind in 0..ERROR_KINDS {
                self.late_errors[i].bit[kind].next = self.errors[kind].val().get_bit(i);
            }
            self.events[i].bit[0].next = self.overflow.val().get_bit(i);
            self.events[i].bit[1].next = self.links[i].error_received.val();
            self.events[i].bit[2].next = self.links[i].bad_address_frame.val();
            self.events[i].bit[3].next = self.links[i].abandon_sent.val();
            self.events[i].bit[4].next = self.links[i].abandon_received.val();
            self.events[i].bit[5].next = self.links[i].retry_sent.val();
            self.events[i].bit[6].next = self.links[i].retry_received.val();
            self.events[i].bit[7].next = self.links[i].aip_partial_received.val();
            self.events[i].bit[8].next = self.links[i].aip_connection_received.val();
            self.events[i].bit[9].next = self.links[i].break_sent.val();
            self.events[i].bit[10].next = self.links[i].break_received.val();
            self.events[i].bit[11].next = self.links[i].break_timeout.val();
            self.events[i].bit[12].next = self.connecting.val().get_bit(i);
            self.events[i].bit[13].next = self.smp.responded.val() && self.last_smp_phy.val().get_bit(i);
            self.events[i].bit[14].next = self.smp.received.val() && self.last_smp_phy.val().get_bit(i);
            self.events[i].bit[15].next = self.smp.damaged.val() && self.last_smp_phy.val().get_bit(i);

            self.pickers[i].events.next = (self.events[i].val().to_bits::<SOURCES>() << self.error_kinds.val())
                | self.late_errors[i].val().to_bits::<SOURCES>();
            self.pickers[i].shift.next = self.shifting.val().get_bit(i);
            self.pickers[i].choice.next = self.choice.val();
            for slot in 0..SLOTS {
                self.counted[slot].bit[i].next = self.pickers[i].picked.val().get_bit(slot);
            }
        }
    }
}
