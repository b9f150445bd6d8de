//! One OPEN for every kind of routing decision, whatever the seed.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_model::ExpanderConfig;
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{Open, Protocol, Rate, SasAddress};

use super::{Stimulus, random_address};
use crate::scoreboard::{Checked, RouteBin};
use crate::sim::Size;

/// The kinds of decision: the most OPENs that [`Stimulus::every_decision`] sends.
pub(crate) const DECISIONS: u64 = 144;

/// The even phys are table phys, and the odd ones subtractive.
pub(crate) fn two_sided_straps(size: Size, random: &mut impl Rng) -> ExpanderConfig {
    let address = random_address(random);
    let mut config = ExpanderConfig::new(address, size.phys as u8, size.route_indexes as u16);
    for (phy, attribute) in config.routing.iter_mut().enumerate() {
        *attribute = [RoutingAttribute::Table, RoutingAttribute::Subtractive][phy % 2];
    }
    config
}

impl Stimulus<'_> {
    /// Needs [`two_sided_straps`]. A core with fewer than four phys has no wide ports here.
    pub fn every_decision(&mut self) -> Checked {
        let [below, above, routed, unknown] = [(); 4].map(|()| random_address(&mut self.random));
        let own = self.board.model().address();
        let destinations = [own, below, above, routed, unknown];
        for width in 1..=(self.board.model().config().phys / 2).min(2) {
            let table_port: Vec<u8> = (0..width).map(|lane| 2 * lane).collect();
            for &phy in &table_port {
                self.write_route(phy, 0, RouteEntry::to(routed))?;
            }
            for rate in [Rate::G12, Rate::G1_5] {
                for &phy in &table_port {
                    self.attach_expander(phy, below, rate)?;
                    self.board.detach(phy + 1)?;
                }
                self.new_decisions(&[0], &destinations)?;
                for &phy in &table_port {
                    self.attach_expander(phy + 1, above, Rate::G12)?;
                }
                self.new_decisions(&[0, 1], &destinations)?;
            }
        }
        Ok(())
    }

    /// Sends the OPENs whose kind of decision this round has not had.
    fn new_decisions(&mut self, sources: &[u8], destinations: &[SasAddress]) -> Checked {
        let mut opens = Vec::new();
        for (&phy, &destination) in pairs(sources, destinations) {
            for (&protocol, &rate_code) in pairs(&Protocol::ALL, &Vec::from_iter(0..16)) {
                let source = random_address(&mut self.random);
                let mut open = Open::new(source, destination, protocol, Rate::G1_5);
                open.rate_code = rate_code;
                opens.push((phy, open));
            }
        }
        opens.shuffle(&mut self.random);
        for configuring in [true, false] {
            self.board.set_configuring(configuring)?;
            for (phy, open) in &opens {
                let bin = RouteBin::new(self.board.model(), *phy, open);
                if !self.board.tally.routes.contains_key(&bin) {
                    self.send_open(*phy, open, "every-decision")?;
                }
            }
        }
        Ok(())
    }
}

fn pairs<'a, A, B>(first: &'a [A], second: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    (first.iter()).flat_map(move |one| second.iter().map(move |other| (one, other)))
}
