//! The route lookup, which all phys share.

mod attached;
mod decision;
mod table;

pub use table::RouteTable;

use super::ports::{LookupRequest, LookupResult};
use crate::common::*;
use crate::config::TableShape;
use crate::ports::{RouteAccess, RouteAnswer};
use attached::AttachedAddresses;
use decision::RouteDecision;
use sasx_protocol::smp::RoutingAttribute;

/// The clocks from a lookup's start until the attached addresses have been compared with it.
const TO_ATTACHED: usize = 3;

hardware! {
    /// Starts a lookup every five clocks, and one clock later for each further entry of a hash
    /// chain. The phys take turns, with one more client in the top bit: IdentifyCapture, which looks
    /// up a newly attached address to find its port. An access to a route entry goes first.
    pub struct RouteLookup(shape: TableShape) {
        /// The expander's own address.
        pub sas_address: Signal<In, Bits<64>>,
        /// Each phy's routing attribute.
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// Each phy's negotiated rate.
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// The phys that are up.
        pub up: Bus<In> = Bus::new(shape.phys),
        /// CONFIGURING is set.
        pub configuring: Signal<In, Bit>,
        /// The phys that are a candidate of some request, and in the top bit the SMP target.
        pub claimed: Bus<In> = Bus::new(shape.phys + 1),
        /// The RAMs are cleared.
        pub ready: Signal<Out, Bit>,
        /// A link or a table has changed.
        pub routes_changed: Signal<Out, Bit>,
        /// The phys that have an expander attached.
        pub expanders: Bus<Out> = Bus::new(shape.phys),
        /// The phys of each phy's port.
        pub ports: Vec<Bus<Out>> = many(shape.phys, || Bus::new(shape.phys)),

        /// What each client wants.
        pub requests: Vec<LookupRequest<In>> = many(shape.phys + 1, LookupRequest::new),
        /// The phy whose address the last client looks up, one-hot.
        pub newcomer: Bus<In> = Bus::new(shape.phys),
        /// An expander is attached to it.
        pub newcomer_is_expander: Signal<In, Bit>,
        /// The client whose request is being taken. Another's result may come on the same clock.
        pub begins: Bus<Out> = Bus::new(shape.phys + 1),
        /// The outcome of the lookup that began last.
        pub result: LookupResult<Out> = LookupResult::new(shape.phys),

        /// Management's access to a route entry.
        pub access: RouteAccess<In> = RouteAccess::new(shape.phy_bits(), shape.index_bits()),
        /// Its outcome.
        pub answer: RouteAnswer<Out> = RouteAnswer::new(),

        turns: Turns = Turns::new(shape.phys + 1),
        address_of: Select = Select::new(shape.phys + 1, 64),
        rate_of: Select = Select::new(shape.phys + 1, 2),
        port_of: Select = Select::new(shape.phys, shape.phys),
        routes: RouteTable = RouteTable::new(shape),
        attached: AttachedAddresses = AttachedAddresses::new(shape.phys),
        decision: RouteDecision = RouteDecision::new(shape.phys),

        rates_valid: Bus<Local> = Bus::new(shape.phys + 1),
        are_smp: Bus<Local> = Bus::new(shape.phys + 1),
        finds: Signal<Local, Bit>,
        was_ready: Reg<Bit>,
        /// The next client, which is picked while the table is busy.
        client: Reg<Wide> = Reg::new(shape.phys + 1),
        has_client: Reg<Bit>,
        access_waits: Reg<Bit>,
        accessing: Reg<Bit>,
        introducing: Reg<Bits<TO_ATTACHED>>,
        introduced: Reg<Wide> = Reg::new(shape.phys),
        rate: DataReg<Bits<2>>,
        rate_valid: DataReg<Bit>,
        is_smp: DataReg<Bit>,
        source_port: DataReg<Wide> = DataReg::new(shape.phys),
        own_halves: DataReg<Bits<2>>,
        own: DataReg<Bit>,
        fast_enough: DataReg<Wide> = DataReg::new(shape.phys + 1),
        table_routes: DataReg<Wide> = DataReg::new(shape.phys),
        subtractive_routes: DataReg<Wide> = DataReg::new(shape.phys),
        was_up: Reg<Wide> = Reg::new(shape.phys),
        changed: Reg<Bit>,
        top_bit: Constant<Bits<8>> = constant(shape.phys as u8),
        at_attached: Constant<Bits<2>> = constant(TO_ATTACHED as u8 - 1),
        subtractive_attribute: Constant<Bits<2>> = constant(RoutingAttribute::Subtractive as u8),
        table_attribute: Constant<Bits<2>> = constant(RoutingAttribute::Table as u8),
    }
}

impl Logic for RouteLookup {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = self.was_ready.val();
        self.was_ready.next = self.routes.ready.val();
        self.was_up.next = self.up.val();
        self.changed.next = self.up.val() != self.was_up.val()
            || (self.routes.accessed.val() && self.access.write.val());
        self.routes_changed.next = self.changed.val();

        for i in 0..self.requests.len() {
            self.turns.wants.bit[i].next = self.requests[i].wanted.val();
            self.address_of.inputs[i].next = self.requests[i].address.val().to_bits();
            self.rate_of.inputs[i].next = self.requests[i].rate.val().to_bits();
            self.rates_valid.bit[i].next = self.requests[i].rate_valid.val();
            self.are_smp.bit[i].next = self.requests[i].is_smp.val();
        }
        self.turns.served.next = self.client.val();
        self.finds.next =
            self.routes.idle.val() && self.has_client.val() && !self.access_waits.val();
        if !self.has_client.val() {
            self.client.next = self.turns.pick.val();
            self.has_client.next = self.turns.any.val();
        } else if self.finds.val() {
            self.client.next = 0.into();
            self.has_client.next = false;
        }
        if self.routes.idle.val() && !self.access_waits.val() {
            self.begins.next = self.client.val();
        } else {
            self.begins.next = 0.into();
        }
        self.routes.access.next = self.routes.idle.val() && self.access_waits.val();
        self.accessing.next =
            self.routes.access.val() || (self.accessing.val() && !self.routes.accessed.val());
        self.access_waits.next =
            self.access.request.val() && !self.accessing.val() && !self.routes.access.val();

        self.address_of.which.next = self.client.val();
        self.rate_of.which.next = self.client.val();
        self.port_of.which.next = self.client.val();
        for i in 0..self.ports.len() {
            self.port_of.inputs[i].next = self.attached.ports[i].val();
            self.ports[i].next = self.attached.ports[i].val();
            self.fast_enough.bit[i].next =
                self.rate_valid.val() && self.link_rate[i].val() >= self.rate.val();
            self.table_routes.bit[i].next = self.routing_attribute[i].val()
                == self.table_attribute.val()
                && self.up.val().get_bit(i)
                && self.attached.expanders.val().get_bit(i);
            self.subtractive_routes.bit[i].next = self.routing_attribute[i].val()
                == self.subtractive_attribute.val()
                && self.up.val().get_bit(i)
                && self.attached.expanders.val().get_bit(i);
        }
        for top in self.ports.len()..self.requests.len() {
            self.fast_enough.bit[top].next = self.rate_valid.val();
        }
        if self.routes.idle.val() {
            self.rate.next = self.rate_of.chosen.val().to_bits();
            self.rate_valid.next = (self.client.val() & self.rates_valid.val()).any();
            self.is_smp.next = (self.client.val() & self.are_smp.val()).any();
            self.source_port.next = self.port_of.chosen.val();
        }
        for half in 0..2 {
            self.own_halves.bit[half].next = self.routes.address.val().get_bits::<32>(32 * half)
                == self.sas_address.val().get_bits::<32>(32 * half);
        }
        self.own.next = self.own_halves.val().all();

        self.routes.find.next = self.finds.val();
        self.routes.find_address.next = self.address_of.chosen.val().to_bits();
        self.routes.abandon.next = self.decision.skips_table.val();
        self.routes.write.next = self.access.write.val();
        self.routes.phy.next = self.access.phy.val();
        self.routes.index.next = self.access.index.val();
        self.routes.new_address.next = self.access.address.val();
        self.routes.new_enable.next = self.access.enable.val();
        self.answer.done.next = self.routes.accessed.val();
        self.answer.address.next = self.routes.address.val();
        self.answer.enable.next = self.routes.was_enabled.val();

        self.introducing.next = (self.introducing.val() << 1)
            | self
                .begins
                .val()
                .get_bit(self.top_bit.val().index())
                .to_bits();
        self.introduced.next = 0.into();
        if self
            .introducing
            .val()
            .get_bit(self.at_attached.val().index())
        {
            self.introduced.next = self.newcomer.val();
        }
        self.attached.up.next = self.up.val();
        self.attached.address.next = self.routes.address.val();
        self.attached.newcomer.next = self.introduced.val();
        self.attached.newcomer_is_expander.next = self.newcomer_is_expander.val();
        self.expanders.next = self.attached.expanders.val();

        self.decision.is_own_address.next = self.own.val();
        self.decision.is_zero.next = self.attached.is_zero.val();
        self.decision.attached_to.next = self.attached.attached_to.val();
        self.decision.table_hit.next = self.routes.hit.val();
        self.decision.table_phys.next = self.routes.hit_phys.val();
        self.decision.table_routes.next = self.table_routes.val();
        self.decision.subtractive_routes.next = self.subtractive_routes.val();
        self.decision.source_port.next = self.source_port.val();
        self.decision.fast_enough.next = self.fast_enough.val();
        self.decision.claimed.next = self.claimed.val();
        self.decision.is_smp.next = self.is_smp.val();
        self.decision.configuring.next = self.configuring.val();
        self.result.valid.next = self.routes.found.val();
        self.result.refused.next = self.decision.refused.val();
        self.result.verdict.next = self.decision.verdict.val();
        self.result.candidates.next = self.decision.candidates.val();
        self.result.contested.next = self.decision.contested.val();
    }
}
