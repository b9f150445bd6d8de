//! What the checker makes of a phy, for those who show it or count it.

use sasx_protocol::Open;

use super::phy::Phy;
use super::xl::Xl;

/// The state of a phy's link layer, as far as its pins show it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum PhyState {
    /// The link is down.
    #[default]
    Down,
    /// IDENTIFY has not yet gone both ways.
    Identifying,
    /// XL0.
    Idle,
    /// XL1 and XL2: it holds an OPEN that has not left.
    RequestPath,
    /// XL3: its OPEN has left by its partner.
    OpenConfirmWait,
    /// It owes its link the OPEN_REJECT that came from downstream.
    OpenReject,
    /// XL5 after Backoff Reverse Path.
    ForwardOpen,
    /// XL6: it has sent an OPEN.
    OpenResponseWait,
    /// XL7 and XL8. With no partner, the other end is a device inside the expander.
    Connected,
    /// Connected to the expander's SMP target.
    Smp,
    /// XL10.
    BreakWait,
    /// Watching began in mid-run, or the phy broke a rule.
    Unknown,
}

impl PhyState {
    /// The name, in lower case with hyphens.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Down => "down",
            Self::Identifying => "identifying",
            Self::Idle => "idle",
            Self::RequestPath => "request-path",
            Self::OpenConfirmWait => "open-confirm-wait",
            Self::OpenReject => "open-reject",
            Self::ForwardOpen => "forward-open",
            Self::OpenResponseWait => "open-response-wait",
            Self::Connected => "connected",
            Self::Smp => "smp",
            Self::BreakWait => "break-wait",
            Self::Unknown => "unknown",
        }
    }

    /// The number of the standard's XL state that it begins in.
    pub const fn xl(self) -> Option<u8> {
        Some(match self {
            Self::Idle => 0,
            Self::RequestPath => 1,
            Self::OpenConfirmWait | Self::OpenReject => 3,
            Self::ForwardOpen => 5,
            Self::OpenResponseWait => 6,
            Self::Connected | Self::Smp => 7,
            Self::BreakWait => 10,
            Self::Down | Self::Identifying | Self::Unknown => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PhyView {
    pub(crate) state: PhyState,
    pub(crate) partner: Option<u8>,
    /// The OPEN that it holds, while that has not left.
    pub(crate) request: Option<Open>,
}

impl Phy {
    #[inline]
    pub(super) fn view(&self) -> PhyView {
        let state = match self.state {
            Xl::Down => PhyState::Down,
            Xl::Identifying { .. } => PhyState::Identifying,
            Xl::Idle => PhyState::Idle,
            Xl::RequestPath(_) => PhyState::RequestPath,
            Xl::OpenConfirmWait(_) => PhyState::OpenConfirmWait,
            Xl::OpenResponseWait(_) => PhyState::OpenResponseWait,
            Xl::ForwardOpen { .. } => PhyState::ForwardOpen,
            Xl::OpenReject { .. } => PhyState::OpenReject,
            Xl::Connected(_) | Xl::Inner { .. } => PhyState::Connected,
            Xl::Smp(_) => PhyState::Smp,
            Xl::BreakWait { .. } => PhyState::BreakWait,
            Xl::Unknown(_) => PhyState::Unknown,
        };
        PhyView {
            state,
            partner: self.partner,
            request: self.request().map(|request| request.open),
        }
    }
}
