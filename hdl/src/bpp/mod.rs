//! The broadcast propagation processor (BPP).

mod zone_filter;

use crate::common::*;
use crate::config::Features;
use crate::ports::{BroadcastNote, BroadcastQuery, FromZoning};
use crate::wire::*;
use zone_filter::ZoneFilter;

hardware! {
    /// The broadcast propagation processor: originates and forwards BROADCASTs. One becomes pending
    /// on every phy outside the port that it came from. The first phy of a port to send it clears
    /// it for the whole port.
    pub struct Bpp(phys: usize, features: Features) {
        /// The phys that are up.
        pub up: Bus<In> = Bus::new(phys),
        /// What these phys hear is kept until their ports are known.
        pub newcomers: Bus<In> = Bus::new(phys),
        /// The phys of each phy's port.
        pub ports: Vec<Bus<In>> = many(phys, || Bus::new(phys)),
        /// The last phy is hidden, so its changes are not broadcast.
        pub private_phy: Signal<In, Bit>,
        /// CONFIGURING is set.
        pub configuring: Signal<In, Bit>,
        /// For each phy, a pulse for each kind of BROADCAST that arrives.
        pub received: Vec<Signal<In, Bits<BROADCASTS>>> = many(phys, Signal::default),
        /// The phys that have a BROADCAST to send.
        pub any_pending: Bus<Out> = Bus::new(phys),
        /// The ECM's question, and what it sends.
        pub query: BroadcastQuery<In> = BroadcastQuery::new(phys),
        /// Two clocks after a phy is named: the BROADCAST that it should send, one-hot.
        pub kind: Signal<Out, Bits<BROADCASTS>>,
        /// A pulse: the expander as a whole originates BROADCAST (CHANGE).
        pub originates_change: With<Signal<In, Bit>> = only_with(features.extended()),
        /// The same, for BROADCAST (EXPANDER).
        pub originates_expander: With<Signal<In, Bit>> = only_with(features.extended()),
        /// Zoning's values.
        pub zones: With<FromZoning<In>> = with(features.zoning(), FromZoning::new(phys, features.group_bits())),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: With<Bus<In>> = with(features.zoning(), Bus::new(phys)),
        /// A pulse: the ZONED BROADCAST is taken.
        pub zoned_taken: With<Signal<Out, Bit>> = only_with(features.zoning()),
        /// What firmware is to pass on.
        pub note: With<BroadcastNote<Out>> = with(features.zoning(), BroadcastNote::new(clog2(phys), features.group_bits())),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        filter: With<ZoneFilter> = with(features.zoning(), ZoneFilter::new(phys, features.group_bits())),
        /// BROADCAST (EXPANDER), the third kind, is due on every phy.
        reports: With<Reg<Bit>> = only_with(features.extended()),
        was_up: Reg<Wide> = Reg::new(phys),
        was_configuring: Reg<Bit>,
        listening: Reg<Wide> = Reg::new(phys),
        hidden: Bus<Local> = Bus::new(phys),
        changed: Bus<Local> = Bus::new(phys),
        heard: Vec<Reg<Bits<BROADCASTS>>> = many(phys, Reg::default),
        /// The phys are polled in turn, one a clock.
        polled: Reg<Wide> = Reg::reset_to(1.into()).narrowed(phys),
        heard_by: Select = Select::new(phys, BROADCASTS),
        polled_port: Select = Select::new(phys, phys),
        spreading: Reg<Bits<BROADCASTS>>,
        left_out: Reg<Wide> = Reg::new(phys),
        configured: Reg<Bit>,
        pending: Vec<Reg<Bits<BROADCASTS>>> = many(phys, Reg::default),
        waiting: Reg<Wide> = Reg::new(phys),
        pending_of: Select = Select::new(phys, BROADCASTS),
        sender_port: Select = Select::new(phys, phys),
        first_kind: Lowest = Lowest::new(BROADCASTS),
        kinds: Reg<Bits<BROADCASTS>>,
        next_kind: Reg<Bits<BROADCASTS>>,
        named_kind: DataReg<Bits<BROADCASTS>>,
        sent_kind: Reg<Bits<BROADCASTS>>,
        told: Reg<Wide> = Reg::new(phys),
        last_phy: Constant<Bits<8>> = constant(phys as u8 - 1),
    }
}

impl Logic for Bpp {
    #[hdl_gen]
    fn update(&mut self) {
        self.was_up.next = self.up.val();
        self.listening.next = self.up.val() | self.newcomers.val();
        self.was_configuring.next = self.configuring.val();
        self.configured.next = self.was_configuring.val() && !self.configuring.val();
        if self.extended.val() {
            self.reports.next = self.originates_expander.val();
            if self.originates_change.val() || (self.zoning.val() && self.zones.changed.val()) {
                self.configured.next = true;
            }
        }
        self.hidden.next = self.private_phy.val().to_bits::<160>() << self.last_phy.val();
        self.changed.next = (self.up.val() ^ self.was_up.val()) & !self.hidden.val();

        self.polled.next = (self.polled.val() << 1) | (self.polled.val() >> self.last_phy.val());
        if self.zoning.val() {
            self.heard_by.which.next =
                self.polled.val() & !self.newcomers.val() & !self.zones.zoned.phy.val();
            self.filter.settings.next = self.zones.settings.val();
            self.filter.copies.next = self.zones.copies.val();
            self.filter.zoned.next = self.zones.zoned.val();
            self.filter.inside_phys.next = self.inside_phys.val();
            self.filter.up.next = self.was_up.val();
            self.filter.polled.next = self.polled.val();
            self.filter.heard.next = self.spreading.val();
            self.filter.source_port.next = self.left_out.val();
            self.zoned_taken.next = self.filter.zoned_taken.val();
            self.note.next = self.filter.note.val();
        } else {
            self.heard_by.which.next = self.polled.val() & !self.newcomers.val();
        }
        self.polled_port.which.next = self.polled.val();
        self.spreading.next = self.heard_by.chosen.val().to_bits();
        self.left_out.next = self.polled_port.chosen.val();

        self.pending_of.which.next = self.query.phy.val();
        self.sender_port.which.next = self.query.sender.val();
        self.kinds.next = self.pending_of.chosen.val().to_bits();
        self.first_kind.bits.next = self.kinds.val().to_bits();
        self.next_kind.next = self.first_kind.lowest.val().to_bits();
        self.kind.next = self.next_kind.val();
        self.told.next = self.sender_port.chosen.val();
        self.named_kind.next = self.next_kind.val();
        if self.query.taken.val() {
            self.sent_kind.next = self.named_kind.val();
        } else {
            self.sent_kind.next = 0.into();
        }
        self.any_pending.next = self.waiting.val();

        for i in 0..self.heard.len() {
            self.heard_by.inputs[i].next = self.heard[i].val().to_bits();
            self.polled_port.inputs[i].next = self.ports[i].val();
            self.pending_of.inputs[i].next = self.pending[i].val().to_bits();
            self.sender_port.inputs[i].next = self.ports[i].val();
            self.waiting.bit[i].next = self.pending[i].val().any();
            for k in 0..BROADCASTS {
                self.heard[i].bit[k].next = (self.heard[i].val().get_bit(k)
                    && !self.heard_by.which.val().get_bit(i))
                    || (self.received[i].val().get_bit(k) && self.listening.val().get_bit(i))
                    || (k == 0 && self.changed.val().get_bit(i));
                self.pending[i].bit[k].next = (self.pending[i].val().get_bit(k)
                    && !(self.told.val().get_bit(i) && self.sent_kind.val().get_bit(k)))
                    || (!self.zoning.val()
                        && self.spreading.val().get_bit(k)
                        && !self.left_out.val().get_bit(i))
                    || (self.zoning.val()
                        && self.filter.spreading.val().get_bit(k)
                        && !self.filter.left_out.val().get_bit(i))
                    || (self.extended.val() && k == 2 && self.reports.val())
                    || (k == 0 && self.configured.val());
            }
            if !self.up.val().get_bit(i) {
                self.pending[i].next = 0.into();
            }
        }
    }
}
