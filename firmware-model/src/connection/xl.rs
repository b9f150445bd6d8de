//! The states of a phy's link layer, as far as the pins show them.

use sasx_protocol::{Aip, Open, Reject};

use super::backlog::Backlog;
use super::request::Request;

/// The standard's XL states. Those that the pins cannot tell apart share a variant.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Xl {
    #[default]
    Down,
    Identifying {
        since: u64,
        sent: bool,
        heard: bool,
    },
    /// XL0.
    Idle,
    /// XL1 and XL2: it holds an OPEN that has not been seen to leave.
    RequestPath(Request),
    /// XL3: its OPEN has left by the partner.
    OpenConfirmWait(Forwarded),
    /// XL6: it has sent the partner's OPEN.
    OpenResponseWait(Offer),
    /// XL5 after Backoff Reverse Path: it owes its link the partner's OPEN.
    ForwardOpen {
        since: u64,
    },
    /// The end of XL3: it owes its link the OPEN_REJECT that came from downstream.
    OpenReject {
        reason: Reject,
        since: u64,
    },
    /// XL7 and XL8.
    Connected(Connection),
    /// Connected to the expander's SMP target.
    Smp(SmpConnection),
    /// Connected to another device inside the expander. CLOSE has come in, and gone out.
    Inner {
        closed: [bool; 2],
    },
    /// XL10.
    BreakWait {
        since: u64,
    },
    Unknown(Unknown),
}

impl Xl {
    pub(super) fn describe(&self) -> &'static str {
        match self {
            Self::Down => "its link is down",
            Self::Identifying { .. } => "its link is not identified",
            Self::Idle => "it is idle",
            Self::RequestPath(_) => "its request waits for a path",
            Self::OpenConfirmWait(_) => "its request waits for an answer from downstream",
            Self::OpenResponseWait(_) => "it waits for an answer to the OPEN that it sent",
            Self::ForwardOpen { .. } => "its path has been reversed",
            Self::OpenReject { .. } => "its request was rejected downstream",
            Self::Connected(_) => "it is in a connection",
            Self::Inner { .. } => "it is connected to a device inside the expander",
            Self::Unknown(_) => "its state is unknown",
            Self::Smp(_) => "it is connected to the SMP target",
            Self::BreakWait { .. } => "it waits for an answer to BREAK",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Forwarded {
    pub(super) request: Request,
    /// Since when it owes AIP (WAITING ON DEVICE).
    pub(super) announcement_due: Option<u64>,
    /// Since when it owes a downstream AIP.
    pub(super) relay_due: Option<u64>,
    /// The last downstream AIP was WAITING ON PARTIAL.
    pub(super) blocked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Offer {
    pub(super) sent: Open,
    pub(super) last_aip: Option<Aip>,
    /// The clocks that each dword of the frame took, or zero if that was not seen.
    pub(super) dword_clocks: u64,
    /// It stems from inside the expander, and not from another phy.
    pub(super) is_own: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Unknown {
    /// When it last showed that it may hold a request.
    pub(super) asking: u64,
    /// Whether CLOSE has come in, and gone out.
    pub(super) closed: [bool; 2],
    /// The same for BREAK and its answer.
    pub(super) broken: [bool; 2],
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Connection {
    /// Since when it owes OPEN_ACCEPT.
    pub(super) accept_due: Option<u64>,
    /// What the partner received and this phy has yet to send.
    pub(super) backlog: Backlog,
    /// Data before a direction's first primitive is idle fill, and need not be carried.
    pub(super) receiving: bool,
    pub(super) sending: bool,
    pub(super) close_received: bool,
    pub(super) close_sent: bool,
    /// Nothing more is compared: an excused neighbour has overrun it, or STP flow control has begun.
    pub(super) unjudged: bool,
    /// It is an STP connection of a design that may take part in flow control.
    pub(super) is_buffered: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct SmpConnection {
    pub(super) since: u64,
    pub(super) stage: SmpStage,
    pub(super) close_received: Option<u64>,
    pub(super) close_sent: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum SmpStage {
    #[default]
    Open,
    /// Something has come that may turn out to be a bad frame.
    Receiving,
    Requested(u64),
    Responding,
    Responded(u64),
}
