//! What SP's parts tell it.

use crate::common::*;
use crate::phy::codes::Sending;

bundle! {
    /// How SAS speed negotiation or the SATA sequence is going.
    pub struct Progress<D>() {
        /// What the transmitter is to send.
        sending: Signal<D, Sending>,
        /// The receiver is to look for dwords.
        listen: Signal<D, Bit>,
        /// A pulse that restarts the timer.
        restart: Signal<D, Bit>,
        /// It has ended well.
        done: Signal<D, Bit>,
        /// It has ended badly.
        failed: Signal<D, Bit>,
    }
}
