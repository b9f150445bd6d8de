//! The firmware's side of a core in a domain: its APB port.

use sasx_hdl::registers::{size, zoning};
use sasx_model::topology::Node;
use sasx_model::{BroadcastNote, Firmware, TransportError, ZoneSettings};
use sasx_protocol::CoreOption;
use sasx_protocol::smp::{RouteEntry, StatusEntry, ZoneValues};

use super::transport::Initiator;
use crate::apb::Apb;
use crate::wire::Fault;

impl Initiator<'_> {
    fn apb(&mut self) -> Apb<'_> {
        let Node::Expander(core) = self.node else {
            unreachable!("only an expander's initiator is given out as firmware")
        };
        let harness = &mut self.domain.harness;
        Apb { harness, core }
    }

    /// A core without the option has no such registers, and nothing to say.
    fn if_it_has<T: Default>(
        &mut self,
        option: CoreOption,
        access: impl FnOnce(&mut Apb) -> Result<T, Fault>,
    ) -> Result<T, TransportError> {
        match self.apb() {
            mut apb if apb.has(option) => Ok(access(&mut apb)?),
            _ => Ok(T::default()),
        }
    }
}

impl Firmware for Initiator<'_> {
    fn route_indexes(&mut self) -> Result<u16, TransportError> {
        Ok(size::ROUTE_INDEXES.decode(self.apb().read(size::OFFSET)?) as u16)
    }

    fn write_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
    ) -> Result<(), TransportError> {
        self.write_zoned_route(phy, index, entry, None)
    }

    fn write_zoned_route(
        &mut self,
        phy: u8,
        index: u16,
        entry: RouteEntry,
        group: Option<u8>,
    ) -> Result<(), TransportError> {
        Ok(self.apb().write_route((phy, index), entry, group)?)
    }

    fn route_group(&mut self, phy: u8, index: u16) -> Result<Option<u8>, TransportError> {
        self.if_it_has(CoreOption::Zoning, |apb| apb.route_group(phy, index))
    }

    fn set_configuring(&mut self, configuring: bool) -> Result<(), TransportError> {
        Ok(self.apb().set_configuring(configuring)?)
    }

    fn log_status(&mut self, entry: StatusEntry) -> Result<(), TransportError> {
        self.if_it_has(CoreOption::Extended, |apb| apb.log_status(entry))
    }

    fn clear_status_log(&mut self) -> Result<(), TransportError> {
        self.if_it_has(CoreOption::Extended, |apb| apb.clear_status_log())
    }

    fn offer_saving(&mut self, offered: bool) -> Result<(), TransportError> {
        self.if_it_has(CoreOption::Zoning, |apb| apb.offer_saving(offered))
    }

    fn restore_zoning(&mut self, values: &ZoneSettings) -> Result<(), TransportError> {
        let mut apb = self.apb();
        // Reading them all would take as long as the rest of a short run.
        let model = apb.harness.model(apb.core);
        let known = model.and_then(|model| model.zone_settings(ZoneValues::SAVED));
        let old = known.cloned().map_or_else(|| apb.read_saved(), Ok)?;
        apb.write_saved(values, &old)?;
        Ok(apb.restore()?)
    }

    fn take_saved_zoning(&mut self) -> Result<Option<ZoneSettings>, TransportError> {
        self.if_it_has(CoreOption::Zoning, |apb| {
            if zoning::SAVE_PENDING.decode(apb.read(zoning::OFFSET)?) == 0 {
                return Ok(None);
            }
            apb.take_save()?;
            apb.read_saved().map(Some)
        })
    }

    fn take_zoned_broadcasts(&mut self) -> Result<Vec<BroadcastNote>, TransportError> {
        self.if_it_has(CoreOption::Zoning, |apb| apb.take_notes())
    }
}
