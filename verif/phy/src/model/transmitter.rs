//! Dwords to bits.

use std::collections::VecDeque;

use sasx_protocol::{Dword, Primitive, Rate, Scrambler};

use super::oob::OobSender;
use crate::code;

/// Starts a training pattern.
pub const TRAIN: Dword = Dword::Primitive(0xbc7e_7e7e);
/// Starts one once the sender is trained.
pub const TRAIN_DONE: Dword = Dword::Primitive(0xbc7e_7e4a);
/// What a station sends on a link when it has been given nothing, and leaves out of what it has got.
/// Like scrambled data, and unlike zeros, it does not decode when it is cut at the wrong bit.
pub const FILLER: Dword = Dword::Data(0xf4eb_7c03);

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Output {
    #[default]
    Idle,
    Oob(OobSender),
    Repeat(Dword),
    /// Whole patterns that start with this primitive.
    Training(Dword),
    Link,
}

/// Sends what its phy's state asks for.
#[derive(Debug)]
pub struct Transmitter {
    /// The dwords to send once the link is up.
    pub outbox: VecDeque<Dword>,
    /// It sends so many ALIGNs together in every so many dwords.
    pub aligns: (u32, u32),
    pub(super) output: Output,
    /// Whole patterns of TRAIN_DONE sent.
    pub(super) done_patterns: u32,
    pattern: VecDeque<Dword>,
    pattern_is_done: bool,
    scrambler: Scrambler,
    dwords: u32,
    aligns_sent: u8,
    second_word: Option<u32>,
    positive: bool,
}

impl Transmitter {
    pub(super) fn new(aligns: (u32, u32)) -> Self {
        Self {
            outbox: VecDeque::new(),
            aligns,
            output: Output::Idle,
            done_patterns: 0,
            pattern: VecDeque::new(),
            pattern_is_done: false,
            scrambler: Scrambler::new(),
            dwords: 0,
            aligns_sent: 0,
            second_word: None,
            positive: false,
        }
    }

    /// How many words of the last dword are still to be sent.
    pub fn words_pending(&self) -> usize {
        self.second_word.iter().len()
    }

    pub(super) fn word(&mut self, rate: Rate) -> Option<u32> {
        let dword = match &mut self.output {
            Output::Oob(sender) => return sender.word(rate),
            Output::Idle => {
                self.pattern.clear();
                (self.scrambler, self.done_patterns) = (Scrambler::new(), 0);
                return self.second_word.take();
            }
            _ if self.second_word.is_some() => return self.second_word.take(),
            &mut Output::Repeat(dword) => dword,
            &mut Output::Training(primitive) => self.training_dword(primitive),
            Output::Link => self
                .pattern
                .pop_front()
                .unwrap_or_else(|| self.link_dword()),
        };
        let [a, b, c, d] = self.symbols(dword).map(u32::from);
        self.second_word = Some(c | d << 10);
        Some(a | b << 10)
    }

    fn training_dword(&mut self, primitive: Dword) -> Dword {
        if self.pattern.is_empty() {
            self.pattern_is_done = primitive == TRAIN_DONE;
            self.pattern.extend([primitive; 6]);
            (self.pattern).extend((0..58).map(|_| Dword::Data(self.scrambler.next_mask())));
        }
        self.done_patterns += u32::from(self.pattern_is_done && self.pattern.len() == 1);
        self.pattern.pop_front().expect("a pattern has dwords")
    }

    fn link_dword(&mut self) -> Dword {
        let (count, period) = self.aligns;
        self.dwords = (self.dwords + 1) % period;
        if self.dwords < period - count {
            return self.outbox.pop_front().unwrap_or(FILLER);
        }
        self.aligns_sent = (self.aligns_sent + 1) % 4;
        Primitive::Align(self.aligns_sent).into()
    }

    fn symbols(&mut self, dword: Dword) -> [u16; 4] {
        let (Dword::Data(value) | Dword::Primitive(value)) = dword else {
            // Zeros are no symbol. Both ends then hold the disparity to be negative, so no further dword suffers.
            self.positive = false;
            return [0; 4];
        };
        let mut control = matches!(dword, Dword::Primitive(_));
        value.to_be_bytes().map(|byte| {
            let symbol = code::encode((byte, std::mem::take(&mut control)), self.positive);
            self.positive = code::after(symbol, self.positive);
            symbol
        })
    }
}
