//! The self-configuration log, filled past its end and emptied.

use rand::Rng;
use sasx_hdl::registers::log_status::CLEAR;
use sasx_protocol::smp::{ExtendedRequest, Form, Request};

use super::{Stimulus, random_address};
use crate::scoreboard::Checked;

/// Two more than the log holds.
const TOO_MANY: u16 = 34;

impl Stimulus<'_> {
    /// Reads the log from around its end, and from anywhere, after each write.
    pub fn fill_status_log(&mut self) -> Checked {
        let phy = self.up_phy()?;
        for logged in (1..=TOO_MANY).chain(0..3) {
            let value = self.random.random::<u32>() & !CLEAR.mask();
            let address = random_address(&mut self.random);
            (self.board).log_status(value | CLEAR.encode((logged == 0).into()), address)?;
            let anywhere = self.random.random_range(0..=logged);
            let near = self.pick(&[logged, logged, logged + 1, 0x100 + logged]);
            for first_index in [anywhere, near] {
                self.ask_extended(
                    phy,
                    &ExtendedRequest::ReportSelfConfiguration { first_index },
                )?;
            }
            (self.board).smp(phy, &Request::ReportGeneral.encode(Form::Long), 0)?;
        }
        Ok(())
    }
}
