//! The link layer of one phy: its receiver, state machines and transmitter.

mod address_frame_rx;
mod aip_tx;
mod event_pulses;
mod fifo;
mod pattern_generator;
mod ports;
mod primitive_decoder;
mod receiver;
mod redundant_sequence;
mod sl_ir;
mod spinup;
mod test_patterns;
mod timers;
mod transmitter;
mod xl;

pub use pattern_generator::PatternGenerator;
pub use spinup::SpinupTurns;

use crate::codes::*;
use crate::common::*;
use crate::config::Features;
use crate::ports::*;
use crate::wire::*;
use address_frame_rx::AddressFrameRx;
use aip_tx::AipTx;
use event_pulses::EventPulses;
use receiver::Receiver;
use sl_ir::SlIr;
use timers::{MillisecondTimer, WaitTimer};
use transmitter::Transmitter;
use xl::Xl;

/// The top two bits of the rate codes 8h to Bh.
const RATE_CODE_PREFIX: u8 = 0b10;

hardware! {
    /// The link layer of one phy, from its dword interface to the ECM and the ECR.
    pub struct Link(features: Features) {
        /// The phy reset sequence is over.
        pub link_ready: Signal<In, Bit>,
        /// The negotiated rate.
        pub link_rate: Signal<In, Bits<2>>,
        /// A dword has arrived.
        pub rx_strobe: Signal<In, Bit>,
        /// The dword, still scrambled.
        pub rx_data: Signal<In, Bits<32>>,
        /// It is a primitive.
        pub rx_primitive: Signal<In, Bit>,
        /// It did not decode.
        pub rx_invalid: Signal<In, Bit>,
        /// The transceiver takes a dword.
        pub tx_strobe: Signal<In, Bit>,
        /// The dword, scrambled.
        pub tx_data: Signal<Out, Bits<32>>,
        /// It is a primitive.
        pub tx_primitive: Signal<Out, Bit>,
        /// Start the phy reset sequence.
        pub phy_reset: Signal<Out, Bit>,
        /// The number of the state.
        pub state: Signal<Out, Bits<4>>,

        /// The time base.
        pub ticks: Ticks<In> = Ticks::new(),
        /// Management asks for a link reset.
        pub restart: Signal<In, Bit>,
        /// With `restart`: it is a hard reset.
        pub hard_reset: Signal<In, Bit>,
        /// Management has disabled the phy.
        pub disabled: Signal<In, Bit>,
        /// A pulse for each invalid dword.
        pub invalid_dword: Signal<Out, Bit>,

        /// A pulse for each kind of BROADCAST that arrives.
        pub broadcasts: Signal<Out, Bits<BROADCASTS>>,
        /// The neighbour's IDENTIFY has come, but the phy is not yet up.
        pub newcomer: Signal<Out, Bit>,
        /// The BPP has a BROADCAST for this phy to send.
        pub broadcast_pending: Signal<In, Bit>,

        /// The received OPEN, for the ECM.
        pub open: ReceivedOpen<Out> = ReceivedOpen::new(),
        /// Its source zone group.
        pub claim: With<ZoneClaim<Out>> = with(features.zoning(), ZoneClaim::new(features.group_bits())),
        /// What the link is doing, for the ECM.
        pub status: LinkStatus<Out> = LinkStatus::new(),
        /// What the ECM says to this phy.
        pub ecm: Confirmation<In> = Confirmation::new(),
        /// What the ECM says to all.
        pub shared: EcmShared<In> = EcmShared::new(),

        /// What goes to the partner.
        pub to_ecr: EcrRequest<Out> = EcrRequest::new(),
        /// What comes from the partner, or from the ECM.
        pub from_ecr: EcrIndication<In> = EcrIndication::new(),
        /// The partner is the SMP target.
        pub partner_is_smp: Signal<In, Bit>,
        /// The FIFO is nearly empty.
        pub room: Signal<Out, Bit>,

        /// A pulse: it is this phy's turn to send NOTIFY (ENABLE SPINUP).
        pub spinup_turn: With<Signal<In, Bit>> = only_with(features.extended()),
        /// Management has put the phy under test, and holds `disabled` meanwhile.
        pub tested: With<Signal<In, Bit>> = only_with(features.extended()),
        /// The link is down for that test, and sends whatever its FIFO is given.
        pub testing: With<Signal<Out, Bit>> = only_with(features.extended()),
        /// Its phy events.
        pub events: With<PhyEvents<Out>> = with(features.extended(), PhyEvents::new()),

        receiver: Receiver = Receiver::new(features),
        frames: AddressFrameRx = AddressFrameRx::new(features),
        sl_ir: SlIr = SlIr::new(),
        xl: Xl = Xl::new(features),
        timer: MillisecondTimer = MillisecondTimer::new(),
        wait_timer: WaitTimer = WaitTimer::new(),
        aip_tx: AipTx = AipTx::new(),
        transmitter: Transmitter = Transmitter::new(features),

        /// In XL0, with nothing waiting to change that.
        idle: Signal<Local, Bit>,
        crossing: Signal<Local, Bit>,
        reversing: Signal<Local, Bit>,
        broadcasting: Signal<Local, Bit>,
        free: Reg<Bit>,
        in_use: Reg<Bit>,
        /// A BROADCAST has gone since the last connection, so the next need not go first.
        broadcast_had_turn: Reg<Bit>,
        /// A dword of the partner's has just come. Its answer comes before its message does.
        heard_partner: Reg<Bit>,
        was_in_connection: Reg<Bit>,
        /// This only keeps a long wire off a busy signal.
        owned: DataReg<Bit>,
        rate_fits: DataReg<Bit>,
        same_rate: DataReg<Bit>,
        connection_rate: Reg<Bits<2>>,
        rate_steps: DataReg<Bits<2>>,
        state_number: Vec<Constant<Bits<4>>> = constants(0..XlState::BITS as u8),
        rate_code_prefix: Constant<Bits<2>> = constant(RATE_CODE_PREFIX),

        zoning: Switch = Switch(features.zoning()),
        extended: Switch = Switch(features.extended()),
        event_pulses: With<EventPulses> = with(features.extended(), EventPulses::new()),
        /// The wait in XL10 is over.
        /// With an option the route comes a clock later, so the ECM can be told of an OPEN that much later too.
        was_live: With<Reg<Bit>> = only_with(features.extended()),
        break_over: With<DataReg<Bit>> = only_with(features.extended()),
        notify_owed: With<DataReg<Bit>> = only_with(features.extended()),
        sends_pattern: With<Reg<Bit>> = only_with(features.extended()),
        silent: With<Reg<Bit>> = with(features.extended(), Reg::reset_to(true)),

        /// The ECM and the partner never write to the FIFO in the same clock.
        one_writer: Assumption,
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        self.receiver.link_ready.next = self.link_ready.val();
        self.receiver.rx_strobe.next = self.rx_strobe.val();
        self.receiver.rx_data.next = self.rx_data.val();
        self.receiver.rx_primitive.next = self.rx_primitive.val();
        self.receiver.rx_invalid.next = self.rx_invalid.val();
        self.receiver.passing.next = self.xl.passing.val();
        self.receiver.awaits_answer.next = self.xl.keeps_waiting.val();
        self.invalid_dword.next = self.receiver.invalid_dword.val();
        self.broadcasts.next = self.receiver.broadcasts.val();

        self.frames.dword.next = self.receiver.early.val();
        self.frames.link_usable.next = self.sl_ir.link_usable.val();
        self.frames.expect_identify.next = self.sl_ir.expect_identify.val();
        self.frames.frozen.next = self.xl.owns_open.val() || self.xl.takes_open.val();
        self.frames.read_address.next = self.shared.read_address.val();

        self.sl_ir.link_ready.next = self.link_ready.val();
        self.sl_ir.restart.next = self.restart.val();
        self.sl_ir.hard.next = self.hard_reset.val();
        self.sl_ir.disabled.next = self.disabled.val();
        self.sl_ir.identifying.next = self.xl.state.val() == XlState::Identifying;
        self.sl_ir.rx_identify.next = self.frames.got_identify.val();
        self.sl_ir.rx_hard_reset.next = self.receiver.rx.hard_reset.val();
        self.sl_ir.timed_out.next = self.timer.expired.val();
        self.sl_ir.rested.next = self.transmitter.tx.rested.val();
        self.sl_ir.filling.next = self.ecm.filling.val();
        self.sl_ir.job_done.next = self.ecm.job_done.val();
        self.phy_reset.next = self.sl_ir.phy_reset.val();
        self.newcomer.next = self.sl_ir.newcomer.val();

        self.timer.microsecond.next = self.ticks.microsecond.val();
        self.timer.running.next =
            self.sl_ir.identifying.val() || self.xl.state.val() == XlState::BreakWait;

        self.xl.link_usable.next = self.sl_ir.link_usable.val();
        self.xl.identified.next = self.sl_ir.complete.val();
        if self.extended.val() {
            self.xl.uses_reply.next = self.frames.offers_reply.val();
            self.break_over.next = self.timer.expired.val()
                || (self.receiver.replied.val() && self.frames.offers_reply.val());
            self.xl.timed_out.next = self.break_over.val();
        } else {
            self.xl.timed_out.next = self.timer.expired.val();
        }
        self.xl.rx_soaf.next = self.receiver.early.is_soaf.val();
        self.xl.rx_open.next = self.frames.got_open.val();
        self.xl.same_rate.next = self.same_rate.val();
        self.xl.rx.next = self.receiver.rx.val();
        self.xl.tx.next = self.transmitter.tx.val();
        self.xl.heard.next = self.from_ecr.message.val();
        self.xl.ecm.next = self.ecm.val();
        self.xl.shared.next = self.shared.val();
        self.xl.filling.next = self.ecm.filling.val() || self.from_ecr.filled.val();
        self.state.next = 0.into();
        for i in 0..XlState::BITS {
            if self.xl.state.val().to_bits::<16>().get_bit(i) {
                self.state.next = self.state.val() | self.state_number[i].val();
            }
        }

        // OPENs that cross are compared by the wait times that they had on the wire.
        self.wait_timer.freeze.next = self.xl.open_waits.val()
            || (self.xl.state.val() == XlState::RequestOpen && !self.xl.open_due.val())
            || self.xl.state.val() == XlState::OpenConfirmWait;
        self.wait_timer.ticks.next = self.ticks.val();
        self.wait_timer.load.next = self.frames.wait_time_passes.val();
        self.wait_timer.arriving.next = self.frames.receiving.val();
        self.wait_timer.received.next = self.frames.wait_time.val();

        self.rate_fits.next = self.frames.rate_code.val().get_bits::<2>(2)
            == self.rate_code_prefix.val()
            && self.frames.rate_code.val().get_bits::<2>(0) <= self.link_rate.val();
        self.open.began.next = self.frames.began.val();
        self.open.addressed.next = self.frames.addressed.val();
        if self.extended.val() {
            self.was_live.next =
                self.frames.receiving.val() || self.xl.open_waits.val() || self.xl.owns_open.val();
            self.open.live.next = self.was_live.val();
        } else {
            self.open.live.next =
                self.frames.receiving.val() || self.xl.open_waits.val() || self.xl.owns_open.val();
        }
        self.open.destination.next = self.frames.destination.val();
        self.open.rate.next = self.frames.rate_code.val().get_bits::<2>(0);
        self.open.rate_valid.next = self.rate_fits.val();
        self.open.is_smp.next = self.frames.is_smp.val();
        self.open.ignore_awt.next = self.xl.ignore_awt.val();
        self.open.wait_time.next = self.wait_timer.wait_time.val();
        self.open.wait_time_stepped.next = self.wait_timer.stepped.val();
        self.open.stored_word.next = self.frames.read_data.val();
        if self.zoning.val() {
            self.claim.next = self.frames.claim.val();
        }

        self.aip_tx.state.next = self.xl.state.val();
        self.aip_tx.arbitrating.next = self.ecm.arbitrating.val();
        self.aip_tx.arb_reject.next = self.ecm.arb_reject.val();
        self.aip_tx.heard.next = self.from_ecr.message.val();
        self.aip_tx.rx.next = self.receiver.rx.val();
        self.aip_tx.tx.next = self.transmitter.tx.val();
        self.aip_tx.open_waits.next = self.xl.open_waits.val();

        self.idle.next = self.xl.state.val() == XlState::Idle
            && self.xl.steady.val()
            && !self.xl.takes_open.val()
            && !self.xl.filling.val();
        self.free.next = self.idle.val()
            && self.transmitter.tx.quiet.val()
            && (!self.broadcast_pending.val() || self.broadcast_had_turn.val());
        // The end of a connection is still on its way out after the state has left it.
        self.in_use.next = self.xl.state.val() == XlState::Connected
            || self.xl.state.val() == XlState::CloseWait
            || (self.in_use.val() && self.xl.state.val() == XlState::Idle && !self.free.val());
        self.owned.next = self.xl.owns_open.val();
        if self.xl.paired.val() {
            self.broadcast_had_turn.next = false;
        } else if self.ecm.filling.val() {
            self.broadcast_had_turn.next = self.xl.up.val();
        }
        self.status.up.next = self.xl.up.val();
        self.status.requesting.next = self.xl.requesting.val();
        self.status.settled.next = self.xl.steady.val()
            && (self.xl.state.val() == XlState::RequestPath
                || (!self.extended.val() && self.xl.takes_open.val()));
        self.status.available.next = self.free.val();
        self.status.announced.next =
            self.xl.state.val() == XlState::RequestPath && self.aip_tx.announced.val();
        self.status.connected.next = self.in_use.val();
        self.status.blocked.next = self.aip_tx.blocked.val();
        self.status.owns_open.next = self.owned.val();
        self.status.awaits_open.next =
            self.xl.state.val() == XlState::ForwardOpen && self.xl.open_due.val();

        self.crossing.next = self.xl.awaits_answer.val() && self.xl.open_waits.val();
        self.reversing.next = self.xl.state.val() == XlState::RequestOpen && self.xl.open_due.val();
        self.broadcasting.next =
            self.idle.val() && self.transmitter.tx.rested.val() && self.broadcast_pending.val();
        self.status.has_job.next = self.xl.steady.val()
            && (self.sl_ir.has_job.val()
                || self.crossing.val()
                || self.reversing.val()
                || self.broadcasting.val());
        if self.crossing.val() {
            self.status.job.next = Job::Cross;
        } else if self.reversing.val() {
            self.status.job.next = Job::Reverse;
        } else if self.xl.state.val() == XlState::Idle
            && (self.extended.val() || !self.xl.takes_open.val())
        {
            self.status.job.next = Job::SendBroadcast;
        } else {
            self.status.job.next = self.sl_ir.job.val();
        }

        self.to_ecr.paired.next = self.xl.paired.val();
        self.to_ecr.listening.next = self.xl.taking.val() || self.xl.awaits_answer.val();
        self.to_ecr.valid.next = self.receiver.passes.val();
        self.to_ecr.dword.next = self.receiver.dword.val();
        self.to_ecr.message.next = self.xl.says.val();

        self.heard_partner.next = self.from_ecr.valid.val() && self.xl.taking.val();
        self.was_in_connection.next = self.transmitter.in_connection.val();
        if self.xl.state.val() == XlState::RequestOpen {
            self.connection_rate.next = self.open.rate.val();
        } else if self.ecm.filling.val() {
            self.connection_rate.next = self.shared.path_rate.val();
        }
        self.same_rate.next =
            self.rate_fits.val() && self.open.rate.val() == self.connection_rate.val();
        self.rate_steps.next = self.link_rate.val() - self.connection_rate.val();

        self.transmitter.tx_strobe.next = self.tx_strobe.val();
        if self.extended.val() {
            // The FIFO is emptied once more after the ECM's last dword.
            self.sends_pattern.next = self.tested.val()
                && (self.sends_pattern.val()
                    || (self.xl.state.val() == XlState::Down && !self.xl.filling.val()));
            self.testing.next = self.sends_pattern.val();
            self.silent.next = self.xl.state.val() == XlState::Down && !self.sends_pattern.val();
            self.transmitter.down.next = self.silent.val();
            self.transmitter.no_aligns.next = self.xl.state.val() == XlState::Down;
            self.transmitter.as_reply.next = self.xl.as_reply.val();
            self.notify_owed.next = self.xl.up.val()
                && (self.spinup_turn.val()
                    || (self.notify_owed.val() && !self.transmitter.sends_notify.val()));
            self.transmitter.want_notify.next = self.notify_owed.val();
        } else {
            self.transmitter.down.next = self.xl.state.val() == XlState::Down;
        }
        self.transmitter.push.next =
            self.from_ecr.filled.val() || (self.from_ecr.valid.val() && self.xl.taking.val());
        self.transmitter.pushed.next = self.from_ecr.dword.val();
        self.transmitter.forwarding.next = self.xl.state.val() == XlState::ForwardOpen;
        self.transmitter.awaits_answer.next = self.xl.awaits_answer.val();
        self.transmitter.taking.next = self.xl.taking.val();
        self.transmitter.in_connection.next = self.xl.taking.val()
            && (self.heard_partner.val()
                || self.xl.connected.val()
                || self.was_in_connection.val());
        self.transmitter.relaying.next =
            self.transmitter.in_connection.val() && !self.partner_is_smp.val();
        self.transmitter.rate_steps.next = self.rate_steps.val();
        self.transmitter.want_break.next = self.xl.want_break.val();
        self.transmitter.want_reject.next = self.xl.state.val() == XlState::OpenReject;
        self.transmitter.reject_kind.next = self.ecm.reject_reason.val();
        self.transmitter.want_aip.next = self.aip_tx.want_aip.val();
        self.transmitter.aip_kind.next = self.aip_tx.aip_kind.val();
        self.tx_data.next = self.transmitter.tx_data.val();
        self.tx_primitive.next = self.transmitter.tx_primitive.val();
        self.room.next = self.transmitter.room.val();

        if self.extended.val() {
            self.event_pulses.state.next = self.xl.state.val();
            self.event_pulses.awaits_answer.next = self.xl.awaits_answer.val();
            self.event_pulses.rx.next = self.receiver.rx.val();
            self.event_pulses.received.next = self.receiver.dword.val();
            self.event_pulses.is_damaged.next = self.receiver.early.follows_damage.val();
            self.event_pulses.bad_frame.next = self.frames.bad_frame.val();
            self.event_pulses.sent_reject.next = self.transmitter.tx.sent_reject.val();
            self.event_pulses.sent.next = self.transmitter.tx_data.val();
            self.event_pulses.relayed.next = self.from_ecr.dword.val();
            self.event_pulses.was_answer.next =
                self.heard_partner.val() && !self.was_in_connection.val();
            self.event_pulses.sent_break.next =
                self.transmitter.tx.sent_break.val() && !self.xl.as_reply.val();
            self.event_pulses.break_timed_out.next = self.xl.state.val() == XlState::BreakWait
                && self.timer.expired.val()
                && !self.break_over.val();
            self.events.next = self.event_pulses.events.val();
        }

        self.one_writer.next =
            !(self.from_ecr.filled.val() && self.from_ecr.valid.val() && self.xl.taking.val());
    }
}
