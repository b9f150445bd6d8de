//! NOTIFY (ENABLE SPINUP). The harness holds every core to its turns; this gives it time to.

use sasx_protocol::{Notify, Primitive};

use super::{Checked, Scoreboard, Stimulus};

impl Scoreboard {
    /// Resets the core with another `spinup_interval`. Every link must be down, and no SMP request
    /// may follow, since the model is not reset.
    pub(crate) fn restrap_spinup(&mut self, interval_ms: u16) -> Checked {
        self.begin(Stimulus::Other(format!(
            "reset, with a spinup_interval of {interval_ms} ms"
        )));
        let inputs = &mut self.harness.core_mut(0).pins_mut().inputs;
        (inputs.spinup_interval, inputs.rst) = (interval_ms, true);
        self.step()?;
        self.harness.core_mut(0).pins_mut().inputs.rst = false;
        let is_ready = |board: &mut Self| board.harness.core(0).pins().outputs.ready.then_some(());
        self.wait_for(16 * self.patience, is_ready)?;
        self.rest()
    }

    /// Pulls a cable just as NOTIFY is at its pins. No trace of that may reach the next link.
    pub(crate) fn pull_at_notify(&mut self, phy: u8) -> Checked {
        let notify = Primitive::Notify(Notify::EnableSpinup).dword();
        let is_due = |board: &mut Self| {
            let pins = board.harness.core(0).pins().phy_out[usize::from(phy)];
            (pins.tx_primitive && pins.tx_data == notify).then_some(())
        };
        self.wait_for(2 * self.harness.millisecond(), is_due)?;
        self.detach(phy)
    }

    /// Lets whole milliseconds pass, and gives how many NOTIFYs the neighbours have had in all.
    pub(crate) fn count_spinups(&mut self, milliseconds: u64) -> Checked<u64> {
        let total = |board: &Self| -> u64 {
            let peers = board.neighbours.iter().map(|neighbour| neighbour.peer);
            peers.map(|peer| board.harness.peer(peer).spinups()).sum()
        };
        let before = total(self);
        self.idle(milliseconds * self.harness.millisecond())?;
        Ok(total(self) - before)
    }
}
