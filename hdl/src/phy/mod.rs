//! One phy: its receiver, link state machine and transmitter, wired together.

mod contender;
mod fifo;
mod frame_receiver;
mod identification;
mod link_state;
mod progress;
mod receiver;
mod redundant_sequence;
mod request;
mod spelling;
mod transmitter;

use crate::common::*;
use crate::wire::*;
use contender::Contender;
use frame_receiver::FrameReceiver;
use identification::Identification;
use link_state::LinkState;
use progress::Progress;
use receiver::Receiver;
use request::{Route, WaitTime};
use transmitter::Transmitter;

hardware! {
    /// One phy, from its pins to the crossbar. The blocks inside describe its ports.
    pub struct Phy(phys: usize) {
        pub link_ready: Signal<In, Bit>,
        pub link_rate: Signal<In, Bits<2>>,
        pub rx_strobe: Signal<In, Bit>,
        pub rx_data: Signal<In, Bits<32>>,
        pub rx_primitive: Signal<In, Bit>,
        pub rx_invalid: Signal<In, Bit>,
        pub tx_strobe: Signal<In, Bit>,
        pub tx_data: Signal<Out, Bits<32>>,
        pub tx_primitive: Signal<Out, Bit>,
        pub phy_reset: Signal<Out, Bit>,
        pub state: Signal<Out, Bits<4>>,

        /// Management.
        pub microsecond: Signal<In, Bit>,
        pub millisecond: Signal<In, Bit>,
        pub restart: Signal<In, Bit>,
        pub hard_reset: Signal<In, Bit>,
        pub disabled: Signal<In, Bit>,
        pub pathway_timeout: Signal<In, Bits<4>>,
        pub invalid_dword: Signal<Out, Bit>,
        pub broadcasts: Signal<Out, Bits<BROADCASTS>>,
        pub broadcast_pending: Signal<In, Bit>,

        /// The router.
        pub wants_lookup: Signal<Out, Bit>,
        pub destination: Signal<Out, Bits<64>>,
        pub rate: Signal<Out, Bits<2>>,
        pub rate_valid: Signal<Out, Bit>,
        pub is_smp: Signal<Out, Bit>,
        pub lookup_begins: Signal<In, Bit>,
        pub lookup_ends: Signal<In, Bit>,
        pub found_verdict: Signal<In, Verdict>,
        pub found_candidates: Bus<In> = Bus::new(phys + 1),
        pub routes_changed: Signal<In, Bit>,

        /// What this phy is doing, and what all are.
        pub is_up: Signal<Out, Bit>,
        pub is_newcomer: Signal<Out, Bit>,
        pub is_asking: Signal<Out, Bit>,
        pub is_available: Signal<Out, Bit>,
        pub is_takeable: Signal<Out, Bit>,
        pub is_connected: Signal<Out, Bit>,
        pub is_blocked: Signal<Out, Bit>,
        pub others_asking: Signal<In, Bit>,
        pub up: Bus<In> = Bus::new(phys + 1),
        pub available: Bus<In> = Bus::new(phys + 1),
        pub takeable: Bus<In> = Bus::new(phys),
        pub connected: Bus<In> = Bus::new(phys + 1),
        pub blocked: Bus<In> = Bus::new(phys),

        /// The dispatcher.
        pub job: Signal<Out, Job>,
        pub ranked: Signal<Out, Bit>,
        pub eligible: Signal<Out, Bit>,
        pub candidates: Bus<Out> = Bus::new(phys + 1),
        pub options: Bus<Out> = Bus::new(phys + 1),
        pub has_idle_option: Signal<Out, Bit>,
        pub owns_open: Signal<Out, Bit>,
        pub awaits_open: Signal<Out, Bit>,

        pub outranked: Bus<In> = Bus::new(phys),
        pub rank_all_again: Signal<In, Bit>,
        pub dispatcher_busy: Signal<In, Bit>,
        pub hold: Signal<In, Bit>,
        pub job_begins: Signal<In, Bit>,
        pub job_ends: Signal<In, Bit>,
        pub won: Signal<In, Bit>,
        pub same_path: Signal<In, Bit>,
        pub wins_path: Signal<In, Bit>,
        pub gets_path: Signal<In, Bit>,
        pub path_rate: Signal<In, Bits<2>>,
        pub filling: Signal<In, Bit>,
        pub read_address: Signal<In, Bits<4>>,
        pub read_select: Signal<In, Bit>,
        pub read_sampled_wait: Signal<In, Bit>,
        pub read_data: Signal<Out, Bits<STORED>>,

        /// The crossbar.
        pub paired: Signal<Out, Bit>,
        pub listening: Signal<Out, Bit>,
        pub partner_is_smp: Signal<In, Bit>,
        pub out_valid: Signal<Out, Bit>,
        pub out_dword: Signal<Out, Bits<TAGGED>>,
        pub says: Signal<Out, Message>,
        pub room: Signal<Out, Bit>,
        pub in_valid: Signal<In, Bit>,
        pub in_dword: Signal<In, Bits<TAGGED>>,
        pub heard: Signal<In, Message>,

        receiver: Receiver = Receiver::new(),
        frames: FrameReceiver = FrameReceiver::new(),
        identification: Identification = Identification::new(),
        link: LinkState = LinkState::new(),
        route: Route = Route::new(phys),
        wait_timer: WaitTime = WaitTime::new(),
        contender: Contender = Contender::new(phys),
        progress: Progress = Progress::new(),
        transmitter: Transmitter = Transmitter::new(),

        /// In XL0 or XL1, with nothing waiting to change that.
        idle: Signal<Local, Bit>,
        settled: Signal<Local, Bit>,
        job_done: Signal<Local, Bit>,
        wanted_job: Reg<Job>,
        /// The dispatcher's current job is this phy's, and has been wanted all along.
        served: Reg<Bit>,
        free: Reg<Bit>,
        yielding: Reg<Bit>,
        in_use: Reg<Bit>,
        /// A BROADCAST has gone since the last connection, so the next need not go first.
        broadcast_had_turn: Reg<Bit>,
        /// The partner has begun to answer, though its message has not come yet.
        answered: Reg<Bit>,
        /// These two only keep long wires off busy signals.
        owned: DataReg<Bit>,
        wait_frozen: DataReg<Bit>,
        rate_fits: DataReg<Bit>,
        connection_rate: Reg<Bits<2>>,
        rate_steps: DataReg<Bits<2>>,
        state_number: Vec<Constant<Bits<4>>> = constants(0..Xl::BITS as u8),
    }
}

impl Logic for Phy {
    #[hdl_gen]
    fn update(&mut self) {
        self.receiver.link_ready.next = self.link_ready.val();
        self.receiver.rx_strobe.next = self.rx_strobe.val();
        self.receiver.rx_data.next = self.rx_data.val();
        self.receiver.rx_primitive.next = self.rx_primitive.val();
        self.receiver.rx_invalid.next = self.rx_invalid.val();
        self.invalid_dword.next = self.receiver.early_is_invalid.val();
        self.broadcasts.next = self.receiver.broadcasts.val();

        self.frames.dword.next = self.receiver.early_dword.val();
        self.frames.is_data.next = self.receiver.early_is_data.val();
        self.frames.is_soaf.next = self.receiver.early_is_soaf.val();
        self.frames.is_eoaf.next = self.receiver.early_is_eoaf.val();
        self.frames.damaged.next =
            self.receiver.damaged.val() || !self.identification.link_usable.val();
        self.frames.expect_identify.next = self.identification.expect_identify.val();
        self.frames.frozen.next = self.link.store_frozen.val();
        self.frames.read_sampled_wait.next = self.read_sampled_wait.val();
        self.frames.sampled_wait.next = self.wait_timer.sampled.val();
        self.frames.ignore_wait_time.next = self.link.ignore_wait_time.val();
        self.frames.read_address.next = self.read_address.val();
        self.frames.read_select.next = self.read_select.val();
        self.read_data.next = self.frames.read_data.val();

        self.identification.link_ready.next = self.link_ready.val();
        self.identification.restart.next = self.restart.val();
        self.identification.hard.next = self.hard_reset.val();
        self.identification.disabled.next = self.disabled.val();
        self.identification.state.next = self.link.state.val();
        self.identification.got_identify.next = self.frames.got_identify.val();
        self.identification.timed_out.next = self.link.timed_out.val();
        self.identification.rested.next = self.transmitter.rested.val();
        self.identification.job_done.next = self.job_done.val();
        self.phy_reset.next = self.identification.phy_reset.val();

        self.link.link_usable.next = self.identification.link_usable.val();
        self.link.identified.next = self.identification.complete.val();
        self.link.newcomer.next = self.identification.newcomer.val();
        self.is_newcomer.next = self.identification.newcomer.val();
        self.link.microsecond.next = self.microsecond.val();
        self.link.rx_soaf.next = self.receiver.early_is_soaf.val();
        self.link.rx_open.next = self.frames.got_open.val();
        self.link.rx_aip.next = self.receiver.aip.val();
        self.link.rx_aip_kind.next = self.receiver.aip_kind.val();
        self.link.rx_accept.next = self.receiver.accept.val();
        self.link.rx_reject.next = self.receiver.reject.val();
        self.link.rx_closed.next = self.receiver.closed.val();
        self.link.rx_break.next = self.receiver.broke.val();
        self.link.tx_holds.next = self.transmitter.holds.val();
        self.link.sent_reject.next = self.transmitter.sent_reject.val();
        self.link.sent_break.next = self.transmitter.sent_break.val();
        self.link.refused.next = self.route.refused.val();
        self.link.heard.next = self.heard.val();
        self.link.hold.next = self.hold.val();
        self.link.wins_path.next = self.wins_path.val();
        self.link.gets_path.next = self.gets_path.val();
        self.link.filling.next = self.filling.val();
        self.link.open_handed_over.next = self.job_ends.val();
        self.link.job_done.next = self.job_done.val();
        self.link.won.next = self.won.val();
        self.link.same_path.next = self.same_path.val();
        self.state.next = 0.into();
        for i in 0..Xl::BITS {
            if self.link.state.val().to_bits::<16>().get_bit(i) {
                self.state.next = self.state.val() | self.state_number[i].val();
            }
        }
        self.is_up.next = self.link.up.val();
        self.is_asking.next = self.link.asking.val();
        self.owned.next = self.link.owns_open.val();
        self.owns_open.next = self.owned.val();

        self.paired.next = self.link.paired.val();
        self.says.next = self.link.says.val();

        self.route.began.next = self.frames.began.val();
        self.route.addressed.next = self.frames.addressed.val();
        self.route.live.next =
            self.frames.receiving.val() || self.link.open_waits.val() || self.link.owns_open.val();
        self.route.routes_changed.next = self.routes_changed.val();
        self.route.up.next = self.up.val();
        self.route.lookup_begins.next = self.lookup_begins.val();
        self.route.lookup_ends.next = self.lookup_ends.val();
        self.route.found_verdict.next = self.found_verdict.val();
        self.route.found_candidates.next = self.found_candidates.val();
        self.route.give_up.next =
            self.job_done.val() && self.contender.overdue.val() && !self.won.val();
        self.route.own_phy_up.next = self.link.up.val();
        self.wants_lookup.next = self.route.wants_lookup.val();
        self.candidates.next = self.route.candidates.val();
        self.destination.next = self.frames.destination.val();
        self.rate.next = self.frames.rate_code.val().get_bits::<2>(0);
        self.rate_fits.next = self.frames.rate_code.val().get_bits::<2>(2) == 2
            && self.rate.val() <= self.link_rate.val();
        self.rate_valid.next = self.rate_fits.val();
        self.is_smp.next = self.frames.is_smp.val();

        self.wait_timer.load.next = self.frames.wait_time_passes.val();
        self.wait_timer.arriving.next = self.frames.receiving.val();
        self.wait_timer.received.next = self.frames.wait_time.val();
        self.wait_timer.microsecond.next = self.microsecond.val();
        self.wait_timer.millisecond.next = self.millisecond.val();
        self.wait_frozen.next = self.dispatcher_busy.val() || self.link.taking.val();
        self.wait_timer.freeze.next = self.wait_frozen.val();

        self.idle.next = self.link.state.val() == Xl::Idle
            && self.link.steady.val()
            && !self.link.open_waits.val()
            && !self.filling.val();
        self.settled.next = self.link.state.val() == Xl::RequestPath
            && self.link.steady.val()
            && !self.route.refused.val();
        self.contender.asking.next = self.link.asking.val();
        self.contender.settled.next = self.settled.val();
        self.contender.others_asking.next = self.others_asking.val();
        self.contender.candidates.next = self.route.candidates.val();
        self.contender.outranked.next = self.outranked.val();
        self.contender.available.next = self.available.val();
        self.contender.takeable.next = self.takeable.val();
        self.contender.connected.next = self.connected.val();
        self.contender.blocked.next = self.blocked.val();
        self.contender.microsecond.next = self.microsecond.val();
        self.contender.pathway_timeout.next = self.pathway_timeout.val();
        self.contender.job_done.next = self.job_done.val();
        self.contender.rank_all_again.next = self.rank_all_again.val();
        self.ranked.next = self.contender.ranked.val();
        self.eligible.next = self.contender.eligible.val();
        self.options.next = self.contender.options.val();
        self.has_idle_option.next = self.contender.has_idle_option.val();

        self.progress.state.next = self.link.state.val();
        self.progress.waiting.next = self.contender.waiting.val();
        self.progress.refused.next = self.route.refused.val();
        self.progress.heard.next = self.heard.val();
        self.progress.rx_aip.next = self.receiver.aip.val();
        self.progress.rx_aip_kind.next = self.receiver.aip_kind.val();
        self.progress.open_waits.next = self.link.open_waits.val();
        self.progress.every_32_dwords.next = self.transmitter.every_32_dwords.val();
        self.progress.every_64_dwords.next = self.transmitter.every_64_dwords.val();
        self.progress.sent_aip.next = self.transmitter.sent_aip.val();
        self.is_blocked.next = self.progress.blocked.val();

        self.free.next = self.idle.val()
            && self.transmitter.quiet.val()
            && (!self.broadcast_pending.val() || self.broadcast_had_turn.val());
        self.yielding.next =
            self.settled.val() && self.contender.ranked.val() && self.progress.announced.val();
        // The end of a connection is still on its way out after the state has left it.
        self.in_use.next = self.link.state.val() == Xl::Connected
            || self.link.state.val() == Xl::CloseWait
            || (self.in_use.val() && self.link.state.val() == Xl::Idle && !self.free.val());
        self.is_available.next = self.free.val();
        self.is_takeable.next = self.yielding.val();
        self.is_connected.next = self.in_use.val();
        self.awaits_open.next =
            self.link.state.val() == Xl::ForwardOpen && self.link.open_due.val();
        if self.link.paired.val() {
            self.broadcast_had_turn.next = false;
        } else if self.filling.val() {
            self.broadcast_had_turn.next = self.link.up.val();
        }

        self.wanted_job.next = (self.identification.job.val().to_bits::<160>()
            | self.contender.job.val().to_bits::<160>())
        .into();
        if self.link.awaits_answer.val() && self.link.open_waits.val() {
            self.wanted_job.next = Job::Cross;
        }
        if self.link.state.val() == Xl::RequestOpen && self.link.open_due.val() {
            self.wanted_job.next = Job::Reverse;
        }
        if self.idle.val() && self.transmitter.rested.val() && self.broadcast_pending.val() {
            self.wanted_job.next = Job::SendBroadcast;
        }
        if !self.link.steady.val() {
            self.wanted_job.next = Job::Nothing;
        }
        self.job.next = self.wanted_job.val();
        self.served.next = (self.job_begins.val() || self.served.val())
            && self.dispatcher_busy.val()
            && self.wanted_job.val() != Job::Nothing;
        self.job_done.next = self.served.val() && self.job_ends.val();

        self.out_dword.next = self.receiver.dword.val();
        self.receiver.passing.next = self.link.passing.val();
        self.receiver.awaits_answer.next = self.link.keeps_waiting.val();
        self.out_valid.next = self.receiver.passes.val();
        self.listening.next = self.link.taking.val() || self.link.awaits_answer.val();
        self.answered.next = self.link.taking.val() && (self.answered.val() || self.in_valid.val());
        if self.link.state.val() == Xl::RequestOpen {
            self.connection_rate.next = self.rate.val();
        } else if self.filling.val() {
            self.connection_rate.next = self.path_rate.val();
        }
        self.rate_steps.next = self.link_rate.val() - self.connection_rate.val();

        self.transmitter.tx_strobe.next = self.tx_strobe.val();
        self.transmitter.down.next = self.link.state.val() == Xl::Down;
        self.transmitter.push.next =
            self.filling.val() || (self.in_valid.val() && self.link.taking.val());
        self.transmitter.pushed.next = self.in_dword.val();
        self.transmitter.in_connection.next =
            self.link.taking.val() && (self.answered.val() || self.link.connected.val());
        self.transmitter.relaying.next =
            self.transmitter.in_connection.val() && !self.partner_is_smp.val();
        self.transmitter.match_rate.next =
            self.link.awaits_answer.val() || self.transmitter.in_connection.val();
        self.transmitter.rate_steps.next = self.rate_steps.val();
        self.transmitter.want_break.next = self.link.want_break.val();
        self.transmitter.want_reject.next = self.link.state.val() == Xl::OpenReject;
        self.transmitter.reject_kind.next = self.route.verdict.val();
        self.transmitter.want_aip.next = self.progress.want_aip.val();
        self.transmitter.aip_kind.next = self.progress.aip_kind.val();
        self.tx_data.next = self.transmitter.tx_data.val();
        self.tx_primitive.next = self.transmitter.tx_primitive.val();
        self.room.next = self.transmitter.room.val();
    }
}
