//! What an expander keeps for each phy.

use sasx_protocol::smp::{ErrorLog, NegotiatedRate, PhyEventSource};
use sasx_protocol::{Identify, LinkRate, Rate, SasAddress};

use super::sata::{Bridge, Sata};
use crate::Attached;

const DEFAULT_PARTIAL_PATHWAY_TIMEOUT: u8 = 7;

/// An event that REPORT PHY ERROR LOG counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkError {
    /// An invalid dword was received.
    InvalidDword,
    /// A dword had a running disparity error.
    Disparity,
    /// Dword synchronization was lost.
    SyncLost,
    /// A phy reset sequence failed.
    ResetProblem,
}

impl LinkError {
    pub(super) fn source(self) -> PhyEventSource {
        match self {
            Self::InvalidDword => PhyEventSource::INVALID_DWORD,
            Self::Disparity => PhyEventSource::DISPARITY_ERROR,
            Self::SyncLost => PhyEventSource::SYNC_LOST,
            Self::ResetProblem => PhyEventSource::RESET_PROBLEM,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    /// Nothing is attached; the code says why.
    Down(NegotiatedRate),
    Sas(Identify, LinkRate),
    Sata(Sata),
}

/// What routing needs of a link that can carry connections.
#[derive(Clone, Copy)]
pub(super) struct Usable {
    pub address: SasAddress,
    pub rate: LinkRate,
    pub to_expander: bool,
}

impl Link {
    pub(super) const EMPTY: Self = Self::Down(NegotiatedRate::UNKNOWN);

    pub(super) fn is_down(&self) -> bool {
        matches!(self, Self::Down(_))
    }

    pub(super) fn usable(&self) -> Option<Usable> {
        match *self {
            Self::Sas(identify, rate) => Some(Usable {
                address: identify.address,
                rate,
                to_expander: identify.device_type != Identify::END_DEVICE,
            }),
            Self::Sata(Sata::Ready { address, rate, .. }) => Some(Usable {
                address,
                rate: rate.into(),
                to_expander: false,
            }),
            _ => None,
        }
    }
}

/// The state of one phy of an [`Expander`](super::Expander).
#[derive(Clone, Debug)]
pub struct Phy {
    pub(super) link: Link,
    pub(super) change_count: u8,
    pub(super) min_rate: LinkRate,
    pub(super) max_rate: LinkRate,
    pub(super) partial_pathway_timeout: u8,
    pub(super) errors: ErrorLog,
    pub(super) bridge: Bridge,
    /// Byte 21 of an IDENTIFY that it has sent, while the link is still to come up.
    pub(super) sent_capabilities: Option<u8>,
}

impl Phy {
    pub(super) fn new(max_rate: LinkRate) -> Self {
        Self {
            link: Link::EMPTY,
            change_count: 0,
            min_rate: LinkRate::G1_5,
            max_rate,
            partial_pathway_timeout: DEFAULT_PARTIAL_PATHWAY_TIMEOUT,
            errors: ErrorLog::default(),
            bridge: Bridge::default(),
            sent_capabilities: None,
        }
    }

    /// The SAS phy at the other end, while this one is identified.
    pub fn attached(&self) -> Option<Attached> {
        match self.link {
            Link::Sas(identify, rate) => Some(Attached {
                identify,
                rate: rate.capped(),
            }),
            _ => None,
        }
    }

    /// The rate of the link, or why it is not up, as DISCOVER reports it.
    pub fn negotiated_rate(&self) -> NegotiatedRate {
        match self.link {
            Link::Down(why) => why,
            Link::Sas(_, rate) => rate.into(),
            Link::Sata(Sata::Ready { rate, .. }) => rate.into(),
            Link::Sata(Sata::SpinupHold { .. }) => NegotiatedRate::SPINUP_HOLD,
            Link::Sata(Sata::InactiveSelector) => NegotiatedRate::PORT_SELECTOR,
        }
    }

    /// Whether PHY CONTROL has disabled it.
    pub fn is_disabled(&self) -> bool {
        self.link == Link::Down(NegotiatedRate::DISABLED)
    }

    /// The programmed minimum rate.
    pub fn min_rate(&self) -> Rate {
        self.min_rate.capped()
    }

    /// The programmed maximum rate.
    pub fn max_rate(&self) -> Rate {
        self.max_rate.capped()
    }

    /// The programmed minimum and maximum rates, which may be above 12 Gbit/s.
    pub(crate) fn programmed_rates(&self) -> (LinkRate, LinkRate) {
        (self.min_rate, self.max_rate)
    }

    /// The partial pathway timeout, in microseconds.
    pub fn partial_pathway_timeout(&self) -> u8 {
        self.partial_pathway_timeout
    }

    pub(super) fn count(&mut self, error: LinkError) {
        let counter = match error {
            LinkError::InvalidDword => &mut self.errors.invalid_dwords,
            LinkError::Disparity => &mut self.errors.disparity_errors,
            LinkError::SyncLost => &mut self.errors.sync_losses,
            LinkError::ResetProblem => &mut self.errors.reset_problems,
        };
        *counter = counter.saturating_add(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn error_counters_stop_at_their_maximum() {
        let mut phy = Phy::new(LinkRate::G12);
        phy.errors.sync_losses = u32::MAX - 1;
        phy.count(LinkError::SyncLost);
        phy.count(LinkError::SyncLost);
        assert_eq!(phy.errors.sync_losses, u32::MAX);
    }
}
