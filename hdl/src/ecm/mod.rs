//! The expander connection manager (ECM).

mod address_frame_tx;
mod frame_bus;
mod identify_capture;
mod job_queue;
mod lookup;
mod path_request;
mod ports;
mod priority_compare;
mod priority_matrix;
mod reader;
mod rivals;
mod route;
mod scheduler;
mod sender;
mod source_group;
mod zpsds;

pub use lookup::RouteTable;

use crate::common::*;
use crate::config::{Features, TableShape};
use crate::ports::*;
use crate::wire::*;
use address_frame_tx::AddressFrameTx;
use frame_bus::FrameBus;
use identify_capture::IdentifyCapture;
use job_queue::JobQueue;
use lookup::RouteLookup;
use path_request::PathRequest;
use ports::Resources;
use priority_compare::PriorityCompare;
use priority_matrix::PriorityMatrix;
use reader::Reader;
use rivals::Rivals;
use scheduler::Scheduler;
use sender::Sender;
use zpsds::Zpsds;

hardware! {
    /// The expander connection manager: routes each request, arbitrates, and forwards the winner's
    /// OPEN. It also sends whatever else takes several dwords: IDENTIFY, HARD_RESET and BROADCAST.
    ///
    /// Each phy has its own request logic and comparator. The route lookup, the reader of keys and
    /// the sender of frames are shared, and work at the same time, each on another request.
    pub struct Ecm(shape: TableShape, features: Features) {
        /// The expander's own address.
        pub sas_address: Signal<In, Bits<64>>,
        /// The expander has an SMP initiator.
        pub self_configuring: Signal<In, Bit>,
        /// Each phy's routing attribute.
        pub routing_attribute: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// Each phy's negotiated rate.
        pub link_rate: Vec<Signal<In, Bits<2>>> = many(shape.phys, Signal::default),
        /// Each phy's partial pathway timeout, in microseconds.
        pub pathway_timeout: Vec<Signal<In, Bits<4>>> = many(shape.phys, Signal::default),
        /// CONFIGURING is set.
        pub configuring: Signal<In, Bit>,
        /// One clock in each microsecond.
        pub microsecond: Signal<In, Bit>,
        /// The route table's RAMs are cleared.
        pub ready: Signal<Out, Bit>,

        /// Each link's OPEN.
        pub opens: Vec<ReceivedOpen<In>> = many(shape.phys, ReceivedOpen::new),
        /// What each link is doing.
        pub links: Vec<LinkStatus<In>> = many(shape.phys, LinkStatus::new),
        /// What the ECM says to each link.
        pub confirmations: Vec<Confirmation<Out>> = many(shape.phys, Confirmation::new),
        /// What it says to all.
        pub shared: EcmShared<Out> = EcmShared::new(),
        /// The SMP target has no connection.
        pub smp_available: Signal<In, Bit>,
        /// A path is made to the SMP target.
        pub smp_forward_open: Signal<Out, Bit>,

        /// The two ends of a new path, with the SMP target in the top bit.
        pub joined: Bus<Out> = Bus::new(shape.phys + 1),
        /// The two ends of each phy's path.
        pub paths: Vec<Bus<In>> = many(shape.phys, || Bus::new(shape.phys)),
        /// The phy whose FIFO takes `fill`, one-hot; or none.
        pub filling: Bus<Out> = Bus::new(shape.phys),
        /// A dword with its flags.
        pub fill: Signal<Out, Bits<TAGGED>>,

        /// The phys that are up.
        pub up: Bus<Out> = Bus::new(shape.phys),
        /// The phys that have an expander attached.
        pub expanders: Bus<Out> = Bus::new(shape.phys),
        /// The phys of each phy's port.
        pub ports: Vec<Bus<Out>> = many(shape.phys, || Bus::new(shape.phys)),
        /// Which BROADCAST a phy should send, and when it does.
        pub broadcast: BroadcastQuery<Out> = BroadcastQuery::new(shape.phys),
        /// The answer, two clocks later, one-hot.
        pub broadcast_kind: Signal<In, Bits<BROADCASTS>>,
        /// The address frames that management needs.
        pub frame: PassingFrame<Out> = PassingFrame::new(shape.phys),
        /// Management's access to a route entry.
        pub route_access: RouteAccess<In> = RouteAccess::new(shape.phy_bits(), shape.index_bits()),
        /// Its outcome.
        pub route_answer: RouteAnswer<Out> = RouteAnswer::new(),
        /// More of it.
        pub route_holders: With<RouteHolders<Out>> = with(features.extended(), RouteHolders::new(shape.phys)),
        /// The phys that reduced functionality has closed, and in the top bit the SMP target.
        pub inaccessible: With<Bus<In>> = with(features.extended(), Bus::new(shape.phys + 1)),
        /// A pulse: they have changed.
        pub inaccessible_changed: With<Signal<In, Bit>> = only_with(features.extended()),
        /// Management has set itself up after reset.
        pub booted: With<Signal<In, Bit>> = only_with(features.extended()),

        /// Zoning's values.
        pub zones: With<FromZoning<In>> = with(features.zoning(), FromZoning::new(shape.phys, features.group_bits())),
        /// The source zone group field of each link's OPEN.
        pub claims: With<Vec<ZoneClaim<In>>> = with(features.zoning(), many(shape.phys, || ZoneClaim::new(features.group_bits()))),
        /// The phys that are inside the ZPSDS. One that is down counts as it did last.
        pub inside_phys: With<Bus<Out>> = with(features.zoning(), Bus::new(shape.phys)),
        /// The source zone group of the OPEN in `frame`.
        pub source_group: With<Bus<Out>> = with(features.zoning(), Bus::new(features.group_bits())),
        /// The group of the route entry that was read, and below it whether it has one.
        pub entry_group: With<Bus<Out>> = with(features.zoning(), Bus::new(features.group_bits() + 1)),

        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        zpsds: With<Zpsds> = with(features.zoning(), Zpsds::new(shape.phys, features.group_bits())),
        /// Backoff Reverse Path would skip the zone check.
        may_reverse: With<Reg<Bit>> = only_with(features.zoning()),
        requests: Vec<PathRequest> = many(shape.phys, || PathRequest::new(shape.phys, features)),
        compares: Vec<PriorityCompare> = many(shape.phys, PriorityCompare::new),
        lookup: RouteLookup = RouteLookup::new(shape, features),
        matrix: PriorityMatrix = PriorityMatrix::new(shape.phys),
        queue: JobQueue = JobQueue::new(shape.phys),
        rivals: Rivals = Rivals::new(shape.phys),
        scheduler: Scheduler = Scheduler::new(),
        reader: Reader = Reader::new(shape.phys),
        sender: Sender = Sender::new(shape.phys),
        bus: FrameBus = FrameBus::new(shape.phys, features),
        frame_tx: AddressFrameTx = AddressFrameTx::new(),
        capture: IdentifyCapture = IdentifyCapture::new(shape.phys),

        all: Resources<Local> = Resources::new(shape.phys),
        eligible: Bus<Local> = Bus::new(shape.phys),
        beaten: Bus<Local> = Bus::new(shape.phys),
        owns_open: Bus<Local> = Bus::new(shape.phys),
        awaits_open: Bus<Local> = Bus::new(shape.phys),
        all_candidates: Bus<Local> = Bus::new(shape.phys + 1),
        /// The phys that are a candidate of some request.
        claimed: DataReg<Wide> = DataReg::new(shape.phys + 1),
    }
}

impl Logic for Ecm {
    #[hdl_gen]
    fn update(&mut self) {
        self.all_candidates.next = 0.into();
        for i in 0..self.links.len() {
            self.all.up.bit[i].next = self.links[i].up.val();
            self.all.available.bit[i].next = self.links[i].available.val();
            self.all.connected.bit[i].next = self.links[i].connected.val();
            self.all.takeable.bit[i].next = self.requests[i].takeable.val();
            self.all.blocked.bit[i].next = self.links[i].blocked.val();
            self.owns_open.bit[i].next = self.links[i].owns_open.val();
            self.awaits_open.bit[i].next = self.links[i].awaits_open.val();
            self.eligible.bit[i].next = self.requests[i].bid.eligible.val();
            self.beaten.bit[i].next = self.compares[i].beaten.val();
            self.all_candidates.next =
                self.all_candidates.val() | self.requests[i].candidates.val();
        }
        // One pass, for the top bit of the wider buses.
        for top in self.links.len()..self.joined.width() {
            self.all.up.bit[top].next = true;
            self.all.available.bit[top].next = self.smp_available.val();
            self.all.connected.bit[top].next = !self.smp_available.val();
            self.smp_forward_open.next = self.sender.forward_open.val().get_bit(top);
            self.lookup.requests[top].next = self.capture.lookup.val();
            self.capture.lookup_begins.next = self.lookup.begins.val().get_bit(top);
        }
        self.claimed.next = self.all_candidates.val();
        self.up.next = self.all.up.val();

        for i in 0..self.links.len() {
            self.requests[i].open.next = self.opens[i].val();
            self.requests[i].link.next = self.links[i].val();
            self.requests[i].all.next = self.all.val();
            self.requests[i].outranked.next = self.matrix.outranked[i].val();
            self.requests[i].is_claimed.next = self.claimed.val().get_bit(i);
            self.requests[i].microsecond.next = self.microsecond.val();
            self.requests[i].pathway_timeout.next = self.pathway_timeout[i].val();
            self.requests[i].lookup_begins.next = self.lookup.begins.val().get_bit(i);
            self.requests[i].result.next = self.lookup.result.val();
            self.requests[i].routes_changed.next = self.lookup.routes_changed.val();
            self.requests[i].job_done.next = self.queue.done.val().get_bit(i);
            self.requests[i].won.next = self.reader.won.val();

            self.compares[i].open.next = self.opens[i].val();
            self.compares[i].shape.next = self.bus.shape.val();
            self.compares[i].selected.next = self.bus.selected.val().get_bit(i);
            self.compares[i].bus.next = self.bus.key.val();
            self.compares[i].continues.next = self.reader.key_continues.val();

            self.lookup.requests[i].next = self.requests[i].lookup.val();
            self.lookup.routing_attribute[i].next = self.routing_attribute[i].val();
            self.lookup.link_rate[i].next = self.link_rate[i].val();
            self.ports[i].next = self.lookup.ports[i].val();
            self.matrix.ranked.bit[i].next = self.requests[i].is_ranked.val();
            self.queue.requests[i].next = self.requests[i].job.val();
            self.rivals.requesting.bit[i].next = self.links[i].requesting.val();
            self.rivals.candidates[i].next = self.requests[i].candidates.val();
            self.rivals.paths[i].next = self.paths[i].val();
            self.sender.bids[i].next = self.requests[i].bid.val();
            self.bus.offered[i].next = self.compares[i].offered.val();

            self.confirmations[i].arb_won.next = self.sender.arb_won.val().get_bit(i);
            self.confirmations[i].forward_open.next = self.sender.forward_open.val().get_bit(i);
            self.confirmations[i].arb_reject.next = self.requests[i].arb_reject.val();
            self.confirmations[i].reject_reason.next = self.requests[i].reject_reason.val();
            self.confirmations[i].arbitrating.next = self.requests[i].arbitrating.val();
            self.confirmations[i].filling.next = self.sender.filling.val().get_bit(i);
            self.confirmations[i].job_done.next = self.queue.done.val().get_bit(i);
        }

        self.lookup.sas_address.next = self.sas_address.val();
        self.lookup.up.next = self.all.up.val();
        self.lookup.configuring.next = self.configuring.val();
        self.lookup.claimed.next = self.claimed.val();
        self.lookup.newcomer.next = self.capture.newcomer.val();
        self.lookup.newcomer_is_expander.next = self.capture.is_expander.val();
        self.lookup.access.next = self.route_access.val();
        self.route_answer.next = self.lookup.answer.val();
        self.ready.next = self.lookup.ready.val();
        self.expanders.next = self.lookup.expanders.val();

        self.matrix.subject.next = self.reader.ranked.val();
        self.matrix.beaten.next = self.beaten.val();
        self.matrix.eligible.next = self.eligible.val();

        self.queue.introducing.next = self.capture.busy.val();
        self.queue.start.next =
            self.scheduler.start_reading.val() || self.scheduler.start_sending.val();
        self.queue.ends.next =
            self.reader.ends.val() | self.sender.ends.val() | self.capture.ends.val();
        self.rivals.subject.next = self.queue.head.subject.val();

        self.scheduler.any_eligible.next = self.eligible.val().any();
        self.scheduler.job_reads.next = self.queue.head.reads.val();
        self.scheduler.job_sends.next = self.queue.head.sends.val();
        self.scheduler.reader_active.next = self.reader.active.val();
        self.scheduler.reader_continues.next = self.reader.continues.val();
        self.scheduler.sender_busy.next = self.sender.busy.val();
        self.scheduler.sender_continues.next = self.sender.continues.val();
        self.scheduler.sender_reads_last.next = self.sender.reads_last.val();

        self.reader.head.next = self.queue.head.val();
        self.reader.start.next = self.scheduler.start_reading.val();
        self.reader.rivals.next = self.rivals.involved.val() & self.owns_open.val();
        self.reader.dword.next = self.bus.dword.val();
        self.reader.beaten.next = self.beaten.val();

        self.sender.head.next = self.queue.head.val();
        self.sender.start_job.next = self.scheduler.start_sending.val();
        self.sender.start_grant.next = self.scheduler.start_grant.val();
        self.sender.winner.next = self.matrix.winner.val();
        self.sender.all.next = self.all.val();
        self.sender.still_wanted.next = self.queue.still_wanted.val();
        self.sender.awaiting.next = self.rivals.involved.val() & self.awaits_open.val();

        self.shared.read_address.next = self.reader.address.val() | self.sender.address.val();
        self.bus.address.next = self.shared.read_address.val();
        if self.reader.active.val() {
            self.bus.source.next = self.reader.source.val();
        } else {
            self.bus.source.next = self.sender.source.val();
        }
        self.bus.wanted_shape.next = self.reader.shape.val();
        if self.sender.reads_priority.val() {
            self.bus.wanted_shape.current_wait_time.next = true;
            if self.zoning.val() {
                self.bus.wanted_shape.no_zone_group.next = self.zones.settings.enabled.val();
            }
        }
        self.bus.identifies.next = self.sender.identifies.val();
        self.bus.sender.next = self.sender.subject.val();
        self.bus.sas_address.next = self.sas_address.val();
        self.bus.self_configuring.next = self.self_configuring.val();

        self.frame_tx.step.next = self.sender.step.val();
        self.frame_tx.broadcast_kind.next = self.broadcast_kind.val();
        self.frame_tx.word.next = self.bus.dword.val();
        self.frame_tx.position.next = self.bus.position.val();

        self.capture.start.next = self.reader.introduces.val();
        self.capture.subject.next = self.reader.source.val();
        self.capture.word.next = self.bus.dword.val();
        self.capture.position.next = self.bus.position.val();
        if self.extended.val() {
            self.capture.lookup_ends.next = self.lookup.found.val();
        } else {
            self.capture.lookup_ends.next = self.lookup.result.valid.val();
        }

        self.shared.hold.next = self.sender.hold.val();
        self.shared.open_sent.next = self.sender.open_sent.val();
        self.shared.path_rate.next = self.frame_tx.rate.val();
        self.shared.won.next = self.reader.won.val();
        self.shared.same_address.next =
            self.reader.same_address.val() && (!self.zoning.val() || self.may_reverse.val());
        self.joined.next = self.sender.arb_won.val() | self.sender.forward_open.val();
        self.filling.next = self.sender.filling.val();
        self.fill.next = self.frame_tx.dword.val();
        self.broadcast.phy.next = self.queue.head.subject.val();
        self.broadcast.taken.next = self.sender.broadcast_taken.val();
        self.broadcast.sender.next = self.sender.filling.val();
        self.frame.is_identify.next = self.capture.passes.val();
        self.frame.is_open.next = self.sender.to_smp.val();
        self.frame.phy.next = self.capture.newcomer.val();
        self.frame.position.next = self.bus.position.val();
        self.frame.word.next = self.bus.dword.val();

        if self.extended.val() {
            self.route_holders.next = self.lookup.holders.val();
            self.lookup.inaccessible.next = self.inaccessible.val();
            self.lookup.inaccessible_changed.next = self.inaccessible_changed.val();
            self.lookup.booted.next = self.booted.val();
        }
        if self.zoning.val() {
            self.may_reverse.next =
                !self.zones.settings.enabled.val() && !self.zones.copies.rezoning.val();
            self.zpsds.settings.next = self.zones.settings.val();
            self.zpsds.subject.next = self.sender.subject.val();
            self.zpsds.identifies.next = self.sender.identifies.val();
            self.zpsds.filling.next = self.sender.filling.val();
            self.zpsds.reads_priority.next = self.sender.reads_priority.val();
            self.zpsds.frame.next = self.frame.val();
            self.zpsds.is_expander.next = self.capture.is_expander.val();
            self.bus.marks.next = self.zpsds.marks.val();
            self.inside_phys.next = self.zpsds.inside_phys.val();
            self.source_group.next = self.zpsds.source_group.val();

            self.lookup.settings.next = self.zones.settings.val();
            self.lookup.copies.next = self.zones.copies.val();
            self.lookup.locked.next = self.zones.locked.val();
            self.lookup.inside_phys.next = self.zpsds.inside_phys.val();
            self.lookup.new_group.next = self.zones.entry_group.val();
            self.entry_group.next = self.lookup.old_group.val();
            for i in 0..self.links.len() {
                self.zpsds.claimed[i].next = self.claims[i].group.val();
                self.lookup.claims[i].next = self.claims[i].val();
                self.requests[i].zoned.next = self.lookup.zoned.val();
                self.requests[i].has_group.next = self.claims[i].arrived.val();
            }
        }
    }
}
