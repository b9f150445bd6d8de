//! The sending half of an end device's phy.

use std::collections::VecDeque;

use sasx_protocol::{AddressFrame, Dword, Open, Primitive, Rate, Scrambler, Sequence};

/// A little more often than the one in 128 that is required, so that enough are left for a link
/// further on whose clock is slower.
const ALIGN_PERIOD: u32 = 120;
const IDLES_AFTER_CLOSE: usize = 3;
const IDLES_AFTER_REDUNDANT: usize = 6;

/// A queue of dwords, sent with idle dwords when it is empty and with the ALIGNs that are due.
#[derive(Debug)]
pub struct Transmitter {
    /// Each dword, with the rate-matching ALIGNs that follow every dword from there on.
    queue: VecDeque<(Dword, Option<u8>)>,
    link_rate: Rate,
    fill: u8,
    owed: u8,
    align_period: u32,
    since_align: u32,
    aligns: u8,
    idle: Scrambler,
    sent_at: u64,
}

impl Transmitter {
    pub(super) fn new() -> Self {
        Self {
            queue: VecDeque::new(),
            link_rate: Rate::G1_5,
            fill: 0,
            owed: 0,
            align_period: ALIGN_PERIOD,
            since_align: 0,
            aligns: 0,
            idle: Scrambler::new(),
            sent_at: 0,
        }
    }

    pub(super) fn restart(&mut self, link_rate: Rate) {
        *self = Self {
            link_rate,
            align_period: self.align_period,
            ..Self::new()
        };
    }

    /// Sends a clock-tolerance ALIGN in every `period` dwords, counted from now; or none at all.
    pub fn set_align_period(&mut self, period: Option<u32>) {
        self.align_period = period.unwrap_or(u32::MAX);
        self.since_align = 0;
    }

    /// Starts the count to the next clock-tolerance ALIGN afresh.
    pub(crate) fn postpone_align(&mut self) {
        self.since_align = 0;
    }

    /// Queues dwords exactly as they are.
    pub fn send(&mut self, dwords: impl IntoIterator<Item = Dword>) {
        (self.queue).extend(dwords.into_iter().map(|dword| (dword, None)));
    }

    /// Queues idle dwords.
    pub fn idle(&mut self, count: usize) {
        for _ in 0..count {
            let dword = Dword::Data(self.idle.next_mask());
            self.send([dword]);
        }
    }

    /// Queues a primitive's whole sequence, and the idle dwords that must follow it. CLOSE, BREAK
    /// and BREAK_REPLY end rate matching.
    pub fn primitive(&mut self, primitive: Primitive) {
        let ends = matches!(
            primitive,
            Primitive::Close(_) | Primitive::Break | Primitive::BreakReply
        );
        let copy = (primitive.into(), ends.then_some(0));
        let sequence = primitive.sequence();
        (self.queue).extend(std::iter::repeat_n(copy, sequence.sent()));
        self.idle(match sequence {
            Sequence::Triple => IDLES_AFTER_CLOSE,
            Sequence::Redundant => IDLES_AFTER_REDUNDANT,
            _ => 0,
        });
    }

    /// Queues an OPEN, and matches its rate from the EOAF on.
    pub fn open(&mut self, open: &Open) {
        self.send(AddressFrame::Open(*open).to_wire());
        self.match_rate(open);
    }

    /// Queues OPEN_ACCEPT, and matches the rate of `open` from there on.
    pub fn accept(&mut self, open: &Open) {
        self.primitive(Primitive::OpenAccept);
        self.match_rate(open);
    }

    /// Stops rate matching at once, as a rejected or outranked request does.
    pub fn stop_matching(&mut self) {
        (self.fill, self.owed) = (0, 0);
        self.queue.iter_mut().for_each(|(_, fill)| *fill = None);
    }

    /// Whether everything queued has been sent.
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// The clock at which the latest queued dword was sent.
    pub fn sent_at(&self) -> u64 {
        self.sent_at
    }

    /// Matches the rate of `open` from the last dword queued on.
    pub(crate) fn match_rate(&mut self, open: &Open) {
        let rate = open.rate().unwrap_or(self.link_rate);
        let ratio = 1 << self.link_rate.index().saturating_sub(rate.index());
        if let Some((_, fill)) = self.queue.back_mut() {
            *fill = Some(ratio - 1);
        }
    }

    pub(super) fn next(&mut self, now: u64) -> Dword {
        self.since_align += 1;
        if self.since_align >= self.align_period {
            self.since_align = 0;
            return self.align();
        }
        if self.owed > 0 {
            self.owed -= 1;
            return self.align();
        }
        let dword = match self.queue.pop_front() {
            Some((dword, fill)) => {
                self.fill = fill.unwrap_or(self.fill);
                self.sent_at = now;
                dword
            }
            None => Dword::Data(self.idle.next_mask()),
        };
        self.owed = self.fill;
        dword
    }

    fn align(&mut self) -> Dword {
        self.aligns = (self.aligns + 1) % 4;
        Dword::Primitive(super::ALIGNS[usize::from(self.aligns)])
    }
}
