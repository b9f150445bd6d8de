//! What the devices do, drawn at random.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_protocol::smp::{Form, Request};
use sasx_protocol::{
    Close, Done, Dword, FrameKind, Nak, Notify, Open, Primitive, Reject, Rrdy, SasAddress, frame,
};

use crate::wire::{Answer, Call, Ending, Policy, Script};

/// The character of one round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Weather {
    /// Nothing goes wrong, so every request must end in CLOSE or OPEN_REJECT.
    Calm,
    /// Calm, but most requests are for one device.
    HotSpot,
    /// Calm, but devices are slow to answer, so partial pathways block each other.
    Sluggish,
    /// Devices give up and break connections.
    Breaks,
    /// Breaks, while cables are pulled and plugged.
    Storm,
    /// Calm, but for one device that sends random dwords.
    Babble,
    /// Devices leave OPEN, CLOSE and BREAK unanswered, so that every 1 ms timer runs out.
    Timeouts,
}

impl Weather {
    /// The rounds of a segment, each with its number of requests. Every kind comes up within the
    /// segment's first connections; timeouts only once, since each takes thousands of clocks.
    pub fn series(connections: u64) -> impl Iterator<Item = (Self, u64)> {
        const CYCLE: [(Weather, u64); 7] = [
            (Weather::Calm, 4),
            (Weather::Storm, 3),
            (Weather::Sluggish, 1),
            (Weather::Breaks, 3),
            (Weather::HotSpot, 1),
            (Weather::Babble, 1),
            (Weather::Calm, 4),
        ];
        let unit = (connections / 16).clamp(4, 100);
        let cycle = CYCLE
            .into_iter()
            .cycle()
            .map(move |(weather, share)| (weather, share * unit));
        [(Self::Timeouts, 8)].into_iter().chain(cycle)
    }

    pub fn has_breaks(self) -> bool {
        matches!(self, Self::Breaks | Self::Storm | Self::Timeouts)
    }
}

/// How a device answers during one round.
pub(super) fn policy(address: SasAddress, weather: Weather, seed: u64) -> Policy {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    Box::new(move |open| {
        let delay = match (weather, random.random_range(0..16)) {
            (Weather::Sluggish, 0..6) => random.random_range(100..500),
            (_, 0) => random.random_range(0..60),
            _ => 0,
        };
        let answer = match (weather, open.tag % 8, random.random_range(0..40)) {
            _ if open.destination != address => Answer::Reject(Reject::WrongDestination),
            (Weather::Timeouts, 0 | 1, _) => Answer::Ignore,
            (Weather::Timeouts, 2 | 3, _) => Answer::Sulk,
            (Weather::Timeouts, 4, _) => {
                Answer::Accept(Script::new(talk(&mut random), Ending::Hang))
            }
            (_, _, 0) => Answer::Reject(pick(&mut random, Reject::ALL)),
            (_, _, 1) if weather.has_breaks() => Answer::Break,
            _ => Answer::Accept(script(&mut random, weather)),
        };
        (answer, delay)
    })
}

/// A call for this OPEN, some of whose fields it draws afresh.
pub(super) fn call(random: &mut ChaCha8Rng, weather: Weather, mut open: Open, smp: bool) -> Call {
    // Near the change to milliseconds and the two limits, now and then.
    match random.random_range(0..64) {
        0 => open.wait_time = pick(random, &[0x7ff0, 0x7fff, 0x8000, 0xfffe, 0xffff]),
        1 => open.wait_time = random.random(),
        2..6 => open.wait_time = random.random_range(0..64),
        6 => open.pathway_blocked_count = pick(random, &[1, 2, 0x80, 0xfe, 0xff]),
        7 => (open.zone_group, open.more_features) = random.random(),
        // Wait times that have stopped are equal, so the source address decides.
        8..32 if weather == Weather::HotSpot => open.wait_time = u16::MAX,
        _ => {}
    }
    let script = match smp {
        true => smp_script(random, weather),
        false => script(random, weather),
    };
    let mut call = Call::new(open, script);
    call.retries = random.random_range(0..4);
    call.retry_delay = pick(random, &[0, 0, 20, 100]);
    call.patience = match weather {
        // The other half wait for their open timers.
        Weather::Timeouts if matches!(open.tag % 8, 1..=3) => Some(random.random_range(200..400)),
        Weather::Breaks | Weather::Storm if random.random_ratio(1, 12) => {
            Some(random.random_range(0..150))
        }
        _ => None,
    };
    call
}

fn smp_script(random: &mut ChaCha8Rng, weather: Weather) -> Script {
    let request = match random.random() {
        true => Request::ReportGeneral,
        false => Request::Discover {
            phy: random.random_range(0..8),
        },
    };
    let mut script = Script::smp(&request.encode(pick(random, &[Form::Short, Form::Long])));
    if weather.has_breaks() && random.random_ratio(1, 4) {
        cut_short(random, &mut script);
    }
    script
}

fn script(random: &mut ChaCha8Rng, weather: Weather) -> Script {
    let close = pick(random, Close::ALL);
    let ending = match random.random_ratio(1, 4) {
        true => Ending::CloseEarly(close),
        false => Ending::Close(close),
    };
    let mut script = Script::new(talk(random), ending);
    if weather.has_breaks() && random.random_ratio(1, 16) {
        cut_short(random, &mut script);
    }
    script
}

fn cut_short(random: &mut ChaCha8Rng, script: &mut Script) {
    script
        .dwords
        .truncate(random.random_range(0..=script.dwords.len()));
    script.ending = Ending::Break;
}

/// Credit, a frame or two and DONE. Mostly short, since it is opening and closing that is hard.
fn talk(random: &mut ChaCha8Rng) -> Vec<Dword> {
    let mut dwords = vec![Primitive::Rrdy(Rrdy::Normal).into()];
    for _ in 0..random.random_range(0..3) {
        let longest = if random.random_ratio(1, 64) { 262 } else { 6 };
        let payload: Vec<u32> = (0..random.random_range(1..=longest))
            .map(|_| random.random())
            .collect();
        dwords.extend(frame(FrameKind::Data, &payload));
    }
    while random.random_ratio(1, 3) {
        let extra = match random.random_range(0..6) {
            0 => Dword::Invalid,
            1 => Primitive::Notify(pick(random, Notify::ALL)).into(),
            2 => Primitive::Nak(pick(random, Nak::ALL)).into(),
            // SATA's primitives start with K28.3.
            3 => Dword::Primitive(0x7c00_0000 | random.random_range(0..1 << 24)),
            _ => pick(
                random,
                &[Primitive::Ack, Primitive::CreditBlocked, Primitive::Error],
            )
            .into(),
        };
        dwords.insert(random.random_range(1..=dwords.len()), extra);
    }
    dwords.push(Primitive::Done(pick(random, Done::ALL)).into());
    dwords
}

pub(super) fn pick<T: Copy>(random: &mut ChaCha8Rng, choices: &[T]) -> T {
    *choices
        .choose(random)
        .expect("there is something to choose from")
}
