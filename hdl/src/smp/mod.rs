//! Management: the SMP target of `docs/smp.md`, the state that it reports, and the APB port.
//!
//! A request is stored whole and then read a byte a clock; a response is made the same way. An APB
//! transfer borrows that datapath.

mod apb;
mod changes;
mod checks;
mod coding;
mod composer;
mod cursor;
mod error_log;
mod frame_buffer;
mod identities;
mod layout;
mod lengths;
mod outline;
mod phy_control;
mod phy_view;
mod port;
mod request;
mod route_access;
mod sender;
mod sequencer;
mod tally;
mod walker;

pub use port::SmpPort;

use crate::common::*;
use apb::ApbPort;
use changes::ChangeCounts;
use checks::RequestChecks;
use coding::{ByteCrc, ByteScrambler};
use composer::ResponseComposer;
use cursor::PhyCursor;
use error_log::ErrorLog;
use frame_buffer::FrameBuffer;
use identities::Identities;
use layout::ResponseLayout;
use lengths::ResponseForm;
use outline::Outline;
use phy_control::PhyControl;
use phy_view::PhyView;
use request::SmpRequest;
use route_access::RouteAccess;
use sender::ResponseSender;
use sequencer::ManagementSequencer;
use walker::ResponseWalker;

hardware! {
    /// The SMP target, each phy's management state, and the APB port.
    pub struct Management(phys: usize, indexes: usize) {
        pub sas_address: Signal<In, Bits<64>>,
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub self_configuring: Signal<In, Bit>,
        pub private_phy: Signal<In, Bit>,
        pub ready: Signal<In, Bit>,
        pub millisecond: Signal<In, Bit>,
        pub configuring: Signal<Out, Bit>,

        /// The phys.
        pub identified: Bus<In> = Bus::new(phys),
        pub attached_expander: Bus<In> = Bus::new(phys),
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(phys, Signal::default),
        pub invalid_dword: Bus<In> = Bus::new(phys),
        pub disparity_error: Bus<In> = Bus::new(phys),
        pub sync_lost: Bus<In> = Bus::new(phys),
        pub reset_problem: Bus<In> = Bus::new(phys),
        pub restart: Bus<Out> = Bus::new(phys),
        pub hard_reset: Bus<Out> = Bus::new(phys),
        pub disabled: Bus<Out> = Bus::new(phys),
        pub min_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        pub max_rate: Vec<Signal<Out, Bits<2>>> = many(phys, Signal::default),
        pub pathway_timeout: Vec<Signal<Out, Bits<4>>> = many(phys, Signal::default),

        /// A received IDENTIFY, descrambled, before its phy becomes identified.
        pub identify_write: Signal<In, Bit>,
        pub identify_phy: Bus<In> = Bus::new(phys),
        pub identify_word: Signal<In, Bits<3>>,
        pub identify_data: Signal<In, Bits<32>>,

        /// The SMP connection. Its dwords are scrambled.
        pub connected: Signal<In, Bit>,
        pub source: Bus<In> = Bus::new(phys),
        pub rx_valid: Signal<In, Bit>,
        pub rx_primitive: Signal<In, Bit>,
        pub rx_invalid: Signal<In, Bit>,
        pub rx_data: Signal<In, Bits<32>>,
        /// At most five dwords follow its fall.
        pub tx_room: Signal<In, Bit>,
        pub tx_valid: Signal<Out, Bit>,
        pub tx_primitive: Signal<Out, Bit>,
        pub tx_data: Signal<Out, Bits<32>>,
        pub responded: Signal<Out, Bit>,
        /// Asks for BREAK.
        pub abort: Signal<Out, Bit>,
        /// A new connection may start.
        pub free: Signal<Out, Bit>,

        /// The route table. A request and its fields hold until `route_done`.
        pub route_request: Signal<Out, Bit>,
        pub route_write: Signal<Out, Bit>,
        pub route_phy: Bus<Out> = Bus::new(clog2(phys)),
        pub route_index: Bus<Out> = Bus::new(clog2(indexes).max(1)),
        pub route_address: Signal<Out, Bits<64>>,
        pub route_enable: Signal<Out, Bit>,
        pub route_done: Signal<In, Bit>,
        pub route_read_address: Signal<In, Bits<64>>,
        pub route_read_enable: Signal<In, Bit>,

        /// APB.
        pub psel: Signal<In, Bit>,
        pub penable: Signal<In, Bit>,
        pub pwrite: Signal<In, Bit>,
        pub paddr: Signal<In, Bits<12>>,
        pub pwdata: Signal<In, Bits<32>>,
        pub prdata: Signal<Out, Bits<32>>,
        pub pready: Signal<Out, Bit>,
        pub pslverr: Signal<Out, Bit>,

        sequencer: ManagementSequencer = ManagementSequencer::new(),
        apb: ApbPort = ApbPort::new(phys, indexes),
        frame: FrameBuffer = FrameBuffer::new(),
        scrambler: ByteScrambler = ByteScrambler::new(),
        crc: ByteCrc = ByteCrc::new(),
        request: SmpRequest = SmpRequest::new(indexes),
        checks: RequestChecks = RequestChecks::new(),
        cursor: PhyCursor = PhyCursor::new(phys),
        entry: RouteAccess = RouteAccess::new(clog2(indexes).max(1)),
        outline: Outline = Outline::new(phys),
        changes: ChangeCounts = ChangeCounts::new(phys),
        control: PhyControl = PhyControl::new(phys),
        log: ErrorLog = ErrorLog::new(phys),
        identities: Identities = Identities::new(phys),
        view: PhyView = PhyView::new(phys),
        form: ResponseForm = ResponseForm::new(),
        walker: ResponseWalker = ResponseWalker::new(),
        layout: ResponseLayout = ResponseLayout::new(phys, indexes),
        composer: ResponseComposer = ResponseComposer::new(),
        sender: ResponseSender = ResponseSender::new(),
    }
}

impl Logic for Management {
    #[hdl_gen]
    fn update(&mut self) {
        self.sequencer.frame_complete.next = self.frame.complete.val();
        self.sequencer.frame_damaged.next = self.frame.damaged.val();
        self.sequencer.frame_played.next = self.frame.played.val();
        self.sequencer.frame_good.next = self.crc.good.val() && self.request.is_request.val();
        self.sequencer.kind.next = self.request.kind.val();
        self.sequencer.operation.next = self.request.operation.val().get_bits::<4>(0);
        self.sequencer.accepted.next = self.checks.accepted.val();
        self.sequencer.apb_request.next = self.apb.request.val();
        self.sequencer.apb_write.next = self.apb.write.val();
        self.sequencer.apb_uses_table.next = self.apb.uses_table.val();
        self.sequencer.busy.next =
            self.entry.request.val() || self.log.busy.val() || self.cursor.busy.val();
        self.sequencer.sent.next = self.sender.sent.val();

        self.apb.psel.next = self.psel.val();
        self.apb.penable.next = self.penable.val();
        self.apb.pwrite.next = self.pwrite.val();
        self.apb.paddr.next = self.paddr.val();
        self.apb.pwdata.next = self.pwdata.val();
        self.apb.done.next = self.sequencer.apb_done.val();

        self.frame.connected.next = self.connected.val();
        self.frame.rx_valid.next = self.rx_valid.val();
        self.frame.rx_primitive.next = self.rx_primitive.val();
        self.frame.rx_invalid.next = self.rx_invalid.val();
        self.frame.rx_data.next = self.rx_data.val();
        self.frame.play.next = self.sequencer.play.val();
        self.frame.mask.next = self.scrambler.mask.val();

        self.scrambler.start.next = self.sequencer.idle.val() || self.sequencer.send.val();
        self.scrambler.step.next = self.frame.mask_used.val() || self.sender.mask_used.val();

        self.crc.start.next = self.sequencer.idle.val() || self.sequencer.send.val();
        self.crc.step.next = self.frame.valid.val() || self.composer.valid.val();
        self.crc.drain.next = self.sender.crc_used.val();
        if self.sequencer.reading.val() {
            self.crc.data.next = self.frame.data.val();
        } else {
            self.crc.data.next = self.composer.data.val();
        }

        self.request.start.next = self.sequencer.play.val();
        self.request.valid.next = self.frame.valid.val();
        self.request.data.next = self.frame.data.val();
        self.request.dwords.next = self.frame.dwords.val();
        self.request.phy_count.next = self.outline.phy_count.val();
        self.request.change_count.next = self.changes.expander_count.val();

        self.checks.enable.next = self.sequencer.reading.val();
        self.checks.self_configuring.next = self.self_configuring.val();
        self.checks.kind.next = self.request.kind.val();
        self.checks.length_valid.next = self.request.length_valid.val();
        self.checks.phy_exists.next = self.request.phy_exists.val();
        self.checks.index_exists.next = self.request.index_exists.val();
        self.checks.count_valid.next = self.request.count_valid.val();
        self.checks.operation.next = self.request.operation.val();
        self.checks.option.next = self.request.option.val();
        self.checks.asked_min_rate.next = self.request.min_rate.val();
        self.checks.asked_max_rate.next = self.request.max_rate.val();
        self.checks.attribute.next = self.view.attribute.val();
        self.checks.carries_request.next = self.view.is_source.val();
        self.checks.present_min_rate.next = self.view.min_rate.val();
        self.checks.present_max_rate.next = self.view.max_rate.val();

        self.cursor.follow.next = self.sequencer.reading.val() || self.sequencer.aim.val();
        if self.sequencer.for_apb.val() {
            self.cursor.start.next = self.apb.phy.val();
        } else {
            self.cursor.start.next = self.request.phy.val().to_bits::<160>();
        }
        self.cursor.survey.next = self.sequencer.survey.val();
        self.cursor.advance.next = self.walker.advance.val();
        self.cursor.filter.next = self.request.operation.val().get_bits::<2>(0);
        self.cursor.short.next = self.request.option.val().get_bit(0);
        self.cursor.most.next = self.request.most.val();
        self.cursor.visible.next = self.outline.visible.val();
        self.cursor.identified.next = self.changes.up.val();
        self.cursor.expanders.next = self.attached_expander.val();

        self.entry.from_request.next = self.sequencer.reading.val();
        self.entry.request_index.next = self.request.index.val().to_bits::<160>();
        self.entry.request_enabled.next = self.request.entry_enabled.val();
        self.entry.shift.next =
            self.request.address_valid.val() || self.layout.takes_route_byte.val();
        self.entry.shifted_in.next = self.request.address_byte.val();
        self.entry.from_apb.next = self.sequencer.aim.val();
        self.entry.apb_index.next = self.apb.index.val();
        self.entry.apb_enabled.next = self.apb.route_enabled.val();
        self.entry.apb_address.next = self.apb.route_address.val();
        self.entry.start.next = self.sequencer.access_route.val();
        self.entry.write.next = self.sequencer.write_route.val();
        self.entry.done.next = self.route_done.val();
        self.entry.read_address.next = self.route_read_address.val();
        self.entry.read_enabled.next = self.route_read_enable.val();

        self.outline.private_phy.next = self.private_phy.val();
        self.outline.self_configuring.next = self.self_configuring.val();

        self.changes.identified.next = self.identified.val();
        self.changes.visible.next = self.outline.visible.val();
        self.changes.configuring.next = self.apb.configuring.val();
        self.changes.refresh.next = self.sequencer.idle.val();
        self.changes.chosen.next = self.cursor.chosen.val();

        self.control.apply.next = self.sequencer.control_phy.val();
        self.control.chosen.next = self.cursor.chosen.val();
        self.control.operation.next = self.request.operation.val().get_bits::<4>(0);
        self.control.new_min_rate.next = self.checks.min_rate.val();
        self.control.new_max_rate.next = self.checks.max_rate.val();
        self.control.sets_timeout.next = self.request.option.val().get_bit(0);
        self.control.new_timeout.next = self.request.timeout.val();
        self.control.up.next = self.changes.up.val();
        self.control.rising.next = self.changes.rising.val();
        self.control.reset_problem.next = self.reset_problem.val();
        self.control.millisecond.next = self.millisecond.val();

        self.log.events[0].next = self.invalid_dword.val();
        self.log.events[1].next = self.disparity_error.val();
        self.log.events[2].next = self.sync_lost.val();
        self.log.events[3].next = self.reset_problem.val();
        self.log.chosen.next = self.cursor.chosen.val();
        self.log.fetch.next = self.walker.fetch.val();
        self.log.clear.next = self.sequencer.clear_log.val();

        self.identities.write.next = self.identify_write.val();
        self.identities.write_phy.next = self.identify_phy.val();
        self.identities.write_word.next = self.identify_word.val();
        self.identities.write_data.next = self.identify_data.val();
        self.identities.read_phy.next = self.cursor.phy.val();
        self.identities.read_word.next = self.layout.identify_word.val();

        self.view.chosen.next = self.cursor.chosen.val();
        self.view.hold.next = self.sequencer.sending.val() && !self.cursor.busy.val();
        self.view.source.next = self.source.val();
        self.view.disabled.next = self.control.disabled.val();
        self.view.in_reset.next = self.control.in_reset.val();
        self.view.has_problem.next = self.control.has_problem.val();
        self.view.chosen_changes.next = self.changes.phy_count.val();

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

        self.form.kind.next = self.request.kind.val();
        self.form.accepted.next = self.checks.accepted.val();
        self.form.allocated.next = self.request.allocated.val();
        self.form.list_length.next = self.cursor.list_length.val();

        self.walker.start.next = self.sequencer.send.val();
        self.walker.enable.next = self.sequencer.sending.val();
        self.walker.bare.next = self.sequencer.for_apb.val();
        if self.sequencer.for_apb.val() {
            self.walker.body.next = self.apb.layout.val();
            self.walker.dwords.next = self.apb.two_dwords.val().to_bits::<8>();
        } else {
            self.walker.body.next = self.form.layout.val();
            self.walker.dwords.next = self.form.dwords.val();
        }
        self.walker.first_dword.next = self.apb.dword.val();
        self.walker.short_descriptors.next = self.request.option.val().get_bit(0);
        self.walker.room.next = self.tx_room.val();
        self.walker.busy.next = self.log.busy.val() || self.cursor.busy.val();

        self.layout.enable.next = self.sequencer.sending.val();
        self.layout.place_valid.next = self.walker.valid.val();
        self.layout.place_last.next = self.walker.last.val();
        self.layout.place_layout.next = self.walker.layout.val();
        self.layout.place_offset.next = self.walker.offset.val();
        self.layout.configurable.next = self.outline.configurable.val();

        self.composer.enable.next = self.sequencer.sending.val();
        self.composer.source_valid.next = self.layout.valid.val();
        self.composer.source_last.next = self.layout.last.val();
        self.composer.source.next = self.layout.source.val();
        self.composer.fixed.next = self.layout.fixed.val();
        self.composer.lane.next = self.layout.lane.val();
        self.composer.sas_address.next = self.sas_address.val();
        self.composer.change_count.next = self.changes.expander_count.val();
        self.composer.phy_count.next = self.outline.phy_count.val();
        self.composer.ready.next = self.ready.val();
        self.composer.private_phy.next = self.private_phy.val();
        self.composer.self_configuring.next = self.self_configuring.val();
        self.composer.configuring.next = self.apb.configuring.val();
        self.composer.configurable.next = self.outline.configurable.val();
        self.composer.code.next = self.request.code.val();
        self.composer.result.next = self.checks.result.val();
        self.composer.length.next = self.form.stated.val();
        self.composer.index.next = self.entry.index.val().to_bits::<16>();
        self.composer.entry_enabled.next = self.entry.enabled.val();
        self.composer.route_byte.next = self.entry.address.val().get_bits::<8>(56);
        self.composer.descriptors.next = self.cursor.descriptors.val();
        self.composer.filter.next = self.request.operation.val().get_bits::<2>(0);
        self.composer.short_descriptors.next = self.request.option.val().get_bit(0);
        self.composer.stride.next = self.cursor.stride.val();
        self.composer.phy.next = self.cursor.phy.val().to_bits::<8>();
        self.composer.identified.next = self.view.identified.val();
        self.composer.identify.next = self.identities.read_data.val();
        self.composer.rate.next = self.view.rate.val();
        self.composer.min_rate.next = self.view.min_rate.val();
        self.composer.max_rate.next = self.view.max_rate.val();
        self.composer.phy_changes.next = self.view.changes.val();
        self.composer.timeout.next = self.view.timeout.val();
        self.composer.attribute.next = self.view.attribute.val();
        self.composer.counter.next = self.log.counter.val();

        self.sender.start.next = self.sequencer.send.val();
        self.sender.enable.next = self.sequencer.sending.val();
        self.sender.bare.next = self.sequencer.for_apb.val();
        self.sender.valid.next = self.composer.valid.val();
        self.sender.last.next = self.composer.last.val();
        self.sender.data.next = self.composer.data.val();
        self.sender.mask.next = self.scrambler.mask.val();
        self.sender.crc.next = self.crc.field.val();

        self.configuring.next = self.apb.configuring.val();
        self.restart.next = self.control.restart.val();
        self.hard_reset.next = self.control.hard_reset.val();
        self.disabled.next = self.control.disabled.val();
        self.tx_valid.next = self.sender.tx_valid.val();
        self.tx_primitive.next = self.sender.tx_primitive.val();
        self.tx_data.next = self.sender.dword.val();
        self.responded.next = self.sender.responded.val();
        self.abort.next = self.sequencer.abort.val();
        self.free.next = self.sequencer.free.val();
        self.route_request.next = self.entry.request.val();
        self.route_write.next = self.sequencer.write_route.val();
        self.route_phy.next = self.cursor.phy.val();
        self.route_index.next = self.entry.index.val();
        self.route_address.next = self.entry.address.val();
        self.route_enable.next = self.entry.enabled.val();
        self.prdata.next = self.sender.dword.val();
        self.pready.next = self.apb.pready.val();
        self.pslverr.next = self.apb.pslverr.val();
    }
}
