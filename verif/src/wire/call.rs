//! What an end device is told to do, and what it reports back.

use sasx_protocol::{
    Close, Done, Dword, FrameKind, Open, Primitive, Reject, bytes_to_dwords, frame,
};

/// Names a [`Peer`](super::Peer) of a [`Harness`](super::Harness).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PeerId(pub(crate) usize);

/// What one end does once a connection is open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Script {
    /// The dwords that it sends: a primitive first, and DONE (in SMP, EOF) last.
    pub dwords: Vec<Dword>,
    /// What it does next.
    pub ending: Ending,
    /// In place of `dwords`: SSP frames without their CRC, to be sent as credit allows.
    pub(crate) frames: Option<Vec<Vec<u32>>>,
}

/// How one end leaves a connection, after sending its dwords.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It sends CLOSE once the other end has finished too.
    Close(Close),
    /// It sends CLOSE at once.
    CloseEarly(Close),
    /// It sends BREAK.
    Break,
    /// It never sends CLOSE, so the other end's close timer must expire.
    Hang,
}

impl Script {
    /// Sends `dwords`, then ends as told.
    pub fn new(dwords: Vec<Dword>, ending: Ending) -> Self {
        Self {
            dwords,
            ending,
            frames: None,
        }
    }

    /// Runs SSP's link layer: it sends these frames, takes the other end's, then closes.
    pub(crate) fn frames(frames: Vec<Vec<u32>>) -> Self {
        Self {
            frames: Some(frames),
            ..Self::new(Vec::new(), Ending::Close(Close::Normal))
        }
    }

    /// Sends one frame of `payload` if there is any, and DONE, then closes.
    pub fn ssp(payload: &[u32]) -> Self {
        let mut dwords = match payload {
            [] => Vec::new(),
            _ => frame(FrameKind::Data, payload),
        };
        dwords.push(Primitive::Done(Done::Normal).into());
        Self::new(dwords, Ending::Close(Close::Normal))
    }

    /// Sends an SMP frame, given without its CRC, then closes.
    pub fn smp(bytes: &[u8]) -> Self {
        let dwords = frame(FrameKind::Data, &bytes_to_dwords(bytes));
        Self::new(dwords, Ending::Close(Close::Normal))
    }
}

/// A connection for a device to ask for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// The request. The device keeps its wait time and pathway blocked count running.
    pub open: Open,
    /// What to do if it is accepted.
    pub script: Script,
    /// How often to ask again after an OPEN_REJECT that allows it.
    pub retries: u32,
    /// Clocks to wait before each of those.
    pub retry_delay: u64,
    /// Clocks after which the device gives up an unanswered OPEN with BREAK, AIP or not.
    pub patience: Option<u64>,
    /// The earliest clock at which to ask.
    pub not_before: u64,
}

impl Call {
    /// One patient try, at once.
    pub fn new(open: Open, script: Script) -> Self {
        Self {
            open,
            script,
            retries: 0,
            retry_delay: 0,
            patience: None,
            not_before: 0,
        }
    }
}

/// What a device does with an OPEN.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// OPEN_ACCEPT.
    Accept(Script),
    /// OPEN_REJECT.
    Reject(Reject),
    /// BREAK.
    Break,
    /// Nothing, so the source's open timer must expire.
    Ignore,
    /// Nothing, not even to the BREAK that follows, so the neighbour's break timer must expire.
    Sulk,
}

/// How a request or a connection ended, as one end saw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// CLOSE went both ways; this is the kind that was received.
    Closed(Close),
    /// OPEN_REJECT was received, or sent.
    Rejected(Reject),
    /// An OPEN coming the other way won. The device will ask again.
    Outranked,
    /// This end sent BREAK, as it was told to.
    Broke,
    /// This end sent BREAK because 1 ms passed with no answer and no AIP.
    OpenTimeout,
    /// This end sent BREAK because its CLOSE was not answered in 1 ms.
    CloseTimeout,
    /// BREAK was received.
    Broken,
    /// This end's link went down.
    LinkLost,
}

impl Outcome {
    /// The name in lower case, with hyphens. That of an OPEN_REJECT is its kind, with the reserved
    /// kinds together.
    pub fn name(self) -> &'static str {
        match self {
            Self::Closed(_) => "closed",
            Self::Rejected(reject) if reject.name().starts_with("reserved") => "reserved-reject",
            Self::Rejected(reject) => reject.name(),
            Self::Outranked => "outranked",
            Self::Broke => "break-sent",
            Self::OpenTimeout => "open-timeout",
            Self::CloseTimeout => "close-timeout",
            Self::Broken => "break-received",
            Self::LinkLost => "link-lost",
        }
    }
}

/// One OPEN and all that came of it, as one end saw it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// Whose report this is.
    pub peer: PeerId,
    /// Whether that end sent the OPEN.
    pub is_source: bool,
    /// The OPEN, as that end sent or received it.
    pub open: Open,
    /// The clock at which a source first asked, earlier tries included, or the OPEN arrived.
    pub began: u64,
    /// The clock of OPEN_ACCEPT.
    pub accepted: Option<u64>,
    /// The clock at which it was over.
    pub ended: u64,
    /// How it ended.
    pub outcome: Outcome,
    /// Whether a source will ask again.
    pub will_retry: bool,
    /// Whether this end's BREAK went unanswered for 1 ms.
    pub break_unanswered: bool,
    /// The script that this end ran, cut to the dwords that it got to send.
    pub sent: Option<Script>,
    /// The dwords received in the connection, but for ALIGN, NOTIFY, CLOSE, BREAK and the idle
    /// dwords around the other end's script.
    pub received: Vec<Dword>,
    /// In place of those, if it ran SSP's link layer: the good frames, and what went wrong.
    pub(crate) frames: Vec<Vec<u32>>,
    pub(crate) ssp_trouble: Option<String>,
}
