//! How the discover process reaches expanders: a model, simulated cores or a board.

use std::time::Duration;

use sasx_protocol::smp::RouteEntry;
use sasx_protocol::{Identify, LinkRate, Primitive, Rate, Reject, SasAddress};

/// What a phy whose link is up has learned of the other end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attached {
    /// The IDENTIFY that it received.
    pub identify: Identify,
    /// The negotiated rate, up to 12 Gbit/s.
    pub rate: Rate,
}

/// Why an SMP request got no response.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TransportError {
    /// The connection was refused.
    #[error("{}", Primitive::OpenReject(*.0))]
    Rejected(Reject),
    /// The target took the request, and its own connection back to the initiator was refused.
    #[error("the target's OPEN got {}", Primitive::OpenReject(*.0))]
    NoWayBack(Reject),
    /// The connection ended in BREAK, as it does for a frame that is not an SMP request.
    #[error("the connection was broken")]
    Broken,
    /// Nothing answered.
    #[error("no answer came")]
    TimedOut,
    /// The transport itself failed, so trying again is of no use.
    #[error("{0}")]
    Io(String),
}

/// An SMP initiator.
pub trait SmpTransport {
    /// The initiator's own address.
    fn address(&self) -> SasAddress;

    /// What each of its phys is attached to, by phy identifier.
    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError>;

    /// The rate of a phy's link. Only a transport with links above 12 Gbit/s need give it.
    fn link_rate(&self, _phy: u8) -> Option<LinkRate> {
        None
    }

    /// Opens a connection to `target`, sends one request and returns the response. Neither frame
    /// has its CRC. An initiator with several ports tries each until one is accepted.
    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError>;

    /// Lets time pass, so that a reset or another expander's configuration can end.
    fn wait(&mut self, time: Duration);
}

/// The SMP initiator inside a self-configuring expander, which can also write that expander's
/// tables. Its address is the expander's, and its one phy is attached to the expander.
pub trait Firmware: SmpTransport {
    /// The entries in each phy's table. SMP reports zero for a self-configuring expander.
    fn route_indexes(&mut self) -> Result<u16, TransportError>;

    /// Writes one entry of a table phy.
    fn write_route(&mut self, phy: u8, index: u16, entry: RouteEntry)
    -> Result<(), TransportError>;

    /// Sets or clears CONFIGURING.
    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError>;
}

/// Lets a borrowed or boxed transport stand for the transport itself.
macro_rules! forward {
    ($($pointer:ty),*) => {$(
        impl<T: SmpTransport + ?Sized> SmpTransport for $pointer {
            fn address(&self) -> SasAddress {
                (**self).address()
            }

            fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
                (**self).attached()
            }

            fn link_rate(&self, phy: u8) -> Option<LinkRate> {
                (**self).link_rate(phy)
            }

            fn exchange(&mut self, to: SasAddress, frame: &[u8]) -> Result<Vec<u8>, TransportError> {
                (**self).exchange(to, frame)
            }

            fn wait(&mut self, time: Duration) {
                (**self).wait(time);
            }
        }
    )*};
}
forward!(&mut T, Box<T>);
