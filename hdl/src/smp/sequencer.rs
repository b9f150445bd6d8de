//! Takes an SMP request, or an APB transfer, through its steps.

use super::request::Function;
use crate::common::*;

states! {
    enum Service { Idle, Read, Aim, Act, Started, Wait, Send, Done }
}

hardware! {
    /// Serves one SMP request or APB transfer at a time. Once a function has started it is
    /// finished, whatever becomes of the connection.
    pub struct ManagementSequencer() {
        pub frame_complete: Signal<In, Bit>,
        pub frame_damaged: Signal<In, Bit>,
        pub frame_played: Signal<In, Bit>,
        pub frame_good: Signal<In, Bit>,
        pub kind: Signal<In, Function>,
        pub operation: Signal<In, Bits<4>>,
        pub accepted: Signal<In, Bit>,
        pub apb_request: Signal<In, Bit>,
        pub apb_write: Signal<In, Bit>,
        pub apb_uses_table: Signal<In, Bit>,
        /// What was started has not ended.
        pub busy: Signal<In, Bit>,
        pub sent: Signal<In, Bit>,

        /// Levels.
        pub idle: Signal<Out, Bit>,
        pub free: Signal<Out, Bit>,
        pub for_apb: Signal<Out, Bit>,
        pub reading: Signal<Out, Bit>,
        pub sending: Signal<Out, Bit>,
        /// Pulses.
        pub play: Signal<Out, Bit>,
        pub aim: Signal<Out, Bit>,
        pub access_route: Signal<Out, Bit>,
        pub control_phy: Signal<Out, Bit>,
        pub clear_log: Signal<Out, Bit>,
        pub survey: Signal<Out, Bit>,
        pub send: Signal<Out, Bit>,
        pub abort: Signal<Out, Bit>,
        pub apb_done: Signal<Out, Bit>,
        /// With `access_route`.
        pub write_route: Signal<Out, Bit>,

        step: Reg<Service>,
        is_apb: Reg<Bit>,
        is_reading: Reg<Bit>,
        is_sending: Reg<Bit>,
        is_free: Reg<Bit>,
        playing: Reg<Bit>,
        aiming: Reg<Bit>,
        accessing: Reg<Bit>,
        writing: Reg<Bit>,
        controlling: Reg<Bit>,
        clearing: Reg<Bit>,
        surveying: Reg<Bit>,
        opening: Reg<Bit>,
        aborting: Reg<Bit>,
    }
}

impl Logic for ManagementSequencer {
    #[hdl_gen]
    fn update(&mut self) {
        self.playing.next = false;
        self.aiming.next = false;
        self.accessing.next = false;
        self.controlling.next = false;
        self.clearing.next = false;
        self.surveying.next = false;
        self.opening.next = false;
        self.aborting.next = false;
        self.is_free.next = self.step.val() == Service::Idle || self.is_apb.val();
        match self.step.val() {
            Service::Idle => {
                self.is_apb.next = !self.frame_complete.val();
                if self.frame_complete.val() && self.frame_damaged.val() {
                    self.aborting.next = true;
                    self.step.next = Service::Done;
                } else if self.frame_complete.val() {
                    self.playing.next = true;
                    self.is_reading.next = true;
                    self.step.next = Service::Read;
                } else if self.apb_request.val() {
                    self.aiming.next = true;
                    self.step.next = Service::Aim;
                }
            }
            Service::Read => {
                self.is_reading.next = self.frame_complete.val() && !self.frame_played.val();
                if !self.frame_complete.val() {
                    self.step.next = Service::Idle;
                } else if self.frame_played.val() && self.frame_good.val() {
                    self.step.next = Service::Act;
                } else if self.frame_played.val() {
                    self.aborting.next = true;
                    self.step.next = Service::Done;
                }
            }
            Service::Aim => self.step.next = Service::Act,
            Service::Act => {
                self.step.next = Service::Started;
                if self.is_apb.val() {
                    self.accessing.next = self.apb_uses_table.val();
                    self.writing.next = self.apb_write.val();
                } else if self.accepted.val() {
                    self.accessing.next = self.kind.val() == Function::ReportRoute
                        || self.kind.val() == Function::ConfigureRoute;
                    self.writing.next = self.kind.val() == Function::ConfigureRoute;
                    self.controlling.next = self.kind.val() == Function::PhyControl;
                    self.clearing.next =
                        self.kind.val() == Function::PhyControl && self.operation.val() == 5;
                    self.surveying.next = self.kind.val() == Function::List;
                }
            }
            Service::Started => self.step.next = Service::Wait,
            Service::Wait => {
                if !self.busy.val() {
                    self.opening.next = true;
                    self.is_sending.next = true;
                    self.step.next = Service::Send;
                }
            }
            Service::Send => {
                if self.sent.val() || !(self.is_apb.val() || self.frame_complete.val()) {
                    self.is_sending.next = false;
                    self.step.next = Service::Done;
                }
            }
            Service::Done => {
                if self.is_apb.val() || !self.frame_complete.val() {
                    self.step.next = Service::Idle;
                }
            }
        }

        self.idle.next = self.step.val() == Service::Idle;
        self.free.next = self.is_free.val();
        self.for_apb.next = self.is_apb.val();
        self.reading.next = self.is_reading.val();
        self.sending.next = self.is_sending.val();
        self.play.next = self.playing.val();
        self.aim.next = self.aiming.val();
        self.access_route.next = self.accessing.val();
        self.write_route.next = self.writing.val();
        self.control_phy.next = self.controlling.val();
        self.clear_log.next = self.clearing.val();
        self.survey.next = self.surveying.val();
        self.send.next = self.opening.val();
        self.abort.next = self.aborting.val();
        self.apb_done.next = self.is_apb.val() && self.sent.val();
    }
}
