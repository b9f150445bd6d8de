//! How the discover process reaches expanders: a model, simulated cores or a board.

use std::time::Duration;

use sasx_protocol::smp::{RouteEntry, StatusEntry};
use sasx_protocol::{LinkRate, Primitive, Reject, SasAddress};

use crate::topology::ExpanderSpec;
use crate::{Attached, BroadcastNote, ZoneSettings};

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
///
/// The methods with a default are for an expander with options, and need no SMP initiator.
pub trait Firmware: SmpTransport {
    /// The entries in each phy's table. SMP reports zero for a self-configuring expander.
    fn route_indexes(&mut self) -> Result<u16, TransportError>;

    /// Writes one entry of a table phy.
    fn write_route(&mut self, phy: u8, index: u16, entry: RouteEntry)
    -> Result<(), TransportError>;

    /// Sets or clears CONFIGURING.
    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError>;

    /// Adds to the self-configuration status log, if the expander has one.
    fn log_status(&mut self, _entry: StatusEntry) -> Result<(), TransportError> {
        Ok(())
    }

    /// Empties that log, if the expander has one.
    fn clear_status_log(&mut self) -> Result<(), TransportError> {
        Ok(())
    }

    /// Writes one entry of a table phy with its zone group, or with none as
    /// [`Firmware::write_route`] does.
    fn write_zoned_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
        _group: Option<u8>,
    ) -> Result<(), TransportError> {
        self.write_route(phy, index, entry)
    }

    /// The zone group of an entry, if it has one.
    fn route_group(&mut self, _phy: u8, _index: u16) -> Result<Option<u8>, TransportError> {
        Ok(None)
    }

    /// Makes these the saved zoning values, and then the current ones. Phys that they leave out
    /// get the default.
    fn restore_zoning(&mut self, _values: &ZoneSettings) -> Result<(), TransportError> {
        Err(TransportError::Io(
            "this firmware cannot load zoning values".into(),
        ))
    }

    /// Sets or clears OFFER_SAVING.
    fn offer_saving(&mut self, _offered: bool) -> Result<(), TransportError> {
        Err(TransportError::Io(
            "this firmware cannot keep zoning values".into(),
        ))
    }

    /// The saved zoning values, if a zone manager has saved any since the last call.
    fn take_saved_zoning(&mut self) -> Result<Option<ZoneSettings>, TransportError> {
        Ok(None)
    }

    /// Takes every note of a broadcast that is to be passed on, oldest first.
    fn take_zoned_broadcasts(&mut self) -> Result<Vec<BroadcastNote>, TransportError> {
        Ok(Vec::new())
    }
}

/// What firmware does between an expander's reset and its first link: it loads the zoning that the
/// topology gives. A model [`Expander`](crate::Expander) starts with this done.
pub fn power_on(firmware: &mut dyn Firmware, spec: &ExpanderSpec) -> Result<(), TransportError> {
    if spec.saves_zoning {
        firmware.offer_saving(true)?;
    }
    (spec.zoning.iter()).try_for_each(|values| firmware.restore_zoning(values))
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
