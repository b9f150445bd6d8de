//! The route lookup, which all phys share.

mod admission;
mod attached;
mod decision;
mod pause;
mod table;
mod zone_check;

pub use table::RouteTable;

use super::ports::{LookupRequest, LookupResult, ZonedLookups};
use crate::common::*;
use crate::config::{Features, TableShape};
use crate::ports::{RouteAccess, RouteAnswer, RouteHolders, ZoneClaim};
use crate::zoning::{ZoneCopies, ZoneSettings};
use admission::Admission;
use attached::AttachedAddresses;
use decision::RouteDecision;
use pause::RezoningPause;
use sasx_protocol::smp::RoutingAttribute;
use zone_check::ZoneCheck;

/// The clocks from a lookup's start until the attached addresses have been compared with it.
const TO_ATTACHED: usize = 3;

hardware! {
    /// Starts a lookup every five clocks, and one clock later for each further entry of a hash
    /// chain. The phys take turns, with one more client in the top bit: IdentifyCapture, which looks
    /// up a newly attached address to find its port. An access to a route entry goes first.
    pub struct RouteLookup(shape: TableShape, features: Features) {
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
        /// More of it.
        pub holders: With<RouteHolders<Out>> = with(features.extended(), RouteHolders::new(shape.phys)),
        /// The lookup that began last has ended. Its result comes a clock later.
        pub found: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// The phys that reduced functionality has closed, and in the top bit the SMP target.
        pub inaccessible: With<Bus<In>> = with(features.extended(), Bus::new(shape.phys + 1)),
        /// A pulse: they have changed.
        pub inaccessible_changed: With<Signal<In, Bit>> = only_with(features.extended()),
        /// Management has set itself up after reset.
        pub booted: With<Signal<In, Bit>> = only_with(features.extended()),

        /// Zoning's settings.
        pub settings: With<ZoneSettings<In>> = with(features.zoning(), ZoneSettings::new(shape.phys, features.group_bits())),
        /// For the copies of its permissions.
        pub copies: With<ZoneCopies<In>> = with(features.zoning(), ZoneCopies::new(shape.phys, features.group_bits())),
        /// A zone manager holds the lock.
        pub locked: With<Signal<In, Bit>> = only_with(features.zoning()),
        /// The phys that are inside the ZPSDS.
        pub inside_phys: With<Bus<In>> = with(features.zoning(), Bus::new(shape.phys)),
        /// What each phy's OPEN claims.
        pub claims: With<Vec<ZoneClaim<In>>> = with(features.zoning(), many(shape.phys, || ZoneClaim::new(features.group_bits()))),
        /// The group of the route entry to write, and below it whether it has one.
        pub new_group: With<Bus<In>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),
        /// The same, of the entry that was read.
        pub old_group: With<Bus<Out>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),
        /// What zoning adds to the result.
        pub zoned: With<ZonedLookups<Out>> = with(features.zoning(), ZonedLookups::new()),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        admission: With<Admission> = with(features.extended(), Admission::new(shape.phys, features.zoning())),
        zones: With<ZoneCheck> = with(features.zoning(), ZoneCheck::new(shape.phys, features.group_bits())),
        pause: With<RezoningPause> = with(features.zoning(), RezoningPause::new(shape.phys + 1)),
        rezoned: With<Reg<Bit>> = only_with(features.zoning()),
        turns: Turns = Turns::new(shape.phys + 1),
        address_of: Select = Select::new(shape.phys + 1, 64),
        rate_of: Select = Select::new(shape.phys + 1, 2),
        port_of: Select = Select::new(shape.phys, shape.phys),
        routes: RouteTable = RouteTable::new(shape, features),
        attached: AttachedAddresses = AttachedAddresses::new(shape.phys),
        decision: RouteDecision = RouteDecision::new(shape.phys, features.zoning()),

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
        self.was_ready.next =
            self.routes.ready.val() && (!self.extended.val() || self.booted.val());
        self.was_up.next = self.up.val();
        self.changed.next = self.up.val() != self.was_up.val()
            || (self.routes.accessed.val() && self.access.write.val())
            || (self.extended.val() && self.inaccessible_changed.val())
            || (self.zoning.val() && self.copies.rezoning.val());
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
        if self.extended.val() {
            self.admission.routed.valid.next = self.routes.found.val();
            self.admission.routed.refused.next = self.decision.refused.val();
            self.admission.routed.verdict.next = self.decision.verdict.val();
            self.admission.routed.candidates.next = self.decision.candidates.val();
            self.admission.routed.contested.next = self.decision.contested.val();
            self.admission.inaccessible.next = self.inaccessible.val();
            self.result.next = self.admission.result.val();
            self.found.next = self.routes.found.val();
            self.holders.next = self.routes.read_holders.val();
        } else {
            self.result.valid.next = self.routes.found.val();
            self.result.refused.next = self.decision.refused.val();
            self.result.verdict.next = self.decision.verdict.val();
            self.result.candidates.next = self.decision.candidates.val();
            self.result.contested.next = self.decision.contested.val();
        }

        if self.zoning.val() {
            self.routes.new_group.next = self.new_group.val();
            self.old_group.next = self.routes.old_group.val();
            self.zones.settings.next = self.settings.val();
            self.zones.copies.next = self.copies.val();
            self.zones.inside_phys.next = self.inside_phys.val();
            for i in 0..self.claims.len() {
                self.zones.claims[i].next = self.claims[i].val();
            }
            self.zones.client.next = self.client.val();
            self.zones.begins.next = self.routes.idle.val();
            self.zones.entry_group.next = self.routes.hit_group.val();
            self.admission.by_table.next = self.decision.is_by_table.val();
            self.admission.reach.next = self.zones.reach.val();
            self.admission.reaches_entry.next = self.zones.reaches_entry.val();
            self.admission.inside_phys.next = self.inside_phys.val();
            self.admission.locked.next = self.locked.val();

            self.rezoned.next = self.copies.rezoning.val();
            self.pause.rezoning.next = self.rezoned.val();
            self.pause.looking.next =
                self.turns.any.val() || self.has_client.val() || !self.routes.idle.val();
            self.pause.found.next = self.routes.found.val();
            self.zoned.early.next = self.zones.early.val();
            self.zoned.rezoning.next = self.rezoned.val();
            self.zoned.paused.next = self.pause.paused.val();
        }
    }
}
