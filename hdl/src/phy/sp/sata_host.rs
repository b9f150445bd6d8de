//! The host's side of SATA's reset sequence.

use super::ports::Progress;
use super::timer::Elapsed;
use crate::common::*;
use crate::phy::codes::{Found, Sending};

one_hot! {
    /// The steps from the COMSAS detect timeout to a SATA link.
    pub enum SataStep { SendComwake, AwaitComwake, AwaitNoComwake, AwaitAlign, SendAlign, Done }
}

hardware! {
    /// Wakes a drive, and waits at one rate for the drive to step down to it.
    pub struct SataHost() {
        /// Holds it at the start.
        pub rst: Signal<In, Bit>,
        /// It moves only at these.
        pub tick: Signal<In, Bit>,
        pub elapsed: Elapsed<In> = Elapsed::new(),
        pub found: Found<In> = Found::new(),
        /// A COMWAKE has been detected, and is not yet over.
        pub comwake_present: Signal<In, Bit>,
        pub progress: Progress<Out> = Progress::new(),
        state: Reg<SataStep>,
        restarts: Reg<Bit>,
    }
}

impl Logic for SataHost {
    #[hdl_gen]
    fn update(&mut self) {
        self.restarts.next = false;
        if self.tick.val() {
            match self.state.val() {
                SataStep::SendComwake => {
                    if self.elapsed.comwake.val() {
                        self.state.next = SataStep::AwaitComwake;
                    }
                }
                SataStep::AwaitComwake => {
                    if self.comwake_present.val() {
                        self.restarts.next = true;
                        self.state.next = SataStep::AwaitNoComwake;
                    }
                }
                SataStep::AwaitNoComwake => {
                    // A drive's ALIGNs may follow too closely for the end to be seen.
                    if !self.comwake_present.val() || self.elapsed.comwake.val() {
                        self.restarts.next = true;
                        self.state.next = SataStep::AwaitAlign;
                    }
                }
                SataStep::AwaitAlign => {
                    if self.found.sync.val() {
                        self.restarts.next = true;
                        self.state.next = SataStep::SendAlign;
                    }
                }
                SataStep::SendAlign => {
                    if self.found.go_ahead.val() {
                        self.state.next = SataStep::Done;
                    }
                }
                _ => {}
            }
        }

        self.progress.listen.next = self.state.val() == SataStep::AwaitAlign
            || self.state.val() == SataStep::SendAlign
            || self.state.val() == SataStep::Done;
        if self.state.val() == SataStep::SendComwake {
            self.progress.sending.next = Sending::Comwake;
        } else if self.state.val() == SataStep::AwaitAlign {
            self.progress.sending.next = Sending::Tone;
        } else if self.progress.listen.val() {
            self.progress.sending.next = Sending::Align0;
        } else {
            self.progress.sending.next = Sending::Idle;
        }
        self.progress.restart.next = self.restarts.val();
        self.progress.done.next = self.state.val() == SataStep::Done;
        self.progress.failed.next = self.elapsed.patience.val();
    }
}
