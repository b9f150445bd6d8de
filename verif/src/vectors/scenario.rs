//! A seeded conversation with one expander, one step at a time, in which the model plays the core.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sasx_model::{Decision, Expander, ExpanderConfig, Profile};
use sasx_protocol::smp::RoutingAttribute::{self, Direct, Subtractive, Table};
use sasx_protocol::smp::{Form, Request, RouteEntry};
use sasx_protocol::{
    AddressFrame, Close, Dword, FrameKind, Identify, Open, Primitive, Protocol, Rate, Reject,
    SasAddress, bytes_to_dwords, frame,
};

use super::records::{CHOSEN_PHY, Op, RecordFile};
use crate::sim::Size;

/// The ports after the host's, over and over: width, routing attribute and device type.
const PORTS: [(usize, RoutingAttribute, u8); 6] = [
    (1, Table, Identify::EXPANDER),
    (1, Subtractive, Identify::EXPANDER),
    (2, Direct, Identify::END_DEVICE),
    (4, Table, Identify::EXPANDER),
    (1, Table, Identify::END_DEVICE),
    (1, Direct, Identify::EXPANDER),
];
/// The phy that is always up, and carries the SMP requests.
const HOST_PHY: u8 = 0;
const ROUTED_ADDRESSES: usize = 6;
/// Clocks for a change of link to reach routing and the change counts.
const SETTLE_CLOCKS: u32 = 48;
const CLOSE: Primitive = Primitive::Close(Close::Normal);

struct Scenario {
    rng: ChaCha8Rng,
    model: Expander,
    neighbours: Vec<Identify>,
    routed: Vec<SasAddress>,
    stimulus: RecordFile,
    expected: RecordFile,
}

/// The stimulus, and the dwords that the core must send.
pub(super) fn play(size: Size, max_rate: Rate, opens: u32, seed: u64) -> (RecordFile, RecordFile) {
    let mut scenario = Scenario::new(size, max_rate, seed);
    scenario.reset();
    (0..scenario.model.config().phys).for_each(|phy| scenario.toggle_link(phy));
    (0..ROUTED_ADDRESSES).for_each(|_| scenario.write_route());
    for _ in 0..opens {
        match scenario.rng.random_range(0..20) {
            0 => scenario.write_route(),
            1 => scenario.ask(),
            2 => scenario.damaged_open(),
            3 => scenario.change_a_link(),
            _ => {}
        }
        let (phy, open) = scenario.random_open();
        scenario.open(phy, open, &Request::ReportGeneral);
    }
    scenario.stimulus.push(Op::Pause, 0, SETTLE_CLOCKS);
    scenario.stimulus.push(Op::End, 0, 0);
    scenario.expected.push(Op::End, 0, 0);
    (scenario.stimulus, scenario.expected)
}

impl Scenario {
    fn new(size: Size, max_rate: Rate, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut address = || SasAddress(5 << 60 | rng.random::<u64>() >> 4);
        let mut config = ExpanderConfig::new(address(), size.phys as u8, size.route_indexes as u16);
        (config.profile, config.max_rate) = (Profile::Core, max_rate);
        let ports = [(1, Direct, Identify::END_DEVICE)]
            .into_iter()
            .chain(PORTS.into_iter().cycle());
        let phys = ports.flat_map(|(width, attribute, device_type)| {
            let neighbour = Identify {
                device_type,
                address: address(),
                ..Identify::default()
            };
            std::iter::repeat_n((attribute, neighbour), width)
        });
        let neighbours;
        (config.routing, neighbours) = phys.take(config.phys.into()).unzip();
        let routed = (0..ROUTED_ADDRESSES).map(|_| address()).collect();
        Self {
            rng,
            model: Expander::new(config),
            neighbours,
            routed,
            stimulus: RecordFile::new(),
            expected: RecordFile::new(),
        }
    }

    fn reset(&mut self) {
        let (config, file) = (self.model.config(), &mut self.stimulus);
        file.push(Op::Size, config.phys, config.route_indexes.into());
        file.push(Op::AddressHigh, 0, (config.address.0 >> 32) as u32);
        file.push(Op::AddressLow, 0, config.address.0 as u32);
        for phy in 0..config.phys {
            file.push(Op::Attribute, phy, config.attribute(phy) as u32);
        }
        file.push(Op::Fill, 0, Primitive::Align(0).dword());
        for &primitive in Primitive::ALL {
            let op = match primitive {
                Primitive::Align(_) | Primitive::Aip(_) | Primitive::Broadcast(_) => Op::Skip,
                Primitive::Soaf | Primitive::Sof => Op::FrameStart,
                Primitive::Eoaf | Primitive::Eof => Op::FrameEnd,
                _ => continue,
            };
            file.push(op, 0, primitive.dword());
        }
        file.push(Op::Reset, 0, 0);
    }

    fn comment(&mut self, text: String) {
        self.stimulus.comment(&text);
        self.expected.comment(&text);
    }

    fn send(&mut self, phy: u8, dwords: &[Dword]) {
        dwords
            .iter()
            .for_each(|&dword| self.stimulus.push_dword(phy, dword));
    }

    /// The core must send these, and the stimulus waits for them.
    fn expect(&mut self, phy: u8, dwords: &[Dword]) {
        dwords
            .iter()
            .for_each(|&dword| self.expected.push_dword(phy, dword));
        self.stimulus.push(Op::Await, 0, self.expected.records);
    }

    /// Sends dwords that a connection at `rate` must carry from one phy to the other.
    fn relay(&mut self, from: u8, to: u8, rate: Rate, dwords: &[Dword]) {
        // Paced as for the fastest link, so that no rate matching further on falls behind.
        let fill = (1 << (Rate::G12.index() - rate.index())) - 1;
        for &dword in dwords {
            self.send(from, &[dword]);
            self.stimulus.push(Op::Pause, 0, fill);
        }
        let carried = |&dword| {
            if dword == Dword::Invalid {
                Primitive::Error.into()
            } else {
                dword
            }
        };
        self.expect(to, &dwords.iter().map(carried).collect::<Vec<_>>());
    }

    fn toggle_link(&mut self, phy: u8) {
        if self.model.phys_up().contains(phy) {
            self.comment(format!("phy {phy} loses its link"));
            self.model.link_down(phy);
            self.stimulus.push(Op::LinkDown, phy, 0);
        } else {
            let rate = self.pick(&[
                Rate::G1_5,
                Rate::G3,
                Rate::G6,
                Rate::G6,
                Rate::G12,
                Rate::G12,
            ]);
            let rate = rate.min(self.model.config().max_rate);
            let neighbour = self.neighbours[usize::from(phy)];
            self.comment(format!(
                "phy {phy} is attached to {} at {rate} Gbit/s",
                neighbour.address
            ));
            self.model.link_up(phy, &neighbour, rate);
            self.stimulus.push(Op::LinkUp, phy, rate.index().into());
            self.expect(
                phy,
                &AddressFrame::Identify(self.model.identify(phy)).to_wire(),
            );
            self.send(phy, &AddressFrame::Identify(neighbour).to_wire());
        }
        self.stimulus.push(Op::Pause, 0, SETTLE_CLOCKS);
    }

    fn change_a_link(&mut self) {
        let phys = 1..self.model.config().phys;
        let down = phys
            .clone()
            .find(|&phy| !self.model.phys_up().contains(phy));
        let phy = down.unwrap_or_else(|| self.rng.random_range(phys));
        self.toggle_link(phy);
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.rng).expect("there is a choice")
    }

    fn link_rate(&self, phy: u8) -> Rate {
        self.model.phy(phy).attached().expect("the phy is up").rate
    }

    /// An OPEN that the neighbour of `phy` could send at its link's rate.
    fn open_from(&self, phy: u8, destination: SasAddress, protocol: Protocol) -> Open {
        let source = self.neighbours[usize::from(phy)].address;
        // The one wait time that does not run on, so that the forwarded frame is known to the bit.
        Open {
            wait_time: u16::MAX,
            ..Open::new(source, destination, protocol, self.link_rate(phy))
        }
    }

    fn random_open(&mut self) -> (u8, Open) {
        let phy = self.pick(&self.model.phys_up().iter().collect::<Vec<_>>());
        let (attached, routed) = (
            self.pick(&self.neighbours.clone()).address,
            self.pick(&self.routed.clone()),
        );
        let near_miss = SasAddress(routed.0 ^ 1 << self.rng.random_range(0..64));
        let own = self.model.address();
        let destination = self.pick(&[
            attached,
            attached,
            attached,
            routed,
            routed,
            routed,
            near_miss,
            own,
            SasAddress::ZERO,
        ]);
        let protocol = self.pick(&Protocol::ALL);
        let open = self.open_from(phy, destination, protocol);
        let slower = self.rng.random_range(Rate::G1_5.code()..=open.rate_code);
        let rate_code = self.pick(&[
            slower,
            slower,
            slower,
            slower,
            open.rate_code,
            open.rate_code + 1,
        ]);
        (
            phy,
            Open {
                rate_code,
                tag: self.rng.random(),
                ..open
            },
        )
    }

    fn damaged_open(&mut self) {
        let (phy, open) = self.random_open();
        self.comment(format!("phy {phy}: an OPEN with a bad CRC is dropped"));
        let mut wire = AddressFrame::Open(open).to_wire();
        if let Dword::Data(data) = &mut wire[self.rng.random_range(1..=8)] {
            *data ^= 1 << self.rng.random_range(0..32);
        }
        self.send(phy, &wire);
        self.stimulus.push(Op::Pause, 0, SETTLE_CLOCKS);
    }

    /// Some table phy and one of its indexes: mostly low ones, so that entries are overwritten.
    fn random_slot(&mut self) -> (u8, u16) {
        let config = self.model.config();
        let phys: Vec<_> = (0..config.phys)
            .filter(|&phy| config.attribute(phy) == Table)
            .collect();
        let last = config.route_indexes - 1;
        (self.pick(&phys), self.pick(&[0, 1, 2, last]).min(last))
    }

    fn write_route(&mut self) {
        let (phy, index) = self.random_slot();
        let entry = RouteEntry {
            address: self.pick(&self.routed.clone()),
            disabled: self.rng.random_ratio(1, 6),
        };
        self.manage(&Request::ConfigureRoute {
            expected_change_count: 0,
            phy,
            index,
            entry,
        });
    }

    fn ask(&mut self) {
        let (phy, index) = self.random_slot();
        let request = match self.rng.random_range(0..3) {
            0 => Request::ReportManufacturer,
            1 => Request::ReportRoute { phy, index },
            _ => Request::Discover {
                phy: self.rng.random_range(0..=self.model.config().phys),
            },
        };
        self.manage(&request);
    }

    fn manage(&mut self, request: &Request) {
        self.open(
            HOST_PHY,
            self.open_from(HOST_PHY, self.model.address(), Protocol::Smp),
            request,
        );
    }

    /// Sends an OPEN and plays out what the model decides. `request` is for the SMP target.
    fn open(&mut self, phy: u8, open: Open, request: &Request) {
        let decision = self.model.route(phy, &open);
        self.comment(format!(
            "phy {phy}: OPEN to {}: {decision}",
            open.destination
        ));
        let wire = AddressFrame::Open(open).to_wire();
        self.send(phy, &wire);
        match decision {
            Decision::Reject(why) => {
                self.expect(phy, &Primitive::OpenReject(why.primitive()).to_wire())
            }
            Decision::SmpTarget => self.exchange(phy, open.source, request),
            Decision::Forward { phys, .. } => {
                phys.iter()
                    .for_each(|candidate| self.expected.push(Op::Candidate, candidate, 0));
                self.expect(CHOSEN_PHY, &wire);
                self.answer(phy, open.rate().expect("a forwarded OPEN has a rate"));
            }
        }
        // The core takes a moment to be idle again.
        self.stimulus.push(Op::Pause, 0, 8);
    }

    fn exchange(&mut self, phy: u8, requester: SasAddress, request: &Request) {
        let request = request.encode(self.pick(&[Form::Short, Form::Long]));
        let response = self
            .model
            .smp(phy, requester, &request)
            .expect("it is a request");
        self.expect(phy, &Primitive::OpenAccept.to_wire());
        self.send(phy, &frame(FrameKind::Data, &bytes_to_dwords(&request)));
        self.expect(phy, &frame(FrameKind::Data, &bytes_to_dwords(&response)));
        self.expect(phy, &CLOSE.to_wire());
        self.send(phy, &CLOSE.to_wire());
    }

    /// The far end answers a forwarded OPEN: mostly with a reject, which is quicker.
    fn answer(&mut self, source: u8, rate: Rate) {
        if self.rng.random_ratio(2, 3) {
            let reject = self.pick(Reject::ALL);
            return self.relay(
                CHOSEN_PHY,
                source,
                rate,
                &Primitive::OpenReject(reject).to_wire(),
            );
        }
        self.relay(CHOSEN_PHY, source, rate, &Primitive::OpenAccept.to_wire());
        for (from, to) in [(source, CHOSEN_PHY), (CHOSEN_PHY, source)] {
            let mut dwords = frame(FrameKind::Data, &[self.rng.random()]);
            if self.rng.random_ratio(1, 8) {
                dwords[1] = Dword::Invalid;
            }
            self.relay(from, to, rate, &[dwords, CLOSE.to_wire()].concat());
        }
    }
}
