//! SAS speed negotiation.

use super::capabilities::CapabilityExchange;
use super::ports::Progress;
use super::timer::Elapsed;
use crate::common::*;
use crate::phy::codes::{Found, Sending};

one_hot! {
    /// The speed negotiation windows.
    pub enum Snw { First, Second, Third, Final, Train }
}

one_hot! {
    /// The parts of a window, and the two ends.
    pub enum Negotiation {
        /// The idle that starts each window.
        Rcdt,
        Aligning, Exchanging, Training,
        /// TRAIN_DONE has come. More than four patterns follow, so that the neighbour sees one too.
        Finishing,
        Done, Failed,
    }
}

hardware! {
    /// Runs the windows, from the end of COMSAS.
    pub struct SpeedNegotiation() {
        /// Holds it at the start.
        pub rst: Signal<In, Bit>,
        /// It moves only at these.
        pub tick: Signal<In, Bit>,
        pub elapsed: Elapsed<In> = Elapsed::new(),
        pub found: Found<In> = Found::new(),
        /// A COMWAKE was detected since the last tick.
        pub got_comwake: Signal<In, Bit>,
        /// The phy's rates.
        pub supported: Signal<In, Bits<3>>,
        /// One of them belongs to this window.
        pub has_rate: Signal<In, Bit>,
        pub progress: Progress<Out> = Progress::new(),
        /// The last window is sure to be valid. The neighbour's may end first, and its IDENTIFY follow.
        pub certain: Signal<Out, Bit>,
        /// The next window is at the best of `wanted`.
        pub narrow: Signal<Out, Bit>,
        /// A set of rates.
        pub wanted: Signal<Out, Bits<3>>,
        /// Training has failed at this rate.
        pub give_up: Signal<Out, Bit>,
        /// The phy capabilities that are sent.
        pub capabilities: Signal<Out, Bits<32>>,
        /// Those that were received.
        pub attached_capabilities: Signal<Out, Bits<32>>,

        state: Reg<Negotiation>,
        window: Reg<Snw>,
        exchange: CapabilityExchange = CapabilityExchange::new(),
        /// Synchronization came in time, so ALIGN (1) or TRAIN_DONE is being sent.
        locked: Reg<Bit>,
        valid: Signal<Local, Bit>,
        /// The last of SNW-1 and SNW-2 was valid.
        was_valid: Reg<Bit>,
        is_certain: Reg<Bit>,
        restarts: Reg<Bit>,
        narrows: Reg<Bit> = Reg::reset_to(true),
        rates: Reg<Bits<3>> = Reg::reset_to(1.into()),
        gives_up: Reg<Bit>,
    }
}

impl Logic for SpeedNegotiation {
    #[hdl_gen]
    fn update(&mut self) {
        self.exchange.tick.next = self.tick.val();
        self.exchange.supported.next = self.supported.val();
        self.exchange.in_window.next = self.state.val() == Negotiation::Exchanging;
        self.exchange.forget.next = self.window.val() == Snw::First;
        self.exchange.got_comwake.next = self.got_comwake.val();
        self.capabilities.next = self.exchange.own.val();
        self.attached_capabilities.next = self.exchange.attached.val();

        self.valid.next = self.locked.val() && self.found.align1.val();
        self.restarts.next = false;
        self.narrows.next = false;
        self.gives_up.next = false;
        if self.tick.val() {
            match self.state.val() {
                Negotiation::Rcdt => {
                    self.locked.next = false;
                    if self.elapsed.rcdt.val() {
                        self.restarts.next = true;
                        if self.window.val() == Snw::Third {
                            self.state.next = Negotiation::Exchanging;
                        } else if self.window.val() != Snw::Train {
                            self.state.next = Negotiation::Aligning;
                        } else if self.has_rate.val() {
                            self.state.next = Negotiation::Training;
                        } else {
                            self.state.next = Negotiation::Failed;
                        }
                    }
                }
                Negotiation::Aligning => {
                    if self.found.sync.val() && !self.elapsed.snlt.val() {
                        self.locked.next = true;
                    }
                    self.is_certain.next = self.window.val() == Snw::Final
                        && self.valid.val()
                        && self.elapsed.snlt.val();
                    if self.elapsed.sntt.val() {
                        self.restarts.next = true;
                        self.was_valid.next = self.valid.val();
                        if self.window.val() != Snw::Final {
                            self.state.next = Negotiation::Rcdt;
                            self.narrows.next = true;
                        } else if self.valid.val() {
                            self.state.next = Negotiation::Done;
                        } else {
                            self.state.next = Negotiation::Failed;
                        }
                        if self.window.val() == Snw::First {
                            self.window.next = Snw::Second;
                            self.rates.next = 2.into();
                        } else if self.was_valid.val() && !self.valid.val() {
                            self.window.next = Snw::Final;
                            self.rates.next = 1.into();
                        } else {
                            self.window.next = Snw::Third;
                        }
                    }
                }
                Negotiation::Exchanging => {
                    if self.elapsed.snw3.val() {
                        self.restarts.next = true;
                        if self.exchange.intact.val() {
                            self.state.next = Negotiation::Rcdt;
                            self.window.next = Snw::Train;
                            self.narrows.next = true;
                            self.rates.next = self.exchange.attached_rates.val().to_bits();
                        } else if !self.exchange.heard.val() && self.was_valid.val() {
                            self.state.next = Negotiation::Rcdt;
                            self.window.next = Snw::Final;
                        } else {
                            self.state.next = Negotiation::Failed;
                        }
                    }
                }
                Negotiation::Training => {
                    if self.found.sync.val() && !self.elapsed.tlt.val() {
                        self.locked.next = true;
                    }
                    if self.locked.val() && self.found.go_ahead.val() {
                        self.restarts.next = true;
                        self.is_certain.next = true;
                        self.state.next = Negotiation::Finishing;
                    } else if self.elapsed.mtt.val() {
                        self.restarts.next = true;
                        self.gives_up.next = true;
                        self.state.next = Negotiation::Rcdt;
                    }
                }
                Negotiation::Finishing => {
                    // It is 512 dwords at the slowest rate.
                    if self.elapsed.comsas_timeout.val() {
                        self.restarts.next = true;
                        self.state.next = Negotiation::Done;
                    }
                }
                _ => {}
            }
        }

        self.progress.listen.next = (self.state.val() == Negotiation::Aligning
            && self.has_rate.val())
            || self.state.val() == Negotiation::Training
            || self.state.val() == Negotiation::Finishing
            || self.state.val() == Negotiation::Done;
        if self.exchange.send_comwake.val() {
            self.progress.sending.next = Sending::Comwake;
        } else if !self.progress.listen.val() {
            self.progress.sending.next = Sending::Idle;
        } else if self.window.val() == Snw::Train {
            if self.locked.val() {
                self.progress.sending.next = Sending::TrainDone;
            } else {
                self.progress.sending.next = Sending::Train;
            }
        } else if self.locked.val() {
            self.progress.sending.next = Sending::Align1;
        } else {
            self.progress.sending.next = Sending::Align0;
        }
        self.progress.restart.next = self.restarts.val();
        self.progress.done.next = self.state.val() == Negotiation::Done;
        self.progress.failed.next = self.state.val() == Negotiation::Failed;
        self.certain.next = self.is_certain.val();
        self.narrow.next = self.narrows.val() && !self.rst.val();
        self.wanted.next = self.rates.val();
        self.give_up.next = self.gives_up.val();
    }
}
