//! The firmware's side of a self-configuring core: its APB port.

use sasx_hdl::registers::{control, new_route_high, new_route_low, select, size, write_route};
use sasx_model::topology::Node;
use sasx_model::{Expander, Firmware, TransportError};
use sasx_protocol::smp::RouteEntry;

use super::transport::Initiator;

impl Initiator<'_> {
    fn core(&self) -> usize {
        match self.node {
            Node::Expander(index) => index,
            Node::Device(_) => {
                unreachable!("only an expander's initiator is given out as firmware")
            }
        }
    }

    fn refused(&self, offset: u16) -> TransportError {
        let name = self.domain.topology.name(self.node);
        TransportError::Io(format!("{name} refused an APB transfer at {offset:02x}h"))
    }

    fn write(&mut self, offset: u16, value: u32) -> Result<(), TransportError> {
        match self.domain.harness.apb_write(self.core(), offset, value)? {
            true => Ok(()),
            false => Err(self.refused(offset)),
        }
    }

    /// The links do not show what firmware writes, so the core's monitor is told.
    fn tell_model(&mut self, change: impl FnOnce(&mut Expander)) {
        self.domain.harness.change_model(self.core(), change);
    }
}

impl Firmware for Initiator<'_> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        let value = self.domain.harness.apb_read(self.core(), size::OFFSET)?;
        let value = value.ok_or_else(|| self.refused(size::OFFSET))?;
        Ok(size::ROUTE_INDEXES.decode(value) as u16)
    }

    fn write_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
    ) -> Result<(), TransportError> {
        let place = select::PHY.encode(phy.into()) | select::INDEX.encode(index.into());
        self.write(select::OFFSET, place)?;
        self.write(new_route_high::OFFSET, (entry.address.0 >> 32) as u32)?;
        self.write(new_route_low::OFFSET, entry.address.0 as u32)?;
        self.write(
            write_route::OFFSET,
            write_route::DISABLED.encode(entry.disabled.into()),
        )?;
        // The model keeps no entries for a phy that does not route by table, and needs none.
        self.tell_model(|model| model.write_route(phy, index, entry).unwrap_or(()));
        Ok(())
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        self.write(
            control::OFFSET,
            control::CONFIGURING.encode(configuring.into()),
        )?;
        self.tell_model(|model| model.set_configuring(configuring));
        Ok(())
    }
}
