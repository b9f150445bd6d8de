//! Races, each played with every number of clocks between its two events.
//!
//! Every phy must be up at 12 Gbit/s, each in a port of its own.

use rand::Rng;
use sasx_model::ExpanderConfig;
use sasx_protocol::smp::{RouteEntry, RoutingAttribute};
use sasx_protocol::{Open, Protocol, Rate, SasAddress};

use super::{Stimulus, random_address};
use crate::scoreboard::{Ask, Checked, Mishap, Upset};
use crate::sim::Size;

/// From well before a CLOSE until the waiter's OPEN has been forwarded.
const LATECOMER_DELAYS: usize = 24;
/// Clocks from an OPEN's SOAF to the end of a short connection.
const CONNECTION_CLOCKS: u64 = 64;
/// Until the core has taken in the IDENTIFY of several phys.
const STAMPEDE_DWORDS: usize = 40;
/// The shortest fall of `link_ready` that the manual allows, which can end while a forwarded OPEN is
/// still being written, and one that outlasts that.
const UPSETS: [Upset; 3] = [Upset::Break, Upset::Blink(8), Upset::Blink(16)];

/// One phy is subtractive, and the others are table phys.
pub(crate) fn race_straps(size: Size, random: &mut impl Rng) -> ExpanderConfig {
    let address = random_address(random);
    let mut config = ExpanderConfig::new(address, size.phys as u8, size.route_indexes as u16);
    config.routing.fill(RoutingAttribute::Table);
    config.routing[random.random_range(0..size.phys)] = RoutingAttribute::Subtractive;
    config
}

impl Stimulus<'_> {
    /// Needs [`race_straps`]. Each phy is asked for by its neighbour's address and by a route.
    pub fn latecomers(&mut self) -> Checked {
        for (turn, holder) in self.a_dozen_phys().into_iter().enumerate() {
            let routed = random_address(&mut self.random);
            if self.board.model().config().attribute(holder) == RoutingAttribute::Table {
                self.write_route(holder, 0, RouteEntry::to(routed))?;
            }
            let own = (turn == 0).then(|| self.board.model().address());
            for destination in [self.board.address_on(holder), routed]
                .into_iter()
                .chain(own)
            {
                for delay in 0..LATECOMER_DELAYS {
                    let Some([first, second]) = self.phys_but(holder) else {
                        return Ok(());
                    };
                    let waiter = self.ask_for(first, destination, 0x4000);
                    let late = self.ask_for(second, destination, 0);
                    self.note("latecomer");
                    self.board.latecomer(holder, waiter, late, delay)?;
                }
            }
        }
        Ok(())
    }

    /// Each upset at each end, in each clock: of a connection to a device or to the SMP target,
    /// alone or with a rival.
    pub fn mishaps(&mut self) -> Checked {
        for (after, upset) in (1..CONNECTION_CLOCKS).flat_map(|at| UPSETS.map(|upset| (at, upset)))
        {
            for case in 0..4 {
                let phys = self.a_dozen_phys();
                let (source, far) = (phys[0], phys[1]);
                let (destination, phy) = match case {
                    0 => (self.board.model().address(), source),
                    1 => (self.board.address_on(far), source),
                    _ => (self.board.address_on(far), far),
                };
                let rivals = usize::from(case == 3 || case < 2 && self.one_in(2));
                let sources = [source]
                    .into_iter()
                    .chain(phys.into_iter().skip(2).take(rivals));
                let asks = sources
                    .map(|phy| self.ask_for(phy, destination, 0))
                    .collect();
                self.note("mishap");
                self.board.mishap(&Mishap {
                    asks,
                    phy,
                    upset,
                    after,
                })?;
            }
        }
        Ok(())
    }

    /// Every link comes up at once, and asks for the SMP target or an address that nobody has.
    pub fn stampedes(&mut self) -> Checked {
        for patience in (0..STAMPEDE_DWORDS).step_by(2).map(Some).chain([None; 4]) {
            let destinations = [self.board.model().address(), SasAddress::ZERO];
            let mut asks = Vec::new();
            for phy in self.a_dozen_phys() {
                let destination = self.pick(&destinations);
                asks.push(self.ask_for(phy, destination, 0));
            }
            self.note("stampede");
            self.board.stampede(&asks, patience)?;
        }
        Ok(())
    }

    fn phys_but<const N: usize>(&mut self, taken: u8) -> Option<[u8; N]> {
        let mut phys = self.a_dozen_phys();
        phys.retain(|&phy| phy != taken);
        phys.first_chunk().copied()
    }

    pub(super) fn ask_for(&self, phy: u8, destination: SasAddress, wait_time: u16) -> Ask {
        let protocol = match destination == self.board.model().address() {
            true => Protocol::Smp,
            false => Protocol::Ssp,
        };
        let open = Open::new(self.board.address_on(phy), destination, protocol, Rate::G12);
        let open = Open { wait_time, ..open };
        Ask { phy, open }
    }
}
