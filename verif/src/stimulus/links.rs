//! Straps, neighbours and link events.

use rand::Rng;
use rand::seq::IndexedRandom;
use sasx_model::{ExpanderConfig, LinkError};
use sasx_protocol::smp::{PhyControl, PhyOperation, Request, RoutingAttribute};
use sasx_protocol::{Broadcast, Identify, Rate, SasAddress};

use super::{Stimulus, random_address};
use crate::scoreboard::Checked;
use crate::sim::Size;

/// Slow links cost clocks, so they are the rarer.
const RATES: [Rate; 8] = [
    Rate::G1_5,
    Rate::G3,
    Rate::G6,
    Rate::G6,
    Rate::G12,
    Rate::G12,
    Rate::G12,
    Rate::G12,
];
pub(super) const ERRORS: [LinkError; 4] = [
    LinkError::InvalidDword,
    LinkError::Disparity,
    LinkError::SyncLost,
    LinkError::ResetProblem,
];

/// A random address and routing attributes. Without `subtractive` no phy has that attribute.
pub(crate) fn random_straps(
    size: Size,
    subtractive: bool,
    random: &mut impl Rng,
) -> ExpanderConfig {
    use RoutingAttribute::{Direct, Subtractive, Table};
    let mut config = ExpanderConfig::new(
        random_address(random),
        size.phys as u8,
        size.route_indexes as u16,
    );
    let choices = [
        Direct,
        Table,
        Table,
        if subtractive { Subtractive } else { Table },
    ];
    let mut attribute = Table;
    for phy in &mut config.routing {
        // Runs of one attribute, as wide ports have.
        if random.random_ratio(2, 3) {
            attribute = *choices.choose(random).unwrap_or(&Table);
        }
        *phy = attribute;
    }
    if subtractive {
        let at = random.random_range(0..size.phys);
        config.routing[at] = Subtractive;
    }
    config
}

impl Stimulus<'_> {
    /// Gives nearly every phy a random neighbour.
    pub fn attach_everyone(&mut self) -> Checked {
        for phy in 0..self.board.model().config().phys {
            if !self.one_in(12) {
                self.attach_someone(phy)?;
            }
        }
        Ok(())
    }

    /// Gives every phy an expander of its own on the fastest link, so that every entry routes.
    pub fn attach_expanders(&mut self) -> Checked {
        (0..self.board.model().config().phys).try_for_each(|phy| {
            let address = random_address(&mut self.random);
            self.attach_expander(phy, address, Rate::G12)
        })
    }

    pub(super) fn attach_expander(&mut self, phy: u8, address: SasAddress, rate: Rate) -> Checked {
        self.board.attach(phy, &expander(address), rate, 0)
    }

    pub(super) fn attach_someone(&mut self, phy: u8) -> Checked {
        let model = self.board.model();
        let direct = model.config().attribute(phy) == RoutingAttribute::Direct;
        let beside = model
            .phy(phy.saturating_sub(1))
            .attached()
            .map(|link| link.identify);
        let mut identify = Identify {
            device_type: match direct {
                true => self.pick(&[1, 1, 1, 2]),
                false => self.pick(&[1, 2, 2, 2, 2, 2, 2, 3]),
            },
            reason: self.random.random_range(0..16),
            initiator: self.random.random(),
            target: self.random.random(),
            device_name: SasAddress(self.random.random()),
            address: random_address(&mut self.random),
            phy: self.random.random(),
            capabilities: self.random.random(),
        };
        match (
            self.random.random_range(0..32),
            beside,
            self.attached_address(),
        ) {
            (0..10, Some(lane), _) => {
                (identify.address, identify.device_type) = (lane.address, lane.device_type)
            }
            (10..13, _, Some(address)) => identify.address = address,
            (13..17, _, Some(address)) => identify.address = self.near_miss(address),
            (17..20, ..) => identify.address = self.known_address(),
            (20, ..) => identify.address = SasAddress::ZERO,
            _ => {}
        }
        if self.board.design().is_some() {
            self.make_lawful(&mut identify);
        }
        self.known.push(identify.address);
        let (rate, manner) = (self.pick(&RATES), self.manner());
        self.note("link-up");
        self.board.attach(phy, &identify, rate, manner)
    }

    /// Usually brings a phy back that PHY CONTROL has taken down.
    pub(super) fn revive(&mut self, phy: u8) -> Checked {
        if phy >= self.board.model().config().phys || self.board.model().phys_up().contains(phy) {
            return Ok(());
        }
        if self.one_in(4) {
            return Ok(());
        }
        if self.board.model().phy(phy).is_disabled() {
            self.request(link_reset(phy))?;
        }
        self.attach_someone(phy)
    }

    pub(super) fn link_event(&mut self) -> Checked {
        let (any, up, manner) = (self.any_phy(), self.up_phy()?, self.manner());
        match self.random.random_range(0..16) {
            0 => {
                self.note("link-down");
                self.board.detach(any)?;
                self.request(Request::Discover { phy: any })
            }
            1..3 => self.attach_someone(any),
            3..6 => self.revive(any),
            6..8 => {
                self.note("broadcast");
                let kind = self.pick(Broadcast::ALL);
                self.board
                    .broadcast(up, kind, manner)
                    .or_else(|why| self.board.forgive(why))
            }
            8..12 => {
                self.note("stray-primitives");
                self.board
                    .disturb(up, manner)
                    .or_else(|why| self.board.forgive(why))
            }
            _ if self.board.design().is_some() => Ok(()),
            _ => {
                self.note("link-errors");
                let (error, count) = (self.pick(&ERRORS), self.pick(&[1, 1, 2, 3, 7, 20]));
                self.board.link_errors(any, error, count)?;
                self.request(Request::ReportPhyErrorLog { phy: any })
            }
        }
    }
}

pub(super) fn expander(address: SasAddress) -> Identify {
    Identify {
        device_type: Identify::EXPANDER,
        address,
        ..Identify::default()
    }
}

pub(super) fn link_reset(phy: u8) -> Request {
    let mut control = PhyControl::default();
    (control.phy, control.operation) = (phy, PhyOperation::LINK_RESET);
    Request::PhyControl(control)
}
