//! The course of the phy reset sequence.

use super::ports::Progress;
use super::timer::Elapsed;
use crate::common::*;
use crate::phy::codes::{OobSignals, Sending};

/// The codes of the REASON field in IDENTIFY and DISCOVER.
const POWER_ON: u64 = 1;
const REQUESTED: u8 = 3;
const SYNC_LOST: u8 = 4;

one_hot! {
    /// The states of SP, but for those of speed negotiation.
    pub enum SpState {
        /// Idle for a rate change delay, in which the transceiver takes up its rate.
        Reset,
        SendCominit, AwaitComx, SendComsas, AwaitComsas, SpinupHold, Sas, Sata, Ready,
        /// An attempt has failed.
        AwaitHotPlug,
    }
}

hardware! {
    /// Exchanges COMINIT and COMSAS, hands over to SAS or SATA, and starts again when it must.
    pub struct ResetSequence() {
        /// It moves only at these.
        pub tick: Signal<In, Bit>,
        pub elapsed: Elapsed<In> = Elapsed::new(),
        /// The signal was detected since the last tick.
        pub detected: OobSignals<In> = OobSignals::new(),
        /// A COMSAS has been detected, and is not yet over.
        pub comsas_present: Signal<In, Bit>,
        /// There is a signal, and dword synchronization.
        pub in_sync: Signal<In, Bit>,
        /// Start again.
        pub phy_reset: Signal<In, Bit>,
        /// Stay idle.
        pub phy_disable: Signal<In, Bit>,
        /// Take a neighbour that sends no COMSAS for a SATA drive.
        pub allow_sata: Signal<In, Bit>,
        /// Do not wake that drive unless `phy_reset` began the attempt.
        pub hold_spinup: Signal<In, Bit>,
        /// There is a rate to try.
        pub has_rate: Signal<In, Bit>,
        /// There is a slower one too.
        pub has_slower: Signal<In, Bit>,
        pub sas: Progress<In> = Progress::new(),
        pub sata: Progress<In> = Progress::new(),

        /// SAS speed negotiation has begun.
        pub is_sas: Signal<Out, Bit>,
        /// The SATA sequence has.
        pub is_sata: Signal<Out, Bit>,
        /// It has ended well.
        pub is_ready: Signal<Out, Bit>,
        /// A drive waits in spin-up hold.
        pub is_held: Signal<Out, Bit>,
        /// What the transmitter is to send.
        pub sending: Signal<Out, Sending>,
        /// The receiver is to look for dwords.
        pub listen: Signal<Out, Bit>,
        /// A pulse that restarts the timer.
        pub restart: Signal<Out, Bit>,
        /// Take in the programmed rates.
        pub load_rates: Signal<Out, Bit>,
        /// A pulse: the drive does not have this rate.
        pub give_up_rate: Signal<Out, Bit>,
        /// A pulse: the link is given up for lack of synchronization.
        pub sync_lost: Signal<Out, Bit>,
        /// A pulse: no rate was agreed.
        pub reset_problem: Signal<Out, Bit>,
        /// Why the sequence last began.
        pub reason: Signal<Out, Bits<4>>,

        state: Reg<SpState>,
        /// The core's `phy_reset` is high when it comes out of reset, which asks for nothing new.
        was_resetting: Reg<Bit> = Reg::reset_to(true),
        requested: Reg<Bit>,
        /// Something has happened since the last tick that starts the sequence again.
        starts_over: Signal<Local, Bit>,
        hears_cominit: Signal<Local, Bit>,
        loses_sync: Signal<Local, Bit>,
        times_out: Signal<Local, Bit>,
        sata_fails: Signal<Local, Bit>,
        answered: Reg<Bit>,
        got_comsas: Reg<Bit>,
        runs_sas: Reg<Bit>,
        runs_sata: Reg<Bit>,
        /// This attempt is for the same drive at a slower rate.
        retrying: Reg<Bit>,
        skips_hold: Reg<Bit>,
        restarts: Reg<Bit>,
        gives_up: Reg<Bit>,
        lost: Reg<Bit>,
        problem: Reg<Bit>,
        why: Reg<Bits<4>> = Reg::reset_to(POWER_ON.into()),
        why_requested: Constant<Bits<4>> = constant(REQUESTED),
        why_sync_lost: Constant<Bits<4>> = constant(SYNC_LOST),
    }
}

impl Logic for ResetSequence {
    #[hdl_gen]
    fn update(&mut self) {
        self.hears_cominit.next = self.detected.cominit.val()
            && self.state.val() != SpState::Reset
            && self.state.val() != SpState::SendCominit
            && self.state.val() != SpState::AwaitComx
            && self.state.val() != SpState::SendComsas;
        self.loses_sync.next = self.state.val() == SpState::Ready && self.elapsed.patience.val();
        self.times_out.next = self.elapsed.hot_plug.val()
            && self.state.val() != SpState::Sas
            && self.state.val() != SpState::SpinupHold;
        self.sata_fails.next = self.state.val() == SpState::Sata && self.sata.failed.val();
        self.starts_over.next = self.requested.val()
            || self.hears_cominit.val()
            || self.loses_sync.val()
            || self.times_out.val()
            || (self.sata_fails.val() && self.has_slower.val());

        self.restarts.next = false;
        self.gives_up.next = false;
        self.lost.next = false;
        self.problem.next = false;
        if self.tick.val() {
            self.requested.next = false;
            if self.detected.cominit.val() || self.detected.comsas.val() {
                self.answered.next = true;
            }
            if self.detected.comsas.val() {
                self.got_comsas.next = true;
            }
            match self.state.val() {
                SpState::Reset => {
                    self.answered.next = false;
                    self.got_comsas.next = false;
                    if self.elapsed.rcdt.val() {
                        self.restarts.next = true;
                        self.state.next = SpState::SendCominit;
                    }
                }
                SpState::SendCominit => {
                    if self.elapsed.cominit.val() {
                        self.state.next = SpState::AwaitComx;
                    }
                }
                SpState::AwaitComx => {
                    if self.answered.val() {
                        self.restarts.next = true;
                        self.state.next = SpState::SendComsas;
                    }
                }
                SpState::SendComsas => {
                    if self.elapsed.comsas.val() {
                        self.restarts.next = true;
                        self.state.next = SpState::AwaitComsas;
                    }
                }
                SpState::AwaitComsas => {
                    if self.got_comsas.val() {
                        if !self.comsas_present.val() {
                            self.restarts.next = true;
                            self.runs_sas.next = true;
                            self.state.next = SpState::Sas;
                        }
                    } else if self.elapsed.comsas_timeout.val() {
                        if self.allow_sata.val() && self.has_rate.val() {
                            self.state.next = SpState::SpinupHold;
                        } else {
                            self.state.next = SpState::AwaitHotPlug;
                        }
                    }
                }
                SpState::SpinupHold => {
                    if self.skips_hold.val() || !self.hold_spinup.val() {
                        self.restarts.next = true;
                        self.runs_sata.next = true;
                        self.state.next = SpState::Sata;
                    }
                }
                SpState::Sas => {
                    if self.sas.done.val() {
                        self.state.next = SpState::Ready;
                    } else if self.sas.failed.val() {
                        self.problem.next = true;
                        self.state.next = SpState::AwaitHotPlug;
                    }
                }
                SpState::Sata => {
                    if self.sata.failed.val() {
                        self.restarts.next = true;
                        self.gives_up.next = true;
                        self.problem.next = !self.has_slower.val();
                        self.state.next = SpState::AwaitHotPlug;
                    } else if self.sata.done.val() {
                        self.restarts.next = true;
                        self.state.next = SpState::Ready;
                    }
                }
                SpState::Ready => {
                    self.restarts.next = self.in_sync.val();
                    if self.elapsed.patience.val() {
                        self.lost.next = true;
                        self.why.next = self.why_sync_lost.val();
                    } else if self.detected.cominit.val() {
                        self.why.next = 0.into();
                    }
                }
                _ => {}
            }

            if self.sata_fails.val() && self.has_slower.val() {
                self.retrying.next = true;
                self.skips_hold.next = true;
            } else if self.times_out.val()
                || self.state.val() == SpState::Sas
                || self.state.val() == SpState::Ready
                || self.state.val() == SpState::AwaitHotPlug
            {
                self.retrying.next = false;
                self.skips_hold.next = self.skips_hold.val() && self.requested.val();
            }
            if self.requested.val() {
                self.retrying.next = false;
            }
            if self.starts_over.val() {
                self.restarts.next = true;
                self.runs_sas.next = false;
                self.runs_sata.next = false;
                self.state.next = SpState::Reset;
            }
        }
        self.was_resetting.next = self.phy_reset.val();
        if self.phy_reset.val() || self.phy_disable.val() {
            self.requested.next = true;
        }
        if self.phy_reset.val() && !self.was_resetting.val() {
            self.skips_hold.next = true;
            self.why.next = self.why_requested.val();
        }

        self.sending.next = Sending::Idle;
        match self.state.val() {
            SpState::Reset => self.sending.next = Sending::Reset,
            SpState::SendCominit => self.sending.next = Sending::Cominit,
            SpState::SendComsas => self.sending.next = Sending::Comsas,
            SpState::Sas => self.sending.next = self.sas.sending.val(),
            SpState::Sata => self.sending.next = self.sata.sending.val(),
            SpState::Ready => {
                if self.runs_sata.val() {
                    self.sending.next = Sending::Sata;
                } else {
                    self.sending.next = Sending::Sas;
                }
            }
            _ => {}
        }
        self.listen.next = self.state.val() == SpState::Ready
            || (self.state.val() == SpState::Sas && self.sas.listen.val())
            || (self.state.val() == SpState::Sata && self.sata.listen.val());
        self.restart.next =
            self.restarts.val() || self.sas.restart.val() || self.sata.restart.val();
        self.is_sas.next = self.runs_sas.val();
        self.is_sata.next = self.runs_sata.val();
        self.is_ready.next = self.state.val() == SpState::Ready;
        self.is_held.next = self.state.val() == SpState::SpinupHold
            && self.hold_spinup.val()
            && !self.skips_hold.val();
        self.load_rates.next = self.state.val() == SpState::Reset
            && !self.retrying.val()
            && !self.elapsed.comwake.val();
        self.give_up_rate.next = self.gives_up.val();
        self.sync_lost.next = self.lost.val();
        self.reset_problem.next = self.problem.val();
        self.reason.next = self.why.val();
    }
}
