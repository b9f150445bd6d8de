//! Connections that begin or end inside the expander: an enclosure target's, or those of a
//! self-configuring expander's own initiator. What they carry is not judged.

use sasx_protocol::{Open, Primitive, Protocol};

use super::event::{Direction, Signal};
use super::reading::{Context, Reading};
use super::xl::Xl;

impl Context<'_> {
    /// Whether the expander is known to hold the source of this OPEN.
    pub(super) fn is_own(&self, open: &Open) -> bool {
        (open.source == self.routes.present().address() && self.choices.own_opens != Some(false))
            || self.routes.doubts.inner.contains(&open.source)
    }

    /// Whether it may be from a target inside the expander that has not shown itself yet.
    pub(super) fn may_be_own(&self, open: &Open) -> bool {
        let back = Open {
            destination: open.source,
            ..*open
        };
        !open.initiator
            && open.protocol() == Some(Protocol::Ssp)
            && self.choices.own_opens != Some(false)
            && self.routes.may_be_for_inner_device(&back)
    }
}

impl Reading {
    pub(super) fn follow_inner(
        &mut self,
        cx: &mut Context,
        phy: u8,
        direction: Direction,
        signal: Signal,
    ) {
        if let Signal::Primitive(Primitive::Close(_)) = signal
            && let Xl::Inner { closed } = &mut self[phy].state
        {
            closed[direction as usize] = true;
            if *closed == [true; 2] {
                self.release(cx, phy, Xl::Idle);
                self.replay_early_signals(cx, phy);
            }
        }
    }
}
