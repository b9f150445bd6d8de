//! Links that were up before watching began, and how their neighbours become known.

use sasx_protocol::smp::RoutingAttribute;
use sasx_protocol::{Identify, Open, Primitive, Rate};

use super::event::{Direction, Signal};
use super::upkeep::Upkeep;

impl Upkeep {
    /// The link was up before watching began. A device of no address stands in for its neighbour.
    pub(super) fn join(&mut self, now: u64, phy: u8, rate: Rate) {
        self.link_up(now, phy, rate);
        self.reset_of(phy).identify(now);
        self.links[usize::from(phy)].is_untouched = true;
        self.stir(now);
        self.broadcasts.join(now, phy);
        let unknown = Identify {
            device_type: Identify::END_DEVICE,
            ..Identify::default()
        };
        self.routes.present_mut().link_up(phy, &unknown, rate);
        let doubts = &mut self.routes.doubts;
        for phys in [&mut doubts.unmet, &mut doubts.strangers, &mut doubts.joined] {
            phys.insert(phy);
        }
    }

    /// Whether BREAK_REPLY may have been agreed on before watching began.
    pub(super) fn may_have_offered_break_reply(&self, phy: u8) -> bool {
        self.choices.break_reply != Some(false) && self.routes.doubts.unmet.contains(phy)
    }

    /// Follows such a link while it may be being identified. Returns whether it now has been.
    pub(super) fn follow_untouched(
        &mut self,
        now: u64,
        phy: u8,
        direction: Direction,
        signal: Signal,
    ) -> bool {
        let link = &mut self.links[usize::from(phy)];
        match (direction, signal) {
            (Direction::In, Signal::Identify(identify)) if link.heard.is_none() => {
                link.heard = Some(identify);
                self.meet(now, phy, identify);
                self.routes.doubts.described.insert(phy);
            }
            (Direction::Out, Signal::Identify(identify)) => link.sent = Some(identify),
            (_, Signal::Identify(_) | Signal::Primitive(Primitive::Soaf | Primitive::Eoaf)) => {}
            _ => link.is_untouched = false,
        }
        let link = &mut self.links[usize::from(phy)];
        let (Some(heard), Some(sent), true) = (link.heard, link.sent, link.is_untouched) else {
            return false;
        };
        link.is_untouched = false;
        self.routes.doubts.joined.remove(phy);
        self.routes.doubts.forget_link(phy);
        self.agree(phy, &heard, &sent);
        self.broadcasts
            .attach(now, &self.timing, phy, heard.address);
        self.originate_change(now, phy, None, false);
        true
    }

    /// It has become known what is attached to such a link.
    pub(super) fn meet(&mut self, now: u64, phy: u8, identify: Identify) {
        if let Some(rate) = self.links[usize::from(phy)].rate {
            self.routes.change(now).link_up(phy, &identify, rate);
            self.routes.doubts.strangers.remove(phy);
            self.broadcasts.meet(phy, identify.address);
        }
    }

    /// A direct phy sends OPENs only to what is attached to it.
    pub(super) fn sent_open(&mut self, now: u64, phy: u8, open: &Open, is_routed: bool) {
        self.links[usize::from(phy)].smp.is_for_target = false;
        let is_direct =
            is_routed && self.routes.present().config().attribute(phy) == RoutingAttribute::Direct;
        if is_direct && self.routes.doubts.strangers.contains(phy) && !open.destination.is_zero() {
            let identify = Identify {
                device_type: Identify::END_DEVICE,
                address: open.destination,
                ..Identify::default()
            };
            self.meet(now, phy, identify);
        }
    }
}
