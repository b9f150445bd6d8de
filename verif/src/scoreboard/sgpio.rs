//! The SGPIO bus, read from its pins as a backplane does.

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};

/// Frames start 64 times a second, on a whole millisecond.
const FRAME_US: u64 = 15_625;
/// Each half of the clock lasts this long, or a microsecond less, and then waits for the engine.
const HALF_CLOCK_US: u64 = 16;
/// The most that the engine takes for a chore.
const CHORE_CLOCKS: u64 = 700;

impl Scoreboard {
    /// SClock, SLoad and SDataOut.
    fn sgpio_pins(&self) -> [bool; 3] {
        let pins = self.harness.core(0).pins().outputs;
        [pins.sgpio_clock, pins.sgpio_load, pins.sgpio_data_out]
    }

    fn frame_clocks(&self) -> u64 {
        FRAME_US * self.microsecond()
    }

    /// Waits for the next frame, which must be `wanted`, and answers it with `answer`. Gives the
    /// time of its first bit.
    pub(crate) fn sgpio_frame(&mut self, wanted: &[bool], answer: &[bool]) -> Checked<u64> {
        self.begin(Stimulus::Other("an SGPIO frame".into()));
        let wait = self.frame_clocks() + 2 * self.harness.millisecond();
        self.await_sgpio_clock(false, wait)?;
        self.await_sgpio_clock(true, wait)?;
        let (began, mut bits) = (self.now(), Vec::new());
        for (&level, left) in answer.iter().zip((0..answer.len()).rev()) {
            let [_, load, data] = self.sgpio_pins();
            self.harness.core_mut(0).pins_mut().inputs.sgpio_data_in = level;
            self.sgpio_half_clock(false)?;
            self.harness.core_mut(0).pins_mut().inputs.sgpio_data_in = !level;
            if self.sgpio_pins() != [false, left == 0, data] || load != (left == 0) {
                let model = "SLoad with the last bit alone, and both steady as SClock falls";
                return Err(self.mismatch(model, format!("not so in bit {}", bits.len())));
            }
            bits.push(data);
            if left > 0 {
                self.sgpio_half_clock(true)?;
            }
        }
        self.change(|model| model.receive_sgpio_frame(answer));
        match bits == wanted {
            true => Ok(began),
            false => Err(self.mismatch(frame_text(wanted), frame_text(&bits))),
        }
    }

    /// The same, while two phys are connected.
    pub(crate) fn sgpio_frame_in_connection(
        &mut self,
        [from, to]: [u8; 2],
        wanted: &[bool],
        answer: &[bool],
    ) -> Checked<u64> {
        let pathway = self.connect(from, to, self.fastest())?;
        let began = self.sgpio_frame(wanted, answer)?;
        self.close(pathway, &mut Manner::new(0))?;
        self.rest().map(|()| began)
    }

    fn sgpio_half_clock(&mut self, until: bool) -> Checked {
        let (began, microsecond) = (self.now(), self.microsecond());
        let most = HALF_CLOCK_US * microsecond + CHORE_CLOCKS;
        self.await_sgpio_clock(until, most)?;
        let least = (HALF_CLOCK_US - 1) * microsecond;
        self.expect_took("an edge of SClock", began, least..=most)
    }

    fn await_sgpio_clock(&mut self, level: bool, clocks: u64) -> Checked {
        let seen = self.wait_for(clocks, |board| {
            (board.sgpio_pins()[0] == level).then_some(())
        })?;
        let model = format!("SClock is {} within {clocks} clocks", u8::from(level));
        seen.ok_or_else(|| self.mismatch(model, "it is not"))
    }

    /// A frame that began at `began` must have kept the pace of the one that began at `first`.
    pub(crate) fn expect_frame_pace(&self, first: u64, began: u64) -> Checked {
        let slack = self.harness.millisecond() + CHORE_CLOCKS;
        let late = (began - first + slack) % self.frame_clocks();
        (late <= 2 * slack).then_some(()).ok_or_else(|| {
            let core = format!("one starts {} clocks after the first", began - first);
            self.mismatch("frames start every 1/64 s", core)
        })
    }

    /// The clocks that are sure to pass before another frame, if the last one began at `began`.
    pub(crate) fn clocks_before_frame(&self, began: u64) -> u64 {
        let slack = self.harness.millisecond() + CHORE_CLOCKS;
        let passed = (self.now() - began) % self.frame_clocks();
        (self.frame_clocks() - passed).saturating_sub(slack) * u64::from(passed > slack)
    }

    /// While the bus is disabled its outputs are high: at once, or else from the next frame's time.
    pub(crate) fn expect_sgpio_disabled(&mut self, at_once: bool) -> Checked {
        self.begin(Stimulus::Other("SGPIO disabled".into()));
        if !at_once {
            self.await_sgpio_clock(true, self.frame_clocks() + self.harness.millisecond())?;
        }
        let stirs = |board: &mut Self| Some(board.sgpio_pins()).filter(|pins| *pins != [true; 3]);
        match self.wait_for(2 * CHORE_CLOCKS, stirs)? {
            Some(pins) => Err(self.mismatch("all three outputs are high", format!("{pins:?}"))),
            None => Ok(()),
        }
    }
}

fn frame_text(bits: &[bool]) -> String {
    let digits =
        |drive: &[bool]| String::from_iter(drive.iter().map(|&on| ['0', '1'][usize::from(on)]));
    let drives = Vec::from_iter(bits.chunks(3).map(digits));
    format!(
        "activity, locate and error of each drive: {}",
        drives.join(" ")
    )
}
