//! The firmware's side of a self-configuring core: its APB port.

use sasx_model::{Firmware, TransportError};
use sasx_protocol::smp::RouteEntry;

use super::transport::Initiator;

fn no_registers<T>() -> Result<T, TransportError> {
    Err(TransportError::Io("this core has no APB registers".into()))
}

impl Firmware for Initiator<'_> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        no_registers()
    }

    fn write_route(&mut self, _: u8, _: u16, _: RouteEntry) -> Result<(), TransportError> {
        no_registers()
    }

    fn set_configuring(&mut self, _: bool) -> Result<(), TransportError> {
        no_registers()
    }
}
