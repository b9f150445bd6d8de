//! Reduced functionality, as firmware drives it.

use std::time::Duration;

use sasx_hdl::registers::{reduced, reduced_phy, reduced_setup};
use sasx_protocol::{Aip, Open, Primitive, Protocol, Reject};

use super::contests::Ask;
use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};

/// Clocks by which the engine may be late with a timer, and that a transfer takes.
const ENGINE_CLOCKS: u64 = 400;

impl Scoreboard {
    /// Writes REDUCED_PHY, with `noise` in the bits that mean nothing.
    pub(crate) fn mark_phy(&mut self, phy: u8, marked: bool, noise: u32) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, MARKED = {} for phy {phy}",
            u8::from(marked)
        )));
        self.select(phy, 0)?;
        self.change(|model| model.mark_for_reduced_functionality(phy, marked));
        let value = reduced_phy::MARKED.encode(marked.into()) | noise & !reduced_phy::MARKED.mask();
        self.write(reduced_phy::OFFSET, value, true)
    }

    /// Writes REDUCED_SETUP.
    pub(crate) fn set_up_reduction(&mut self, value: u32) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, REDUCED_SETUP = {value:08x}"
        )));
        let smp_target = reduced_setup::SMP_TARGET.decode(value) == 1;
        let seconds = reduced_setup::MAX_SECONDS.decode(value) as u8;
        self.change(|model| model.set_up_reduced_functionality(smp_target, seconds));
        self.write(reduced_setup::OFFSET, value, true)
    }

    /// Writes REDUCED. Gives the time at which the transfer ended.
    pub(crate) fn request_reduction(&mut self, requested: bool, noise: u32) -> Checked<u64> {
        self.begin(Stimulus::Other(format!(
            "by APB, REQUESTED = {}",
            u8::from(requested)
        )));
        self.change(|model| model.request_reduced_functionality(requested));
        let value =
            reduced::REQUESTED.encode(requested.into()) | noise & !reduced::REQUESTED.mask();
        self.write(reduced::OFFSET, value, true)?;
        let ended = self.now();
        self.follow_actions(0).map(|()| ended)
    }

    /// Compares the three registers, the last for `phy`.
    pub(crate) fn read_reduction(&mut self, phy: u8) -> Checked {
        self.select(phy, 0)?;
        let state = self.model.reduced_functionality();
        let setup = reduced_setup::MAX_SECONDS.encode(state.max_seconds.into())
            | reduced_setup::SMP_TARGET.encode(state.smp_target.into());
        self.read(reduced_setup::OFFSET, Some(setup))?;
        let mark = reduced_phy::MARKED.encode(state.phys.contains(phy).into());
        self.read(reduced_phy::OFFSET, Some(mark))?;
        self.read_reduced()
    }

    fn read_reduced(&mut self) -> Checked {
        let state = self.model.reduced_functionality();
        let value = reduced::TIME_LEFT.encode(state.time_left.into())
            | reduced::ACTIVE.encode(state.active.into())
            | reduced::REQUESTED.encode(state.requested.into());
        self.read(reduced::OFFSET, Some(value))
    }

    /// REDUCED must change `milliseconds` after `since`, or up to one later, and not before. The
    /// model is moved on by `step` milliseconds for that.
    pub(crate) fn await_reduction_timer(
        &mut self,
        since: u64,
        milliseconds: u64,
        step: u64,
    ) -> Checked {
        self.begin(Stimulus::Other(format!(
            "{milliseconds} ms of reduced functionality"
        )));
        let millisecond = self.harness.millisecond();
        let due = since + milliseconds * millisecond;
        self.idle(due - ENGINE_CLOCKS - self.now())?;
        self.read_reduced()?;
        self.run((due + millisecond + ENGINE_CLOCKS).saturating_sub(self.now()))?;
        self.model.advance(Duration::from_millis(step));
        self.read_reduced()?;
        self.follow_actions(0)
    }

    /// While functionality is reduced, a request waits for a phy that is in a connection. Marking
    /// that phy must give it RETRY, and leave the connection alone.
    pub(crate) fn mark_awaited_phy(&mut self, [holder, phy, waiter]: [u8; 3]) -> Checked {
        let rate = self.fastest();
        let pathway = self.connect(holder, phy, rate)?;
        let (source, destination) = (self.address_on(waiter), self.address_on(phy));
        let open = Open::new(source, destination, Protocol::Ssp, rate);
        self.ask_together(&[Ask { phy: waiter, open }])?;
        self.expect_aip(waiter, Aip::WaitingOnConnection)?;
        self.mark_phy(phy, true, 0)?;
        self.answered(waiter, &open, Primitive::OpenReject(Reject::Retry))?;
        self.carry(pathway, &mut Manner::new(0))?;
        self.close(pathway, &mut Manner::new(0))?;
        self.rest()
    }
}
