//! The bundles between the SMP port and management.

use crate::common::*;

bundle! {
    /// From the SMP port to management.
    pub struct FromPort<D>() {
        /// A connection is open.
        connected: Signal<D, Bit>,
        /// A dword has arrived in it.
        valid: Signal<D, Bit>,
        /// It is a primitive.
        is_primitive: Signal<D, Bit>,
        /// It did not decode.
        is_invalid: Signal<D, Bit>,
        /// The dword, still scrambled.
        data: Signal<D, Bits<32>>,
        /// Management may send. At most five dwords follow its fall.
        room: Signal<D, Bit>,
    }
}

bundle! {
    /// From management to the SMP port.
    pub struct ToPort<D>() {
        /// A new connection may start.
        free: Signal<D, Bit>,
        /// A dword is to be sent.
        valid: Signal<D, Bit>,
        /// It is a primitive.
        is_primitive: Signal<D, Bit>,
        /// The dword, scrambled.
        data: Signal<D, Bits<32>>,
        /// A pulse with the response's EOF: close the connection.
        responded: Signal<D, Bit>,
        /// A pulse: the request was bad, so send BREAK.
        send_break: Signal<D, Bit>,
    }
}
