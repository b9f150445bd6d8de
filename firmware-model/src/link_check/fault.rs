//! What a transmitter can do wrong.

use sasx_protocol::{Dword, FrameError, Primitive, Rate};

/// A transmitter broke a rule of the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinkFault {
    /// IDENTIFY or HARD_RESET comes first.
    #[error("sent {0} before IDENTIFY")]
    BeforeIdentify(Dword),
    /// CLOSE is sent three times in a row; BREAK, BROADCAST and HARD_RESET six times.
    #[error("sent {0} {1} times in a row, where {due} is due", due = .0.sequence().sent())]
    SequenceLength(Primitive, u8),
    /// Six idle dwords follow BREAK.
    #[error("sent {0} within six dwords of BREAK")]
    NoIdleAfterBreak(Dword),
    /// An address frame has a good CRC, length and type.
    #[error("sent a bad address frame: {0}")]
    AddressFrame(FrameError),
    /// An expander sends an AIP in every 128 dwords until it has forwarded or answered an OPEN.
    #[error("left an OPEN without AIP or answer for 128 dwords")]
    AipMissing,
    /// At most three AIPs come in a row.
    #[error("sent more than three AIPs in a row")]
    AipFlood,
    /// A connection slower than its link is filled up with ALIGN or NOTIFY.
    #[error("sent too few ALIGNs to match a {0} Gbit/s connection")]
    RateMatching(Rate),
    /// One dword in 128 is ALIGN or NOTIFY.
    #[error("sent too few ALIGNs for clock tolerance")]
    AlignDensity,
    /// Broadcasts stay outside connections and requests for them.
    #[error("sent BROADCAST inside a connection or a request for one")]
    BroadcastInConnection,
    /// A phy makes one request at a time.
    #[error("sent an OPEN while its last one had no answer")]
    SecondOpen,
    /// An answer needs an OPEN, and payload and CLOSE need a connection.
    #[error("sent {0} out of turn")]
    OutOfTurn(Dword),
    /// With `extended`, AIP is sent three times in a row.
    #[error("ended AIP after {0} of its 3 copies")]
    AipCutShort(u8),
    /// With `extended`, three other dwords lie between two AIP sequences.
    #[error("sent AIP within three dwords of the last sequence")]
    AipTooSoon,
    /// With `extended`, three ALIGNs lie between two NOTIFYs.
    #[error("sent NOTIFY within three ALIGNs of the last")]
    NotifyTooSoon,
    /// A phy sends one NOTIFY (ENABLE SPINUP) for each of its turns, and no other NOTIFY.
    #[error("sent {0} when it was not its turn")]
    NotifyOutOfTurn(Dword),
    /// That NOTIFY replaces one of the next ALIGNs.
    #[error("let its turn for NOTIFY (ENABLE SPINUP) pass")]
    NotifyMissing,
    /// A test pattern starts within 32 dwords.
    #[error("did not start its test pattern")]
    PatternMissing,
    /// A test pattern has no gap and no wrong dword.
    #[error("sent {sent} as dword {at} of its test pattern, where {due} is due")]
    PatternBroken {
        /// The dword's place, from 0 at the start of the pattern.
        at: usize,
        /// What was sent.
        sent: Dword,
        /// What the pattern has there.
        due: Dword,
    },
}

impl LinkFault {
    /// The name of the rule that it breaks.
    pub const fn rule(&self) -> &'static str {
        match self {
            Self::BeforeIdentify(_) => "identify",
            Self::SequenceLength(..) | Self::NoIdleAfterBreak(_) | Self::AipFlood => {
                "primitive-sequence"
            }
            Self::AipCutShort(_) | Self::AipTooSoon | Self::NotifyTooSoon => "primitive-sequence",
            Self::NotifyOutOfTurn(_) | Self::NotifyMissing => "spinup",
            Self::PatternMissing | Self::PatternBroken { .. } => "test-pattern",
            Self::AddressFrame(_) => "address-frame",
            Self::AipMissing => "keep-alive",
            Self::RateMatching(_) => "rate-matching",
            Self::AlignDensity => "align-density",
            Self::BroadcastInConnection => "broadcast",
            Self::SecondOpen => "one-connection",
            Self::OutOfTurn(_) => "out-of-turn",
        }
    }
}

/// The rules that links have and connections do not: name, statement, and whether only recalled.
#[rustfmt::skip]
pub(crate) const LINK_RULES: [(&str, &str, bool); 5] = [
    ("primitive-sequence", "Each primitive is repeated as its kind demands, and idle dwords follow BREAK.", false),
    ("address-frame", "An address frame has a good CRC, length and type.", false),
    ("rate-matching", "A connection slower than its link is filled up with ALIGN or NOTIFY.", false),
    ("align-density", "Outside connections a phy sends enough ALIGNs for clock tolerance.", true),
    ("out-of-turn", "An answer needs an OPEN, and payload and CLOSE need a connection.", false),
];
