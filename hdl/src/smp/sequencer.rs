//! Gives the engine one SMP request, or one APB transfer, at a time.

use super::bus::{Command, Sink, Store};
use super::frame_buffer::FrameStatus;
use crate::common::*;

states! {
    enum Service { Idle, Running, Done }
}

hardware! {
    /// Starts and stops the engine. A function that has started is carried out, whatever becomes of
    /// the connection; only its response is cut short.
    pub struct SmpSequencer() {
        /// The SMP connection is open.
        pub connected: Signal<In, Bit>,
        /// How far the request has come.
        pub frame: FrameStatus<In> = FrameStatus::new(),
        /// With `frame.complete`: its CRC is right.
        pub crc_good: Signal<In, Bit>,
        /// An APB transfer wants the engine.
        pub apb_request: Signal<In, Bit>,
        /// The byte that the engine stores.
        pub store: Store<In> = Store::new(),
        /// The response's SOF has gone.
        pub responding: Signal<In, Bit>,
        /// A pulse: the engine has stored the response's last byte.
        pub finished: Signal<In, Bit>,

        /// Nothing is being served.
        pub idle: Signal<Out, Bit>,
        /// An SMP request is being served, until its connection has ended.
        pub for_smp: Signal<Out, Bit>,
        /// The engine is to run.
        pub running: Signal<Out, Bit>,
        /// A pulse as it starts on an SMP request.
        pub starting: Signal<Out, Bit>,
        /// A pulse that asks for BREAK.
        pub abort: Signal<Out, Bit>,

        service: Reg<Service>,
        is_smp: Reg<Bit>,
        is_starting: Reg<Bit>,
        aborting: Reg<Bit>,
        refused: Signal<Local, Bit>,
    }
}

impl Logic for SmpSequencer {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_starting.next = false;
        self.aborting.next = false;
        self.refused.next =
            self.store.sink.val() == Sink::Command && self.store.command.val() == Command::Break;
        match self.service.val() {
            Service::Idle => {
                if self.connected.val() && self.frame.complete.val() {
                    self.is_smp.next = true;
                    if self.crc_good.val() && !self.frame.damaged.val() {
                        self.is_starting.next = true;
                        self.service.next = Service::Running;
                    } else {
                        self.aborting.next = true;
                        self.service.next = Service::Done;
                    }
                } else if self.apb_request.val() {
                    self.service.next = Service::Running;
                }
            }
            Service::Running => {
                self.aborting.next = self.refused.val();
                if self.finished.val()
                    || self.aborting.val()
                    || (self.responding.val() && !self.connected.val())
                {
                    self.service.next = Service::Done;
                }
            }
            Service::Done => {
                if !self.is_smp.val() || !self.connected.val() {
                    self.is_smp.next = false;
                    self.service.next = Service::Idle;
                }
            }
        }

        self.idle.next = self.service.val() == Service::Idle;
        self.for_smp.next = self.is_smp.val();
        self.running.next = self.service.val() == Service::Running;
        self.starting.next = self.is_starting.val();
        self.abort.next = self.aborting.val();
    }
}
