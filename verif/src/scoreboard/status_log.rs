//! The self-configuration log, as firmware writes it.

use sasx_hdl::registers::{self as map, log_status};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{SelfConfigurationStatus, StatusEntry};

use super::{Checked, Scoreboard, Stimulus};

impl Scoreboard {
    /// Writes `value` to LOG_STATUS, about `address`.
    pub(crate) fn log_status(&mut self, value: u32, address: SasAddress) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, LOG_STATUS = {value:08x} for {address}"
        )));
        self.write(map::new_route_high::OFFSET, (address.0 >> 32) as u32, true)?;
        self.write(map::new_route_low::OFFSET, address.0 as u32, true)?;
        self.write(log_status::OFFSET, value, true)?;
        let entry = StatusEntry {
            status: SelfConfigurationStatus(log_status::STATUS.decode(value) as u8),
            is_final: log_status::FINAL.decode(value) == 1,
            phy: log_status::PHY.decode(value) as u8,
            address,
        };
        self.change(|model| match log_status::CLEAR.decode(value) {
            0 => model.log_status(entry),
            _ => model.clear_status_log(),
        });
        Ok(())
    }
}
