//! SMP requests: sound, nearly sound, and nonsense.

use rand::Rng;
use sasx_protocol::smp::{
    DescriptorType, ExtendedRequest, Form, Function, ListQuery, NegotiatedRate, PhyControl,
    PhyFilter, PhyOperation, REQUEST_FRAME, Request, RouteEntry, ZoneRequest,
};
use sasx_protocol::{FrameKind, Primitive, bytes_to_dwords, frame};

use super::Stimulus;
use super::option_smp::needs_a_clock;
use super::other_design::has_unknown_effects;
use crate::scoreboard::Checked;

/// Frame sizes in dwords around the longest, and where a counter of a few bits would wrap.
const LONG_FRAMES: [usize; 9] = [17, 35, 65, 74, 131, 256, 257, 258, 266];

impl Stimulus<'_> {
    pub(super) fn random_smp(&mut self) -> Checked {
        let (phy, form) = (self.up_phy()?, self.pick(&[Form::Short, Form::Long]));
        let request = self.random_request();
        let mut bytes = request.encode(form);
        if self.one_in(24) {
            let wire = frame(FrameKind::Data, &bytes_to_dwords(&bytes));
            let (why, wire) = match self.random.random_range(0..8) {
                0 => (
                    "no dwords",
                    vec![Primitive::Sof.into(), Primitive::Eof.into()],
                ),
                1 => ("only a CRC", frame(FrameKind::Data, &[])),
                _ => self.spoil(wire),
            };
            self.note("smp-spoiled");
            return self
                .board
                .break_frame(phy, &why.replace('-', " "), wire)
                .or_else(|why| self.board.forgive(why));
        }
        if self.one_in(3) {
            let near = self.random.random_range(0..32);
            bytes[2] = if self.one_in(4) {
                self.random.random()
            } else {
                near
            };
        }
        if self.one_in(4) {
            self.fill_ignored_bits(&mut bytes);
        }
        let kind = self.distort(&mut bytes);
        if self.board.design().is_some() && has_unknown_effects(&bytes) || needs_a_clock(&bytes) {
            return Ok(());
        }
        self.note(kind);
        let manner = self.manner();
        self.send_smp(phy, &bytes, manner)?;
        match request {
            Request::PhyControl(control) => {
                self.request(Request::Discover { phy: control.phy })?;
                self.request(Request::ReportPhyErrorLog { phy: control.phy })?;
                self.revive(control.phy)
            }
            Request::ConfigureRoute { phy, index, .. } => {
                self.request(Request::ReportRoute { phy, index })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn send_smp(&mut self, phy: u8, request: &[u8], manner: u64) -> Checked {
        let response = self.board.smp(phy, request, manner);
        response.map(drop).or_else(|why| self.board.forgive(why))
    }

    /// Sets bits at random after the header, keeping those that leave the request's meaning alone.
    pub(super) fn fill_ignored_bits(&mut self, bytes: &mut [u8]) {
        let meaning = |bytes: &[u8]| {
            let of_options = (ExtendedRequest::decode(bytes), ZoneRequest::decode(bytes));
            (Request::decode(bytes), of_options)
        };
        let request = meaning(bytes);
        for at in 4..bytes.len() {
            let old = bytes[at];
            bytes[at] ^= self.random.random::<u8>() & self.random.random::<u8>();
            if meaning(bytes) != request {
                bytes[at] = old;
            }
        }
    }

    pub(super) fn distort(&mut self, bytes: &mut Vec<u8>) -> &'static str {
        let dwords = bytes.len() / 4;
        let (kind, length) = match self.random.random_range(0..64) {
            0..4 if dwords > 1 => ("smp-truncated", self.random.random_range(1..dwords)),
            4..8 => ("smp-overlong", dwords + self.random.random_range(1..4)),
            8 => ("smp-overlong", self.pick(&LONG_FRAMES)),
            9..12 => {
                let other = self.pick(Function::ALL).0;
                *bytes = vec![REQUEST_FRAME, other, self.random.random(), 0];
                ("smp-random", self.pick(&[1, 2, 3, 3, 7, 10, 10, 11]))
            }
            12..20 => {
                let at = self.pick(&[0, 1, 1, 1, 3, 3]);
                bytes[at] ^= 1 << self.random.random_range(0..8);
                return "smp-header-bit-flipped";
            }
            20..24 => {
                let at = self.random.random_range(0..bytes.len());
                bytes[at] ^= 1 << self.random.random_range(0..8);
                return "smp-bit-flipped";
            }
            _ => return "smp-well-formed",
        };
        bytes.resize_with(4 * length, || self.random.random());
        if self.one_in(2) {
            bytes[3] = (length - 1) as u8;
        }
        kind
    }

    /// A number below `limit`, or now and then one that is just past it or one bit from it.
    pub(super) fn around(&mut self, limit: u16, bits: u32) -> u16 {
        let inside = self.random.random_range(0..limit.max(1));
        match self.random.random_range(0..16) {
            0 => limit,
            1 => limit.saturating_sub(1),
            2 | 3 => inside ^ 1 << self.random.random_range(0..bits),
            _ => inside,
        }
    }

    pub(super) fn expected_change_count(&mut self) -> u16 {
        let count = self.board.model().change_count();
        let stale = count ^ 1 << self.random.random_range(0..16);
        self.pick(&[0, 0, count, count, stale])
    }

    pub(super) fn random_request(&mut self) -> Request {
        let config = self.board.model().config();
        let (phys, indexes) = (config.phys, config.route_indexes);
        let (phy, index) = (self.around(phys.into(), 8) as u8, self.around(indexes, 16));
        let expected_change_count = self.expected_change_count();
        match self.random.random_range(0..32) {
            0..2 => Request::ReportGeneral,
            2 => Request::ReportManufacturer,
            3..7 => Request::Discover { phy },
            7..9 => Request::ReportPhyErrorLog { phy },
            9 => Request::ReportPhySata { phy },
            10..12 => Request::ReportRoute { phy, index },
            12 => {
                let (phy, index) = self.written_place();
                Request::ReportRoute { phy, index }
            }
            13..19 => {
                let starting_phy = self.pick(&[0, phy, phy]);
                let few = self.around(10, 8) as u8;
                Request::DiscoverList(ListQuery {
                    starting_phy,
                    max_descriptors: self.pick(&[few, few, 40, 41, 255]),
                    filter: PhyFilter(self.around(3, 4) as u8),
                    descriptor_type: DescriptorType(self.around(2, 4) as u8),
                })
            }
            19..23 => {
                let entry = RouteEntry {
                    address: self.destination().0,
                    disabled: self.one_in(4),
                };
                Request::ConfigureRoute {
                    expected_change_count,
                    phy,
                    index,
                    entry,
                }
            }
            _ => {
                let mut control = PhyControl::default();
                (control.expected_change_count, control.phy) = (expected_change_count, phy);
                control.operation = PhyOperation(self.around(10, 8) as u8);
                control.update_timeout = self.one_in(2);
                control.partial_pathway_timeout = self.random.random_range(0..16);
                control.min_rate = self.programmed_rate(0x8);
                control.max_rate = self.programmed_rate(0xb);
                Request::PhyControl(control)
            }
        }
    }

    pub(super) fn programmed_rate(&mut self, usual: u8) -> NegotiatedRate {
        let (real, any) = (
            self.random.random_range(0x8..=0xb),
            self.random.random_range(0..16),
        );
        NegotiatedRate(self.pick(&[0, 0, 0, usual, usual, real, real, any]))
    }
}
