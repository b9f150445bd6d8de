//! Whose turn it is on a link: OPEN, answer, connection, CLOSE or BREAK.

use std::cmp::Ordering;

use sasx_protocol::{Aip, Dword, Open, Primitive, Rate};

use super::fault::LinkFault;

/// An expander sends an AIP in every so many dwords.
const AIP_INTERVAL: u16 = 128;
/// A phy that has not decided a crossing after this many dwords must send AIP in case it has lost.
const CROSSING_DWORDS: u16 = AIP_INTERVAL / 2;

#[derive(Clone, Copy, Debug)]
pub(super) enum Handshake {
    Idle,
    Opening(Opening),
    Connected {
        /// The rate that each side must match, until it begins CLOSE or BREAK.
        matching: [Option<Rate>; 2],
        closed: [bool; 2],
    },
    /// As idle, but this side may yet send an AIP for the OPEN that lost a crossing to its own.
    AfterCrossing(usize),
    /// This side has sent BREAK. The other may not know yet, or may have been idle and ignored it,
    /// and so may have sent an OPEN since.
    Breaking(usize, Option<Open>),
    /// Someone spoke out of turn, so there is no telling what state the other is in.
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Opening {
    source: usize,
    open: Open,
    matching: Option<Rate>,
    /// The other side sent an OPEN too, so the source may send AIP while it compares them.
    crossed: bool,
    had_aip: bool,
    /// The responder's dwords since the OPEN or its last AIP; `None` once it has forwarded.
    silence: Option<u16>,
}

impl Handshake {
    #[inline]
    pub(super) fn may_carry_payload(&self) -> bool {
        !matches!(self, Self::Idle | Self::AfterCrossing(_) | Self::Opening(_))
    }

    #[inline]
    pub(super) fn rate_to_match(&self, side: usize) -> Option<Rate> {
        match self {
            Self::Opening(opening) if opening.source == side => opening.matching,
            Self::Connected { matching, .. } => matching[side],
            _ => None,
        }
    }

    pub(super) fn stop_rate_matching(&mut self, side: usize) {
        match self {
            Self::Opening(opening) if opening.source == side => opening.matching = None,
            Self::Connected { matching, .. } => matching[side] = None,
            _ => {}
        }
    }

    /// Counts one dword of `side`.
    #[inline]
    pub(super) fn check_silence(
        &mut self,
        side: usize,
        is_expander: bool,
    ) -> Result<(), LinkFault> {
        if let Self::Opening(opening) = self
            && is_expander
            && opening.source != side
            && let Some(silence) = &mut opening.silence
        {
            *silence += 1;
            if *silence > AIP_INTERVAL {
                *silence = 0;
                return Err(LinkFault::AipMissing);
            }
        }
        Ok(())
    }

    pub(super) fn open(&mut self, source: usize, open: Open) -> Result<(), LinkFault> {
        let request = |crossed| {
            Self::Opening(Opening {
                source,
                open,
                matching: open.rate(),
                crossed,
                had_aip: false,
                silence: Some(0),
            })
        };
        match self {
            Self::Idle | Self::AfterCrossing(_) => *self = request(false),
            // The break timer has run out.
            Self::Breaking(side, None) if *side == source => *self = request(false),
            Self::Breaking(side, late) if *side != source => *late = Some(open),
            Self::Breaking(..) => {
                self.outlast_break();
                return self.open(source, open);
            }
            Self::Opening(first) if first.source == source => return Err(LinkFault::SecondOpen),
            Self::Opening(first) if first.had_aip => *self = request(false),
            Self::Opening(first) => {
                let key = |open: &Open| (open.wait_time, open.source);
                match key(&open).cmp(&key(&first.open)) {
                    Ordering::Greater => *self = request(true),
                    Ordering::Less => first.crossed = true,
                    Ordering::Equal => *self = Self::Unknown,
                }
            }
            Self::Connected { .. } | Self::Unknown => {}
        }
        Ok(())
    }

    /// A further copy of an AIP keeps a request alive as the first did.
    pub(super) fn repeat_aip(&mut self, side: usize) {
        if let Self::Opening(opening) = self
            && opening.source != side
        {
            opening.had_aip = true;
            opening.silence = opening.silence.and(Some(0));
        }
    }

    /// BREAK_REPLY ends the other side's BREAK, and otherwise answers one that crossed this side's.
    pub(super) fn break_reply(&mut self, side: usize) {
        match *self {
            Self::Breaking(first, _) if first != side => *self = Self::Idle,
            _ => {}
        }
    }

    /// The side that sent BREAK speaks again, so its break timer has run out.
    fn outlast_break(&mut self) {
        *self = match *self {
            Self::Breaking(side, Some(open)) => Self::Opening(Opening {
                source: 1 - side,
                open,
                matching: None,
                crossed: false,
                had_aip: false,
                // It may have come too early to be heard.
                silence: None,
            }),
            _ => Self::Unknown,
        };
    }

    /// A detected primitive sequence, an unknown primitive or an invalid dword. `side` has sent
    /// `since_open` dwords since the other's last OPEN.
    pub(super) fn signal(
        &mut self,
        side: usize,
        dword: Dword,
        since_open: u16,
    ) -> Result<(), LinkFault> {
        let is_overdue = since_open >= CROSSING_DWORDS;
        match (&mut *self, dword.primitive()) {
            (Self::Unknown, _) => {}
            (Self::Breaking(first, late), Some(Primitive::Break)) if *first != side => {
                *self = match late {
                    // It may be breaking off that OPEN, and so now wait for an answer itself.
                    Some(_) => Self::Breaking(side, None),
                    None => Self::Idle,
                };
            }
            (
                Self::Idle | Self::AfterCrossing(_) | Self::Breaking(..),
                Some(Primitive::Broadcast(_)),
            ) => {}
            (Self::Breaking(first, _), _) if *first == side => {
                self.outlast_break();
                return self.signal(side, dword, since_open);
            }
            (Self::Breaking(..), _) => {}
            (Self::AfterCrossing(winner), Some(Primitive::Aip(_)))
                if *winner == side && is_overdue =>
            {
                *self = Self::Idle;
            }
            (_, Some(Primitive::Break)) => *self = Self::Breaking(side, None),
            (Self::Opening(opening), Some(Primitive::Broadcast(_))) if opening.source != side => {}
            (_, Some(Primitive::Broadcast(_))) => return Err(LinkFault::BroadcastInConnection),
            (Self::Connected { closed, .. }, primitive) => {
                closed[side] |= matches!(primitive, Some(Primitive::Close(_)));
                if *closed == [true; 2] {
                    *self = Self::Idle;
                }
            }
            (Self::Opening(opening), Some(Primitive::Aip(kind))) if opening.source != side => {
                opening.had_aip = true;
                opening.silence = opening
                    .silence
                    .and((kind != Aip::WaitingOnDevice).then_some(0));
            }
            (Self::Opening(opening), Some(Primitive::Aip(_))) if opening.crossed && is_overdue => {}
            (Self::Opening(opening), Some(Primitive::OpenAccept)) if opening.source != side => {
                let mut matching = [opening.matching; 2];
                matching[side] = opening.open.rate();
                *self = Self::Connected {
                    matching,
                    closed: [false; 2],
                };
            }
            (Self::Opening(opening), Some(Primitive::OpenReject(_))) if opening.source != side => {
                *self = match opening.crossed {
                    true => Self::AfterCrossing(opening.source),
                    false => Self::Idle,
                };
            }
            _ => return Err(LinkFault::OutOfTurn(dword)),
        }
        Ok(())
    }
}
