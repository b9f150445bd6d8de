//! What crossed the pins, decoded for a protocol analyser's view and for coverage.

use sasx_protocol::{
    AddressFrame, Deframer, Dword, FrameKind, Identify, Open, Primitive, Rate, Reject,
    SequenceDetector,
};

use crate::Decision;
use crate::connection::{Checker, Direction, PhyState, PhyView};

/// One thing that happened on one phy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The time of its last dword, in picoseconds.
    pub time: u64,
    /// The same, in clocks since the judge began.
    pub clock: u64,
    /// On which phy.
    pub phy: u8,
    /// What.
    pub kind: EventKind,
}

/// What an [`Event`] is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum EventKind {
    /// The link became ready, or was so when watching began.
    LinkUp(Rate),
    /// The link was lost or reset.
    LinkDown,
    /// A good IDENTIFY.
    Identify(Direction, Identify),
    /// A good OPEN.
    Open(Direction, Open),
    /// An address frame with a bad CRC, length or type.
    BadAddressFrame(Direction),
    /// One primitive sequence. ALIGN, NOTIFY and the delimiters of frames are left out.
    Primitive(Direction, Primitive),
    /// A good SSP or SMP frame, without its CRC.
    Frame(Direction, Vec<u8>),
    /// A damaged one.
    BadFrame(Direction),
    /// An exchange with the expander's own SMP target.
    Smp {
        /// The request; empty if it was damaged.
        request: Vec<u8>,
        /// The response, or none if the target sent BREAK.
        response: Option<Vec<u8>>,
    },
    /// The OPEN that this phy received has left, or the expander itself has answered it.
    Routed {
        /// The OPEN, as it was received.
        open: Open,
        /// What became of it.
        outcome: Outcome,
        /// The model's decision, if it knows enough to make one.
        decision: Option<Decision>,
        /// Whether the source port has several phys.
        wide: bool,
    },
    /// The phy is in a new state, or has a new partner.
    State {
        /// The state.
        state: PhyState,
        /// The other phy of its pathway.
        partner: Option<u8>,
    },
    /// The attached device broke a rule of the link, which is not held against the expander.
    NeighbourFault(String),
}

/// What an expander did with an OPEN.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It left by this phy.
    Forwarded(u8),
    /// The SMP target, or a device inside the expander, took it.
    Accepted,
    /// The expander refused it.
    Rejected(Reject),
}

/// Decodes both directions of one phy.
#[derive(Clone, Debug, Default)]
pub(super) struct Decoder {
    lanes: [(SequenceDetector, Deframer); 2],
    view: PhyView,
    request: Option<Vec<u8>>,
}

impl Decoder {
    pub(super) fn link_changed(&mut self) {
        self.lanes = Default::default();
    }

    pub(super) fn dword(
        &mut self,
        checker: &Checker,
        (phy, direction): (u8, Direction),
        dword: Dword,
        emit: &mut impl FnMut(EventKind),
    ) {
        use Primitive::{Break, Eoaf, Eof, OpenReject, Soaf, Sof};
        let (sequences, frames) = &mut self.lanes[direction as usize];
        let (detected, frame) = (sequences.push(dword), frames.push(dword));
        let is_out = direction == Direction::Out;
        if let Some(primitive) = detected.filter(|it| !matches!(it, Soaf | Eoaf | Sof | Eof)) {
            emit(EventKind::Primitive(direction, primitive));
            match (primitive, self.view.request) {
                (OpenReject(reason), Some(open)) if is_out => {
                    emit(routed(checker, phy, open, Outcome::Rejected(reason)));
                }
                (Break, _) if is_out => self.end_exchange(None, emit),
                _ => {}
            }
        }
        let Some(frame) = frame else { return };
        if frame.kind == FrameKind::Address {
            return emit(match frame.address_frame() {
                Ok(AddressFrame::Identify(identify)) => EventKind::Identify(direction, identify),
                Ok(AddressFrame::Open(open)) => EventKind::Open(direction, open),
                Err(_) => EventKind::BadAddressFrame(direction),
            });
        }
        let bytes = frame.bytes().ok();
        emit(match bytes.clone() {
            Some(bytes) => EventKind::Frame(direction, bytes),
            None => EventKind::BadFrame(direction),
        });
        match (self.view.state, is_out) {
            (PhyState::Smp, false) => drop(self.request.get_or_insert(bytes.unwrap_or_default())),
            (PhyState::Smp, true) if bytes.is_some() => self.end_exchange(bytes, emit),
            _ => {}
        }
    }

    fn end_exchange(&mut self, response: Option<Vec<u8>>, emit: &mut impl FnMut(EventKind)) {
        if let Some(request) = self.request.take() {
            emit(EventKind::Smp { request, response });
        }
    }

    /// Reports what has changed in the phy's state.
    pub(super) fn follow(&mut self, checker: &Checker, phy: u8, emit: &mut impl FnMut(EventKind)) {
        let view @ PhyView { state, partner, .. } = checker.view(phy);
        let before = std::mem::replace(&mut self.view, view);
        // One end of a pathway is let go before the other, which is no news for that one.
        if state == before.state && (partner.is_none() || partner == before.partner) {
            return;
        }
        self.request = None;
        let outcome = match (state, partner) {
            (PhyState::OpenConfirmWait, Some(egress)) => Some(Outcome::Forwarded(egress)),
            (PhyState::Smp | PhyState::Connected, None) => Some(Outcome::Accepted),
            _ => None,
        };
        if let (Some(open), Some(outcome)) = (before.request, outcome) {
            emit(routed(checker, phy, open, outcome));
        }
        emit(EventKind::State { state, partner });
    }
}

fn routed(checker: &Checker, phy: u8, open: Open, outcome: Outcome) -> EventKind {
    EventKind::Routed {
        open,
        outcome,
        decision: checker.decision(phy, &open),
        wide: checker.expander().port_of(phy).len() > 1,
    }
}
