//! What `docs/extended.md` says that a backplane's LEDs show, frame by frame.

const FLASH_AT_END: u8 = 4;
const FLASH_AT_START: u8 = 5;

/// Of a connection.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    Start,
    End,
}

/// One drive's activity LED. Its times are frame numbers.
#[derive(Clone, Copy, Default)]
struct Activity {
    /// A connection has begun, and one has ended, since it last looked.
    owed: [bool; 2],
    lit_since: Option<u32>,
    lit_until: u32,
    dark_until: u32,
}

#[derive(Clone, Copy, Default)]
struct Blinker {
    dark: bool,
    since: u32,
}

/// The state of an SGPIO initiator that has just been enabled.
pub(super) struct Leds {
    /// The second configuration register.
    pub times: u32,
    /// Each drive's byte of the transmit registers.
    pub codes: Vec<u8>,
    /// The raw registers from the second on, if frames follow them.
    pub raw: Option<Vec<u32>>,
    activity: Vec<Activity>,
    blinkers: [Blinker; 2],
    frame: u32,
}

impl Leds {
    pub fn new(drives: usize) -> Self {
        Self {
            times: 0x1200,
            codes: vec![0xa0; drives],
            raw: None,
            activity: vec![Activity::default(); drives],
            blinkers: Default::default(),
            frame: 0,
        }
    }

    pub fn note(&mut self, drives: &[u8], edges: &[Edge]) {
        for &drive in drives {
            for &edge in edges {
                self.activity[usize::from(drive)].owed[edge as usize] = true;
            }
        }
    }

    pub fn next_frame(&mut self) -> Vec<bool> {
        let (now, times) = (self.frame, self.times);
        let [stretch_on, stretch_off, max_on, force_off, rate_a, rate_b] =
            std::array::from_fn(|nibble| times >> (4 * nibble) & 0xf);
        self.frame += 1;
        for (blinker, rate) in self.blinkers.iter_mut().zip([rate_a, rate_b]) {
            if now - blinker.since >= 8 * (rate + 1) {
                (blinker.dark, blinker.since) = (!blinker.dark, now);
            }
        }
        for (led, code) in self.activity.iter_mut().zip(&self.codes) {
            let edge = match code >> 5 {
                FLASH_AT_END => Edge::End,
                _ => Edge::Start,
            };
            if now >= led.dark_until && std::mem::take(&mut led.owed)[edge as usize] {
                led.lit_since.get_or_insert(now);
                led.lit_until = now + stretch_on + 1;
            }
            let Some(since) = led.lit_since else { continue };
            if now >= led.lit_until {
                (led.lit_since, led.dark_until) = (None, now + stretch_off);
            } else if max_on > 0 && now - since >= 16 * max_on {
                (led.lit_since, led.dark_until) = (None, now + 8 * (force_off + 1));
            }
        }
        let [a, b] = self.blinkers.map(|blinker| !blinker.dark);
        let show = |code: u8, flash: bool| match code {
            FLASH_AT_END | FLASH_AT_START => flash,
            _ => [false, true, a, !a, false, false, b, !b][usize::from(code)],
        };
        let drives = self.codes.iter().zip(&self.activity);
        let bits = drives.flat_map(|(&code, led)| {
            let activity = show(code >> 5, led.lit_since.is_some());
            [activity, show(code >> 3 & 3, false), show(code & 7, false)]
        });
        match &self.raw {
            Some(raw) => (0..bits.count())
                .map(|bit| raw[bit / 32] >> (bit % 32) & 1 == 1)
                .collect(),
            None => bits.collect(),
        }
    }
}
