//! What zoning changes beyond the routing decision: byte 20, crossings, and who hears a broadcast.

use sasx_protocol::{CoreOption, Identify, Open, ZonePermissions};

use super::broadcasts::Audience;
use super::routes::Routes;
use crate::{Expander, PhySet};

/// The bits of IDENTIFY that follow a phy's zone flags.
const ZONE_FLAGS: u8 = Identify::REQUESTED_INSIDE | Identify::INSIDE_PERSISTENT;

impl Routes {
    fn has_zoning(&self) -> bool {
        self.present().config().options.has(CoreOption::Zoning)
    }

    /// Whether it has the option, and the model has been told all that the core has.
    fn follows_zones(&self) -> bool {
        self.has_zoning() && !self.doubts.unseen_options
    }

    /// Whether `held`, which came in on `ingress`, may leave by `egress` with this source group.
    pub(super) fn may_carry_group(&self, ingress: u8, egress: u8, held: &Open, group: u8) -> bool {
        if self.follows_zones() {
            let gives_it = |state: &Expander| state.forwarded(ingress, egress, held).zone_group;
            return self.states().any(|state| gives_it(state) == group);
        }
        // A zoning expander writes the source's group for the next one, and clears it for others.
        group == held.zone_group
            || (self.doubts.zoning).unwrap_or_else(|| group == 0 || self.has_expander(egress))
    }

    /// Whether zoning is enabled, unless the core may find it either way.
    pub(super) fn is_zoning_enabled(&self) -> Option<bool> {
        if !self.has_zoning() {
            return Some(false);
        }
        let is_enabled = self.present().is_zoning_enabled();
        let is_so = |state: &Expander| state.is_zoning_enabled() == is_enabled;
        (self.follows_zones() && self.states().all(is_so)).then_some(is_enabled)
    }

    /// The capabilities that are due in the IDENTIFY of `phy`, as near as may be to those `sent`.
    pub(super) fn due_capabilities(&self, phy: u8, sent: u8) -> u8 {
        let due = self.present().identify(phy).capabilities;
        let flags = |state: &Expander| state.identify(phy).capabilities & ZONE_FLAGS;
        let may_be_so = match self.follows_zones() {
            true => self.states().any(|state| flags(state) == sent & ZONE_FLAGS),
            false => self.has_zoning(),
        };
        match may_be_so {
            true => due & !ZONE_FLAGS | sent & ZONE_FLAGS,
            false => due,
        }
    }

    /// Who hears a broadcast that `origin` receives, or that a change of its link causes.
    pub(super) fn audience(&self, origin: u8) -> Audience {
        if !self.follows_zones() {
            return Audience::all();
        }
        let each = self.states().map(|state| hearers(state, origin));
        let each = each.map(|phys| Audience {
            may: phys,
            must: phys,
        });
        each.reduce(Audience::either).unwrap_or_else(Audience::all)
    }
}

/// Phys that are down count too, since one may come up before the broadcast has gone.
fn hearers(state: &Expander, origin: u8) -> PhySet {
    let source = state.zone_group(origin);
    let hears = |&phy: &u8| match state.is_inside(phy) {
        true => source == ZonePermissions::REACHES_ALL,
        false => state.permits(source, state.zone_group(phy)),
    };
    (0..state.config().phys).filter(hears).collect()
}
