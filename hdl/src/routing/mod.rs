//! The router, which all phys share.

mod cam;
mod decision;
mod neighbours;
mod table;

pub use cam::Cam;
pub use table::RouteTable;

use crate::common::*;
use crate::config::TableShape;
use crate::wire::*;
use decision::Decision;
use neighbours::Neighbours;

hardware! {
    /// Serves one lookup or table access at a time. The phys take turns, with one more client in
    /// the top bit: the dispatcher, which looks up a newly attached address to find its port.
    pub struct Router(shape: TableShape) {
        pub sas_address: Signal<In, Bits<64>>,
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        pub up: Bus<In> = Bus::new(shape.phys),
        pub configuring: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub routes_changed: Signal<Out, Bit>,
        pub expanders: Bus<Out> = Bus::new(shape.phys),
        pub ports: Vec<Bus<Out>> = many(shape.phys, || Bus::new(shape.phys)),

        pub wants: Bus<In> = Bus::new(shape.phys + 1),
        pub addresses: Vec<Signal<In, Bits<64>>> = many(shape.phys + 1, Signal::default),
        /// From the top bit down: the protocol is SMP, the rate is valid, the rate.
        pub terms: Vec<Signal<In, Bits<4>>> = many(shape.phys, Signal::default),
        pub newcomer: Bus<In> = Bus::new(shape.phys),
        pub newcomer_is_expander: Signal<In, Bit>,
        pub begins: Bus<Out> = Bus::new(shape.phys + 1),
        /// The result is for the client whose lookup began last.
        pub ends: Signal<Out, Bit>,
        pub verdict: Signal<Out, Verdict>,
        pub candidates: Bus<Out> = Bus::new(shape.phys + 1),

        /// Hold this and the five below until `route_done`.
        pub route_request: Signal<In, Bit>,
        pub route_write: Signal<In, Bit>,
        pub route_phy: Bus<In> = Bus::new(shape.phy_bits()),
        pub route_index: Bus<In> = Bus::new(shape.index_bits()),
        pub route_address: Signal<In, Bits<64>>,
        pub route_enable: Signal<In, Bit>,
        pub route_done: Signal<Out, Bit>,
        pub route_read_address: Signal<Out, Bits<64>>,
        pub route_read_enable: Signal<Out, Bit>,

        turns: Turns = Turns::new(shape.phys + 1),
        address_of: Select = Select::new(shape.phys + 1, 64),
        terms_of: Select = Select::new(shape.phys, 4),
        port_of: Select = Select::new(shape.phys, shape.phys),
        routes: RouteTable = RouteTable::new(shape),
        neighbours: Neighbours = Neighbours::new(shape.phys),
        decision: Decision = Decision::new(shape.phys),

        free: Reg<Bit>,
        was_ready: Reg<Bit>,
        client: Reg<Wide> = Reg::new(shape.phys + 1),
        finding: Reg<Bit>,
        accessing: Reg<Bit>,
        decided: Reg<Bit>,
        introducing: Reg<Bit>,
        introduced: Reg<Wide> = Reg::new(shape.phys),
        asked: DataReg<Bits<4>>,
        source_port: DataReg<Wide> = DataReg::new(shape.phys),
        own_halves: DataReg<Bits<2>>,
        own: DataReg<Bit>,
        fast_enough: DataReg<Wide> = DataReg::new(shape.phys + 1),
        table_routes: DataReg<Wide> = DataReg::new(shape.phys),
        subtractive_routes: DataReg<Wide> = DataReg::new(shape.phys),
        was_up: Reg<Wide> = Reg::new(shape.phys),
        changed: Reg<Bit>,
        top_bit: Constant<Bits<8>> = constant(shape.phys as u8),
    }
}

impl Logic for Router {
    #[hdl_gen]
    fn update(&mut self) {
        self.ready.next = self.was_ready.val();
        self.was_ready.next = self.routes.ready.val();
        self.was_up.next = self.up.val();
        self.changed.next = self.up.val() != self.was_up.val()
            || (self.routes.accessed.val() && self.route_write.val());
        self.routes_changed.next = self.changed.val();

        self.turns.wants.next = self.wants.val();
        self.turns.served.next = self.client.val();
        self.client.next = 0.into();
        self.finding.next = false;
        self.accessing.next = false;
        if self.free.val() && self.route_request.val() {
            self.accessing.next = true;
            self.free.next = false;
        } else if self.free.val() {
            self.client.next = self.turns.pick.val();
            self.finding.next = self.turns.any.val();
            self.free.next = !self.turns.any.val();
        }
        if self.decided.val()
            || self.routes.accessed.val()
            || (self.routes.ready.val() && !self.was_ready.val())
        {
            self.free.next = true;
        }
        self.begins.next = self.client.val();
        self.decided.next = self.routes.found.val();
        self.ends.next = self.decided.val();

        self.address_of.which.next = self.client.val();
        self.terms_of.which.next = self.client.val();
        self.port_of.which.next = self.client.val();
        for i in 0..self.addresses.len() {
            self.address_of.inputs[i].next = self.addresses[i].val().to_bits();
        }
        for i in 0..self.terms.len() {
            self.terms_of.inputs[i].next = self.terms[i].val().to_bits();
            self.port_of.inputs[i].next = self.neighbours.ports[i].val();
            self.ports[i].next = self.neighbours.ports[i].val();
            self.fast_enough.next = self.fast_enough.val().replace_bit(
                i,
                self.asked.val().get_bit(2)
                    && self.link_rate[i].val() >= self.asked.val().get_bits::<2>(0),
            );
            self.table_routes.next = self.table_routes.val().replace_bit(
                i,
                self.routing_attribute[i].val() == 2
                    && self.up.val().get_bit(i)
                    && self.neighbours.expanders.val().get_bit(i)
                    && !self.neighbours.is_zero.val(),
            );
            self.subtractive_routes.next = self.subtractive_routes.val().replace_bit(
                i,
                self.routing_attribute[i].val() == 1
                    && self.up.val().get_bit(i)
                    && self.neighbours.expanders.val().get_bit(i),
            );
        }
        for top in self.terms.len()..self.addresses.len() {
            self.fast_enough.next = self
                .fast_enough
                .val()
                .replace_bit(top, self.asked.val().get_bit(2));
        }
        if self.finding.val() {
            self.asked.next = self.terms_of.chosen.val().to_bits();
            self.source_port.next = self.port_of.chosen.val();
            self.introducing.next = self.client.val().get_bit(self.top_bit.val().index());
        }
        for half in 0..2 {
            self.own_halves.next = self.own_halves.val().replace_bit(
                half,
                self.routes.address.val().get_bits::<32>(32 * half)
                    == self.sas_address.val().get_bits::<32>(32 * half),
            );
        }
        self.own.next = self.own_halves.val().all();

        self.routes.find.next = self.finding.val();
        self.routes.find_address.next = self.address_of.chosen.val().to_bits();
        self.routes.access.next = self.accessing.val();
        self.routes.write.next = self.route_write.val();
        self.routes.phy.next = self.route_phy.val();
        self.routes.index.next = self.route_index.val();
        self.routes.new_address.next = self.route_address.val();
        self.routes.new_enable.next = self.route_enable.val();
        self.route_done.next = self.routes.accessed.val();
        self.route_read_address.next = self.routes.address.val();
        self.route_read_enable.next = self.routes.was_enabled.val();

        self.introduced.next = 0.into();
        if self.routes.found.val() && self.introducing.val() {
            self.introduced.next = self.newcomer.val();
        }
        self.neighbours.up.next = self.up.val();
        self.neighbours.address.next = self.routes.address.val();
        self.neighbours.newcomer.next = self.introduced.val();
        self.neighbours.newcomer_is_expander.next = self.newcomer_is_expander.val();
        self.expanders.next = self.neighbours.expanders.val();

        self.decision.is_own_address.next = self.own.val();
        self.decision.attached_to.next = self.neighbours.attached_to.val();
        self.decision.table_phys.next = self.routes.found_phys.val();
        self.decision.table_routes.next = self.table_routes.val();
        self.decision.subtractive_routes.next = self.subtractive_routes.val();
        self.decision.source_port.next = self.source_port.val();
        self.decision.fast_enough.next = self.fast_enough.val();
        self.decision.is_smp.next = self.asked.val().get_bit(3);
        self.decision.configuring.next = self.configuring.val();
        self.verdict.next = self.decision.verdict.val();
        self.candidates.next = self.decision.candidates.val();
    }
}
