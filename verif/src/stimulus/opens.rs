//! OPEN frames, good and spoiled.

use rand::Rng;
use rand::seq::SliceRandom;
use sasx_model::PhySet;
use sasx_protocol::{
    AddressFrame, Dword, Frame, FrameKind, Open, Primitive, Protocol, Rate, SasAddress,
};

use super::{Stimulus, random_address};
use crate::scoreboard::Checked;

/// Wait times just short of where the unit changes, and of where they stop.
const WAIT_TIME_EDGES: [u16; 5] = [0, 0x00fa, 0x7ff0, 0x7ffe, 0xfffd];

impl Stimulus<'_> {
    /// At least one OPEN, if any are left.
    pub(super) fn random_open(&mut self) -> Checked {
        let phy = self.up_phy()?;
        if self.one_in(16) {
            self.spoiled_open(phy)?;
        } else if self.one_in(24) {
            self.exhaust_port()?;
        }
        let (destination, kind) = self.destination();
        let open = self.random_frame(phy, destination);
        self.send_open(phy, &open, kind)
    }

    /// Sends an OPEN that any link can carry, from any phy.
    pub(super) fn probe(&mut self, destination: SasAddress, kind: &'static str) -> Checked {
        let phy = self.up_phy()?;
        let open = self.sound_frame(phy, destination);
        self.send_open(phy, &open, kind)
    }

    /// Sends an OPEN to each of `addresses` from each port, in random order. Returns how many of
    /// those the budget had no room for.
    pub fn sweep(&mut self, addresses: &[SasAddress]) -> Checked<u64> {
        let model = self.board.model();
        let leads = |phy: &u8| model.port_of(*phy).first() == Some(*phy);
        let ports: Vec<PhySet> = model
            .phys_up()
            .iter()
            .filter(leads)
            .map(|phy| model.port_of(phy))
            .collect();
        let all = ports.len() * addresses.len();
        let sent = all.min(self.opens_left() as usize);
        for pair in rand::seq::index::sample(&mut self.random, all, sent) {
            let phy = self.pick_phy(ports[pair % ports.len()]).unwrap_or_default();
            let open = self.sound_frame(phy, addresses[pair / ports.len()]);
            self.send_open(phy, &open, "every-address-from-every-port")?;
        }
        Ok((all - sent) as u64)
    }

    /// Each bit of the expander's own address, and of an attached one, flipped in turn.
    pub fn near_misses(&mut self, most: u64) -> Checked {
        let addresses = [Some(self.board.model().address()), self.attached_address()];
        let mut misses: Vec<_> = (addresses.into_iter().flatten())
            .flat_map(|address| (0..64).map(move |bit| SasAddress(address.0 ^ 1 << bit)))
            .collect();
        misses.shuffle(&mut self.random);
        misses.truncate(most as usize);
        misses
            .into_iter()
            .try_for_each(|miss| self.probe(miss, "one-bit-near-miss"))
    }

    pub(super) fn send_open(&mut self, phy: u8, open: &Open, kind: &'static str) -> Checked {
        if self.opens_left() == 0 {
            return Ok(());
        }
        self.note(kind);
        let manner = self.manner();
        self.board
            .open(phy, open, manner)
            .or_else(|why| self.board.forgive(why))
    }

    fn exhaust_port(&mut self) -> Checked {
        let mut sources: Vec<u8> = self.board.model().phys_up().iter().collect();
        sources.shuffle(&mut self.random);
        sources.truncate(self.opens_left() as usize);
        let (destination, _) = self.destination();
        let open = self.sound_frame(0, destination);
        let manner = self.manner();
        self.board
            .exhaust(&sources, &open, manner)
            .or_else(|why| self.board.forgive(why))
    }

    /// The fastest rate that every link carries, so that only the address decides.
    fn sound_frame(&mut self, phy: u8, destination: SasAddress) -> Open {
        let model = self.board.model();
        let links = model
            .phys_up()
            .iter()
            .filter_map(|phy| model.phy(phy).attached());
        let rate = links.map(|link| link.rate).min().unwrap_or(Rate::G1_5);
        Open {
            rate_code: rate.code(),
            ..self.random_frame(phy, destination)
        }
    }

    fn random_frame(&mut self, phy: u8, destination: SasAddress) -> Open {
        let link = self.board.model().phy(phy).attached();
        let source = match link {
            Some(link) if !self.one_in(2) => link.identify.address,
            _ => random_address(&mut self.random),
        };
        let mut rate = self.pick(&Rate::ALL);
        if !self.one_in(3) {
            rate = rate.min(link.map_or(rate, |link| link.rate));
        }
        let protocol = match destination == self.board.model().address() && self.one_in(2) {
            true => Protocol::Smp,
            false => self.pick(&Protocol::ALL),
        };
        let mut open = Open::new(source, destination, protocol, rate);
        (open.initiator, open.tag, open.pathway_blocked_count) = self.random.random();
        open.wait_time = match self.one_in(2) {
            true => self.random.random(),
            false => self.pick(&WAIT_TIME_EDGES),
        };
        if self.one_in(4) {
            (open.zone_group, open.more_features) = self.random.random();
            open.features = self.random.random_range(0..16);
        }
        if self.board.model().is_zoning_enabled() && !self.one_in(4) {
            open.zone_group = self.some_group();
        }
        if self.one_in(12) {
            open.protocol_code = self.random.random_range(0..8);
        }
        if self.one_in(8) {
            open.rate_code = self.random.random_range(0..16);
        }
        open
    }

    fn spoiled_open(&mut self, phy: u8) -> Checked {
        if self.opens_left() == 0 {
            return Ok(());
        }
        let (destination, _) = self.destination();
        let mut dwords = AddressFrame::Open(self.random_frame(phy, destination)).dwords();
        dwords.truncate(AddressFrame::BYTES / 4);
        let good = |dwords: &[u32]| Frame::new(FrameKind::Address, dwords).to_wire();
        let (kind, wire) = match self.random.random_range(0..6) {
            0 => {
                // Lengths at which a small counter would wrap to the right one are among these.
                let length = self.pick(&[0, 1, 3, 5, 6, 6, 8, 8, 9, 15, 23, 39]);
                dwords.resize_with(length, || self.random.random());
                ("bad-length", good(&dwords))
            }
            1 => {
                dwords[0] ^= self.random.random_range(1..16) << 24;
                ("bad-type", good(&dwords))
            }
            _ => self.spoil(good(&dwords)),
        };
        self.note(kind);
        let linger = self.opens_left() == 1 || self.one_in(2);
        self.board
            .drop_frame(phy, &kind.replace('-', " "), wire, linger)
            .or_else(|why| self.board.forgive(why))
    }

    /// Damages a good frame of either kind, and names the damage.
    pub(super) fn spoil(&mut self, mut wire: Vec<Dword>) -> (&'static str, Vec<Dword>) {
        let last = wire.len() - 1;
        let kind = match self.random.random_range(0..6) {
            0 => {
                let error = self.pick(&[Dword::Invalid, Primitive::Error.into()]);
                wire.insert(self.random.random_range(1..=last), error);
                "invalid-dword"
            }
            1 => {
                wire.insert(last, Dword::Data(self.random.random()));
                "dword-after-crc"
            }
            choice => {
                // A flip in the CRC itself shows up in one bit of the comparison alone.
                let at = if choice < 4 {
                    last - 1
                } else {
                    self.random.random_range(1..last)
                };
                if let Dword::Data(data) = &mut wire[at] {
                    *data ^= 1 << self.random.random_range(0..32);
                }
                "bad-crc"
            }
        };
        (kind, wire)
    }
}
