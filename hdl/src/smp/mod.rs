//! Management: the SMP target of `docs/smp.md`, the state that it reports, and the APB port.
//!
//! A byte engine answers both requests and transfers. Its program is assembled from `functions/`,
//! and reaches the blocks of `state/` over the bus that `bus.rs` maps.

mod apb;
mod bus;
mod byte_crc;
mod byte_ram;
mod coder;
mod connection;
mod engine;
mod extended;
mod extension;
mod frame_buffer;
mod functions;
mod port;
mod read_mux;
mod sender;
mod sequencer;
mod state;
#[cfg(test)]
mod tests;
mod zoning;

pub use port::SmpPort;

use crate::common::*;
use crate::config::Features;
use crate::ports::{
    FromZoning, PassingFrame, PhyEvents, RouteAccess, RouteAnswer, RouteHolders, SgpioPins,
    TestPattern, ToZoning,
};
use apb::ApbPort;
use byte_crc::ByteCrc;
use coder::FrameCoder;
use connection::{FromPort, ToPort};
use engine::SmpEngine;
use extended::{Extended, FromExtended, ToExtended};
use extension::{ExtensionBus, ZONING_BANK};
use frame_buffer::FrameBuffer;
use functions::Build;
use read_mux::StateBus;
use sasx_protocol::Rate;
use sender::ResponseSender;
use sequencer::SmpSequencer;
use state::{
    ChangeCounts, ErrorLog, Identities, Outline, PhyControl, PhyCursor, PhyView, RouteEntry,
};
use zoning::ZoneManagement;

fn program(phys: usize, indexes: usize, max_rate: Rate, features: Features) -> Vec<u64> {
    let build = Build::new(phys, indexes, max_rate, features);
    functions::assemble(build, &functions::of(features))
}

fn banks(features: Features) -> usize {
    usize::from(ZONING_BANK) + usize::from(features.zoning())
}

hardware! {
    /// The SMP target, each phy's management state, and the APB port.
    pub struct Management(phys: usize, indexes: usize, fastest: Rate, features: Features) {
        /// The expander's own address.
        pub sas_address: Signal<In, Bits<64>>,
        /// Each phy's: 0 direct, 1 subtractive, 2 table.
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// Firmware fills the route table.
        pub self_configuring: Signal<In, Bit>,
        /// The last phy is hidden from SMP.
        pub private_phy: Signal<In, Bit>,
        /// The route table has been cleared.
        pub ready: Signal<In, Bit>,
        /// A pulse every millisecond.
        pub millisecond: Signal<In, Bit>,
        /// Firmware's CONFIGURING.
        pub configuring: Signal<Out, Bit>,
        /// Management has set itself up after reset.
        pub booted: With<Signal<Out, Bit>> = only_with(features.extended()),

        /// The phy is identified. This and the buses below have a bit for each phy.
        pub identified: Bus<In> = Bus::new(phys),
        /// Its IDENTIFY came from an expander.
        pub attached_expander: Bus<In> = Bus::new(phys),
        /// Its negotiated rate.
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        /// A pulse for each invalid dword.
        pub invalid_dword: Bus<In> = Bus::new(phys),
        /// A pulse for each running disparity error.
        pub disparity_error: Bus<In> = Bus::new(phys),
        /// A pulse for each loss of dword synchronization.
        pub sync_lost: Bus<In> = Bus::new(phys),
        /// A pulse for each phy reset problem.
        pub reset_problem: Bus<In> = Bus::new(phys),
        /// A pulse: reset the link.
        pub restart: Bus<Out> = Bus::new(phys),
        /// With `restart`: send HARD_RESET in place of IDENTIFY.
        pub hard_reset: Bus<Out> = Bus::new(phys),
        /// Keep the link down.
        pub disabled: Bus<Out> = Bus::new(phys),
        /// The programmed minimum rate.
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        /// The programmed maximum rate.
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        /// The partial pathway timeout, in microseconds.
        pub pathway_timeout: Vec<Signal<Out, Bits<4>>> = many(phys, Signal::default),

        /// Each received IDENTIFY, before its phy is identified; and each OPEN for the SMP target.
        pub frame: PassingFrame<In> = PassingFrame::new(phys),
        /// The SMP connection.
        pub from_port: FromPort<In> = FromPort::new(),
        /// The response to it.
        pub to_port: ToPort<Out> = ToPort::new(),
        /// Its phy.
        pub source: Bus<In> = Bus::new(phys),
        /// What is asked of the route table.
        pub route_access: RouteAccess<Out> = RouteAccess::new(clog2(phys), clog2(indexes).max(1)),
        /// Its answer.
        pub route_answer: RouteAnswer<In> = RouteAnswer::new(),
        /// More of it.
        pub route_holders: With<RouteHolders<In>> = with(features.extended(), RouteHolders::new(phys)),

        /// What the blocks of `extended` take from the rest of the core.
        pub to_extended: With<ToExtended<In>> = with(features.extended(), ToExtended::new(phys)),
        /// What each link has seen.
        pub events: With<Vec<PhyEvents<In>>> = with(features.extended(), many(phys, PhyEvents::new)),
        /// What those blocks give back.
        pub from_extended: With<FromExtended<Out>> = with(features.extended(), FromExtended::new(phys)),
        /// What the phy under test sends.
        pub test_pattern: With<TestPattern<Out>> = with(features.extended(), TestPattern::new()),
        /// The SGPIO outputs.
        pub sgpio: With<SgpioPins<Out>> = with(features.extended(), SgpioPins::new()),

        /// APB: the completer is selected.
        pub psel: Signal<In, Bit>,
        /// The transfer is past its first clock.
        pub penable: Signal<In, Bit>,
        /// It is a write.
        pub pwrite: Signal<In, Bit>,
        /// The register's byte address.
        pub paddr: Signal<In, Bits<12>>,
        /// What is written.
        pub pwdata: Signal<In, Bits<32>>,
        /// With `pready`: what is read.
        pub prdata: Signal<Out, Bits<32>>,
        /// The transfer ends.
        pub pready: Signal<Out, Bit>,
        /// With `pready`: it is refused.
        pub pslverr: Signal<Out, Bit>,

        /// Someone is at the enclosure.
        pub physical_presence: With<Signal<In, Bit>> = only_with(features.zoning()),
        /// What the blocks that enforce zoning are told.
        pub zones: With<FromZoning<Out>> = with(features.zoning(), FromZoning::new(phys, features.group_bits())),
        /// What they say.
        pub enforcers: With<ToZoning<In>> = with(features.zoning(), ToZoning::new(phys, features.group_bits())),

        zoning: Switch = Switch(features.zoning()),
        zone_bank: With<ZoneManagement> = with(features.zoning(), ZoneManagement::new(phys, features.group_bits())),
        extended: Switch = Switch(features.extended()),
        extension: With<ExtensionBus> = with(features.extended(), ExtensionBus::new(phys, banks(features))),
        extras: With<Extended> = with(features.extended(), Extended::new(phys)),
        sequencer: SmpSequencer = SmpSequencer::new(),
        engine: SmpEngine = SmpEngine::new(&program(phys, indexes, fastest, features), features.extended()),
        bus: StateBus = StateBus::new(features.extended()),
        request: FrameBuffer = FrameBuffer::new(),
        sender: ResponseSender = ResponseSender::new(),
        coder: FrameCoder = FrameCoder::new(),
        crc: ByteCrc = ByteCrc::new(),
        apb: ApbPort = ApbPort::new(phys, indexes, features),
        cursor: PhyCursor = PhyCursor::new(phys),
        entry: RouteEntry = RouteEntry::new(clog2(phys), clog2(indexes).max(1)),
        outline: Outline = Outline::new(phys),
        changes: ChangeCounts = ChangeCounts::new(phys, features),
        control: PhyControl = PhyControl::new(phys, fastest, features),
        log: ErrorLog = ErrorLog::new(phys, features),
        identities: Identities = Identities::new(phys),
        view: PhyView = PhyView::new(phys, features.zoning()),
    }
}

impl Logic for Management {
    #[hdl_gen]
    fn update(&mut self) {
        self.sequencer.connected.next = self.from_port.connected.val();
        self.sequencer.frame.next = self.request.status.val();
        self.sequencer.crc_good.next = self.crc.good.val();
        self.sequencer.apb_request.next =
            self.apb.request.val() || (self.extended.val() && self.extension.wants_chores.val());
        self.sequencer.store.next = self.engine.store.val();
        self.sequencer.responding.next = self.sender.responding.val();
        self.sequencer.finished.next = self.sender.finished.val();
        self.to_port.send_break.next = self.sequencer.abort.val();
        self.to_port.free.next = !self.sequencer.for_smp.val();

        self.engine.running.next = self.sequencer.running.val();
        self.engine.stop.next = self.sender.last_byte.val();
        self.engine.pause.next = self.entry.access.request.val()
            || self.log.busy.val()
            || self.cursor.busy.val()
            || (self.sender.responding.val() && !self.from_port.room.val())
            || (self.extended.val() && self.extension.busy.val());
        self.engine.loaded.next = self.bus.loaded.val();

        self.bus.load.next = self.engine.load.val();
        self.bus.store.next = self.engine.store.val();
        self.bus.request_byte.next = self.request.data.val();
        self.bus.identity_byte.next = self.identities.data.val();
        self.bus.crc_position.next = self.request.crc_position.val();
        self.bus.longest_request.next = self.request.longest.val();
        self.bus.for_apb.next = !self.sequencer.for_smp.val();
        self.bus.expander.address.next = self.sas_address.val();
        self.bus.expander.change_count.next = self.changes.expander_count.val();
        self.bus.expander.last_phy.next = self.outline.last_phy.val();
        self.bus.expander.ready.next = self.ready.val();
        self.bus.expander.self_configuring.next = self.self_configuring.val();
        self.bus.expander.private_phy.next = self.private_phy.val();
        self.bus.expander.configurable.next = self.outline.configurable.val();
        self.bus.phy.next = self.view.status.val();
        self.bus.firmware.next = self.apb.firmware.val();
        self.bus.listed.next = self.cursor.counted.val();
        self.bus.error_counter.next = self.log.counter.val();
        self.bus.route_address.next = self.entry.last_address.val();
        self.bus.route_disabled.next = self.entry.last_disabled.val();

        self.request.port.next = self.from_port.val();
        self.request.descrambled.next = self.coder.coded.val();
        self.request.serving.next = self.sequencer.for_smp.val();
        self.request.load.next = self.engine.load.val();
        self.request.store.next = self.engine.store.val();

        self.sender.idle.next = self.sequencer.idle.val();
        self.sender.framed.next = self.sequencer.for_smp.val();
        self.sender.store.next = self.engine.store.val();
        self.sender.crc.next = self.crc.field.val();

        self.coder.request_starts.next = self.request.starts.val();
        self.coder.request_valid.next = self.request.scrambled_valid.val();
        self.coder.request.next = self.request.scrambled.val();
        self.coder.serving.next = self.sequencer.for_smp.val();
        self.coder.response.next = self.sender.outgoing.val();
        self.to_port.valid.next = self.coder.tx_valid.val();
        self.to_port.is_primitive.next = self.coder.tx_primitive.val();
        self.to_port.data.next = self.coder.coded.val();
        self.to_port.responded.next = self.coder.responded.val();

        self.crc.start.next = self.request.starts.val() || self.sequencer.starting.val();
        self.crc.drain.next = self.sender.crc_used.val();
        if self.sequencer.for_smp.val() {
            self.crc.step.next = self.sender.to_crc.val();
            self.crc.data.next = self.engine.store.data.val();
        } else {
            self.crc.step.next = self.request.to_crc.val();
            self.crc.data.next = self.request.data.val();
        }

        self.apb.psel.next = self.psel.val();
        self.apb.penable.next = self.penable.val();
        self.apb.pwrite.next = self.pwrite.val();
        self.apb.paddr.next = self.paddr.val();
        self.apb.pwdata.next = self.pwdata.val();
        self.apb.done.next = self.sender.finished.val()
            && self.sequencer.running.val()
            && !self.sequencer.for_smp.val()
            && (!self.extended.val() || !self.extension.for_chores.val());
        self.prdata.next = self.sender.outgoing.plain.val();
        self.pready.next = self.apb.pready.val();
        self.pslverr.next = self.apb.pslverr.val();
        if self.zoning.val() {
            self.configuring.next = self.zone_bank.configuring.val();
            self.changes.configuring.next = self.zone_bank.configuring.val();
            self.cursor.identified.next = self.changes.up.val() & !self.zone_bank.omitted.val();
        } else {
            self.configuring.next = self.apb.firmware.configuring.val();
            self.changes.configuring.next = self.apb.firmware.configuring.val();
            self.cursor.identified.next = self.changes.up.val();
        }

        self.cursor.store.next = self.engine.store.val();
        self.cursor.visible.next = self.outline.visible.val();
        self.cursor.expanders.next = self.attached_expander.val();

        self.entry.store.next = self.engine.store.val();
        self.entry.phy.next = self.cursor.phy.val();
        self.entry.answer.next = self.route_answer.val();
        self.route_access.next = self.entry.access.val();

        self.outline.private_phy.next = self.private_phy.val();
        self.outline.self_configuring.next = self.self_configuring.val();

        self.changes.identified.next = self.identified.val();
        self.changes.visible.next = self.outline.visible.val();
        self.changes.refresh.next = self.sequencer.idle.val();
        self.changes.chosen.next = self.cursor.chosen.val();

        self.control.store.next = self.engine.store.val();
        self.control.chosen.next = self.cursor.chosen.val();
        self.control.up.next = self.changes.up.val();
        self.control.rising.next = self.changes.rising.val();
        self.control.reset_problem.next = self.reset_problem.val();
        self.control.millisecond.next = self.millisecond.val();
        self.restart.next = self.control.restart.val();
        self.hard_reset.next = self.control.hard_reset.val();
        self.disabled.next = self.control.disabled.val();

        self.log.events[0].next = self.invalid_dword.val();
        self.log.events[1].next = self.disparity_error.val();
        self.log.events[2].next = self.sync_lost.val();
        self.log.events[3].next = self.reset_problem.val();
        self.log.chosen.next = self.cursor.chosen.val();
        self.log.store.next = self.engine.store.val();

        self.identities.frame.next = self.frame.val();
        self.identities.phy.next = self.cursor.phy.val();
        self.identities.identified.next = self.view.identified.val();
        self.identities.load.next = self.engine.load.val();

        self.view.number.next = self.cursor.phy.val();
        self.view.chosen.next = self.cursor.chosen.val();
        self.view.capture.next = self.cursor.moved.val();
        self.view.source.next = self.source.val();
        self.view.receiving.next = self.request.receiving.val();
        self.view.disabled.next = self.control.disabled.val();
        self.view.in_reset.next = self.control.in_reset.val();
        self.view.has_problem.next = self.control.has_problem.val();
        self.view.chosen_changes.next = self.changes.phy_count.val();

        if self.extended.val() {
            self.extension.load.next = self.engine.load.val();
            self.extension.store.next = self.engine.store.val();
            self.extension.pages.next = self.engine.pages.val();
            self.extension.idle.next = self.sequencer.idle.val();
            self.extension.pwrite.next = self.pwrite.val();
            self.extension.pwdata.next = self.pwdata.val();
            self.bus.paged_byte.next = self.extension.loaded.val();
            self.bus.is_paged.next = self.extension.has_loaded.val();
            self.booted.next = self.extension.booted.val();

            self.extras.from_core.next = self.to_extended.val();
            self.from_extended.next = self.extras.to_core.val();
            self.test_pattern.next = self.extras.pattern.val();
            self.sgpio.next = self.extras.sgpio_pins.val();
            self.changes.announced.next = self.extras.to_core.broadcast_change.val()
                || (self.zoning.val() && self.zone_bank.to_core.changed.val());
            self.extras.load.next = self.engine.load.val();
            self.extras.store.next = self.extension.stores[0].val();
            for bank in 0..2 {
                self.extension.answers[bank].next = self.extras.answers[bank].val();
            }
            self.extension.banks_busy.bit[0].next = self.extras.busy.val();
            self.extension.chores.bit[0].next = self.extras.has_chore.val();
            self.extension.banks_busy.bit[1].next = false;
            self.extension.chores.bit[1].next = false;
            self.extras.phy.next = self.cursor.phy.val();
            self.extras.chosen.next = self.cursor.chosen.val();
            self.extras.millisecond.next = self.millisecond.val();
            self.extras.milliseconds.next = self.control.now.val();
            self.extras.word.next = self.frame.word.val().get_bits::<24>(0);
            self.extras.smp.responded.next = self.coder.responded.val();
            self.extras.smp.received.next = self.sequencer.starting.val();
            self.extras.smp.damaged.next =
                self.sequencer.abort.val() && !self.sequencer.running.val();
            self.extras.smp_phy.next = self.source.val();
            self.extras.route_done.next = self.route_answer.done.val();
            self.extras.route_holders.next = self.route_holders.phys.val();
            self.extras.route_is_newest.next = self.route_holders.is_newest.val();
            self.extras.errors[0].next = self.invalid_dword.val();
            self.extras.errors[1].next = self.disparity_error.val();
            self.extras.errors[2].next = self.sync_lost.val();
            self.extras.errors[3].next = self.reset_problem.val();
            for slot in 0..4 {
                self.log.events[slot + 4].next = self.extras.counted[slot].val();
            }
            self.log.clear_counts.next = self.extras.clear_counts.val();
            for i in 0..self.link_rate.len() {
                self.extras.links[i].next = self.events[i].val();
            }
        }

        if self.zoning.val() {
            self.zone_bank.load.next = self.engine.load.val();
            self.zone_bank.store.next = self.extension.stores[2].val();
            self.extension.answers[2].next = self.zone_bank.answer.val();
            self.extension.banks_busy.bit[2].next = self.zone_bank.busy.val();
            self.extension.chores.bit[2].next = self.zone_bank.chore.val();
            self.zone_bank.chosen.next = self.cursor.chosen.val();
            self.zone_bank.moved.next = self.cursor.moved.val();
            self.zone_bank.requester.next = self.view.request_phy.val();
            self.zone_bank.identified.next = self.changes.up.val();
            self.zone_bank.opening.next = self.frame.is_open.val();
            self.zone_bank.entry_read.next = self.route_answer.done.val();
            self.zone_bank.millisecond.next = self.millisecond.val();
            self.zone_bank.physical_presence.next = self.physical_presence.val();
            self.zone_bank.firmware_configuring.next = self.apb.firmware.configuring.val();
            self.zone_bank.from_core.next = self.enforcers.val();
            self.zones.next = self.zone_bank.to_core.val();
        }

        for i in 0..self.link_rate.len() {
            self.outline.attributes[i].next = self.routing_attribute[i].val();
            self.view.attributes[i].next = self.routing_attribute[i].val();
            self.view.link_rates[i].next = self.link_rate[i].val();
            self.view.min_rates[i].next = self.control.min_rate[i].val();
            self.view.max_rates[i].next = self.control.max_rate[i].val();
            self.view.timeouts[i].next = self.control.timeout[i].val();
            self.min_rate[i].next = self.control.min_rate[i].val();
            self.max_rate[i].next = self.control.max_rate[i].val();
            self.pathway_timeout[i].next = self.control.timeout[i].val();
        }
    }
}
