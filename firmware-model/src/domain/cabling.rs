//! Bringing lanes up and down. Nothing here carries out what the expanders then ask for.

use sasx_protocol::{Identify, LinkRate};

use super::Domain;
use crate::LinkError;
use crate::topology::{End, Link, Node};

impl Domain {
    pub(super) fn connect(&mut self, Link { from, to, .. }: Link, rate: LinkRate) {
        for (near, far) in [(from, to), (to, from)] {
            self.cables.insert(near, (far, rate));
            if let Node::Device(index) = near.node {
                self.devices[index].link_mut(near.phy);
            }
        }
        self.negotiate(from);
    }

    /// Takes the lane at this end down, at both ends.
    pub(super) fn drop_link(&mut self, end: End) {
        for End { node, phy } in [end].into_iter().chain(self.far_end(end)) {
            match node {
                Node::Expander(index) => self.expanders[index].link_down(phy),
                Node::Device(index) => *self.devices[index].link_mut(phy) = None,
            }
        }
    }

    /// Brings the lane at this end up at the fastest rate that the cable and both phys allow, if
    /// there is one.
    pub(super) fn negotiate(&mut self, near: End) {
        let Some(&(far, cable)) = self.cables.get(&near) else {
            return;
        };
        let (Some(ours), Some(theirs)) = (self.rates(near), self.rates(far)) else {
            return;
        };
        let rate = cable.min(ours.1).min(theirs.1);
        for (end, other) in [(near, far), (far, near)] {
            if rate >= ours.0.max(theirs.0) {
                self.bring_up(end, other, rate);
            } else if let Node::Expander(index) = end.node {
                self.expanders[index].count_error(end.phy, LinkError::ResetProblem);
            }
        }
    }

    pub(super) fn is_faulty(&self, end: End) -> bool {
        matches!(end.node, Node::Expander(index) if self.faulty[index].contains(end.phy))
    }

    /// The slowest and the fastest rate that a phy offers, if it offers any.
    fn rates(&self, end: End) -> Option<(LinkRate, LinkRate)> {
        let index = match end.node {
            Node::Expander(index) => index,
            // `Sata` has no faster rate, and nor has any drive.
            Node::Device(index) if self.devices[index].spec.target.sata => {
                return Some((LinkRate::G1_5, LinkRate::G12));
            }
            Node::Device(_) => return Some((LinkRate::G1_5, LinkRate::G22_5)),
        };
        let phy = self.expanders[index].phy(end.phy);
        (!phy.is_disabled() && !self.is_faulty(end)).then(|| phy.programmed_rates())
    }

    fn bring_up(&mut self, end: End, far: End, rate: LinkRate) {
        let identify = self.identify(far);
        match end.node {
            Node::Device(index) => self.devices[index].link_up(end.phy, identify, rate),
            Node::Expander(index) => {
                let expander = &mut self.expanders[index];
                let sata = match far.node {
                    Node::Device(device) if expander.config().profile.has_bridges() => {
                        let device = &mut self.devices[device];
                        let sata = device.as_sata(far.phy, rate.capped());
                        sata.map(|sata| (sata, device.spec.target.stp))
                    }
                    _ => None,
                };
                match sata {
                    Some((sata, stp_target)) => {
                        expander.sata_up(end.phy, sata);
                        expander.report_stp_target(end.phy, stp_target);
                    }
                    None => expander.link_up_at(end.phy, &identify, rate),
                }
            }
        }
    }

    fn identify(&self, end: End) -> Identify {
        match end.node {
            Node::Expander(index) => self.expanders[index].identify(end.phy),
            Node::Device(index) => self.devices[index].spec.identify(end.phy),
        }
    }
}
