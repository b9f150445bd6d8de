//! SGPIO frames, while the GPIO registers change and the drives have connections.

use rand::Rng;
use sasx_protocol::smp::{ExtendedRequest, GpioRange, GpioType, PhyEventSource};

use super::Stimulus;
use super::leds::{Edge, Leds};
use crate::scoreboard::Checked;

const ENABLE: u32 = 1 << 15;
/// Blink rates of 0 and 1, an LED forced off for 1/8 s after 1/4 s, and stretches of up to 7: all
/// of which a short round gets to see.
const SHORT_TIMES: u32 = 0x0011_0077;
const MAX_ON: u32 = 0x0100;
/// Clocks for one thing to be done between two frames.
const STEP_CLOCKS: u64 = 1500;
/// In these frames one drive is never idle, and only its error and locate codes change.
const BUSY_FRAMES: std::ops::Range<u32> = 0..28;
const BUSY_DRIVE: u8 = 1;
const ACTIVITY_CODE: u8 = 0xe0;
const FLASHES: [u8; 2] = [0x80, 0xa0];
const WHOLE: &[Edge] = &[Edge::Start, Edge::End];
/// The host. Its own activity LED follows the SMP connections.
const HOST: u8 = 0;

impl Stimulus<'_> {
    /// Enables the bus, watches so many frames, and disables it.
    pub fn watch_leds(&mut self, frames: u32) -> Checked {
        let pairs = self.attach_pairs()?;
        self.board.expect_sgpio_disabled(true)?;
        let mut leds = Leds::new(self.board.model().config().phys.into());
        let times = self.new_times(&mut leds, MAX_ON);
        self.write_gpio(&mut leds, GpioType::CONFIGURATION, 0, vec![ENABLE, times])?;
        let (mut first, mut held) = (None, None::<[u8; 2]>);
        for frame in 0..frames {
            leds.note(held.as_slice().as_flattened(), &[Edge::Start]);
            let wanted = leds.next_frame();
            leds.note(held.as_slice().as_flattened(), &[Edge::End]);
            let answer = Vec::from_iter(wanted.iter().map(|_| self.one_in(2)));
            let began = match held.take() {
                Some(phys) => (self.board).sgpio_frame_in_connection(phys, &wanted, &answer)?,
                None => self.board.sgpio_frame(&wanted, &answer)?,
            };
            (self.board).expect_frame_pace(*first.get_or_insert(began), began)?;

            // In a large core, a frame can leave no time before the next.
            let has_time = |this: &Self| this.board.clocks_before_frame(began) > STEP_CLOCKS;
            if has_time(self) && BUSY_FRAMES.contains(&frame) {
                (self.board).cause(PhyEventSource::CONNECTION, BUSY_DRIVE, HOST)?;
                leds.note(&[BUSY_DRIVE, HOST], WHOLE);
            } else if has_time(self) && self.one_in(3) {
                held = Some(self.pick(&pairs).into());
            }
            if has_time(self) && self.one_in(2) {
                self.change_leds(&mut leds, BUSY_FRAMES.contains(&frame))?;
            }
            if has_time(self) && self.one_in(4) {
                self.read_received(&mut leds)?;
            }
        }
        self.write_gpio(&mut leds, GpioType::CONFIGURATION, 0, vec![0])?;
        self.board.expect_sgpio_disabled(false)
    }

    fn new_times(&mut self, leds: &mut Leds, max_on: u32) -> u32 {
        leds.times = self.random.random::<u32>() & SHORT_TIMES | max_on;
        leds.times
    }

    fn change_leds(&mut self, leds: &mut Leds, is_busy: bool) -> Checked {
        if !is_busy && self.one_in(4) {
            let max_on = self.pick(&[0, MAX_ON]);
            let times = self.new_times(leds, max_on);
            return self.write_gpio(leds, GpioType::CONFIGURATION, 1, vec![times]);
        }
        if !is_busy && self.one_in(6) {
            let registers = (3 * leds.codes.len()).div_ceil(32);
            let raw = Vec::from_iter((0..registers).map(|_| self.random.random::<u32>()));
            leds.raw = Some(raw.clone());
            return self.write_gpio(leds, GpioType::RAW_TRANSMIT, 1, raw);
        }
        for (drive, code) in (0..).zip(&mut leds.codes) {
            *code = self.random.random();
            if self.one_in(2) || (is_busy && drive == BUSY_DRIVE) {
                *code = *code & !ACTIVITY_CODE | self.pick(&FLASHES);
            }
        }
        let register = |four: &[u8]| {
            four.iter()
                .rfold(0, |all, &code| all << 8 | u32::from(code))
        };
        let registers = leds.codes.chunks(4).map(register).collect();
        leds.raw = None;
        self.write_gpio(leds, GpioType::TRANSMIT, 0, registers)
    }

    fn read_received(&mut self, leds: &mut Leds) -> Checked {
        let drives = leds.codes.len();
        let (kind, count) = self.pick(&[
            (GpioType::RECEIVE, drives.div_ceil(4)),
            (GpioType::RAW_RECEIVE, 1 + (3 * drives).div_ceil(32)),
        ]);
        let (enhanced, index, count) = (self.one_in(2), 0, count as u8);
        let range = GpioRange { kind, index, count };
        leds.note(&[HOST], WHOLE);
        self.ask_extended(HOST, &ExtendedRequest::ReadGpio { enhanced, range })
    }

    fn write_gpio(
        &mut self,
        leds: &mut Leds,
        kind: GpioType,
        index: u8,
        registers: Vec<u32>,
    ) -> Checked {
        let request = ExtendedRequest::WriteGpio {
            enhanced: self.one_in(2),
            kind,
            index,
            registers,
        };
        leds.note(&[HOST], WHOLE);
        self.ask_extended(HOST, &request)
    }
}
