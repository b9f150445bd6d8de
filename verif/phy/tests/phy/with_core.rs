//! Two of the phy in front of the core, wired as the manual says.

use std::sync::LazyLock;

use sasx_hdl::Config;
use sasx_phy_bench::model::Abilities;
use sasx_phy_bench::times::Ns;
use sasx_phy_bench::verilated::{Design, Instance};
use sasx_protocol::{
    AddressFrame, Deframer, Dword, Identify, Open, Primitive, Protocol, Rate, SasAddress,
};

use crate::rig::*;

static CORE: LazyLock<Design> =
    LazyLock::new(|| build(&sasx_hdl::verilog(&Config::new(2, 1).unwrap())));

const TO_CORE: [(&str, u32); 10] = [
    ("link_ready", 1),
    ("link_rate", 2),
    ("rx_strobe", 1),
    ("rx_data", 32),
    ("rx_primitive", 1),
    ("rx_invalid", 1),
    ("rx_disparity_error", 1),
    ("sync_lost", 1),
    ("reset_problem", 1),
    ("tx_strobe", 1),
];
const FROM_CORE: [(&str, u32); 6] = [
    ("tx_data", 32),
    ("tx_primitive", 1),
    ("phy_reset", 1),
    ("phy_disable", 1),
    ("min_rate", 2),
    ("max_rate", 2),
];
const EXPANDER: SasAddress = SasAddress(0x5000_0000_0000_0100);
const DEVICES: [SasAddress; 2] = [
    SasAddress(0x5000_0000_0000_0001),
    SasAddress(0x5000_0000_0000_0002),
];
/// Values of `phy_state`.
const IDLE: u64 = 0;
const CONNECTED: u64 = 7;

struct Shelf {
    core: Instance,
    links: [SasLink; 2],
    has_identified: [bool; 2],
    adds_aligns_in_connections: bool,
}

impl Shelf {
    fn new(neighbours: [Abilities; 2]) -> Self {
        let mut core = Instance::new(&CORE, 1);
        for (port, value) in [
            ("sas_address", EXPANDER.0),
            ("clocks_per_us", 150),
            ("rst", 1),
        ] {
            core.set(core.port(port), value);
        }
        core.edge(core.port("clk"));
        core.set(core.port("rst"), 0);
        let mut seeds = 1..;
        let mut links = neighbours.map(|far| sas_link(&RATES, far, seeds.next().unwrap()));
        for link in &mut links {
            link.near.station.has_core = true;
            link.near.set_ppm(-100.0);
            link.far.set_ppm(100.0);
        }
        Self {
            core,
            links,
            has_identified: [false; 2],
            adds_aligns_in_connections: false,
        }
    }

    fn field(&self, port: &str, width: u32, phy: usize) -> u64 {
        self.core.get(self.core.port(port)) >> (width * phy as u32) & ((1 << width) - 1)
    }

    fn states(&self) -> [u64; 2] {
        [0, 1].map(|phy| self.field("phy_state", 4, phy))
    }

    fn step(&mut self) {
        for (port, width) in TO_CORE {
            let [low, high] = [0, 1].map(|phy| self.links[phy].near.station.get(port));
            self.core.set(self.core.port(port), high << width | low);
        }
        for (phy, address) in DEVICES.into_iter().enumerate() {
            for (port, width) in FROM_CORE {
                let value = self.field(port, width, phy);
                self.links[phy].near.station.set(port, value);
            }
            let adds = self.adds_aligns_in_connections || self.states()[phy] != CONNECTED;
            let link = &mut self.links[phy];
            link.near.station.set("add_aligns", adds.into());
            link.step();
            link.near.station.inbox.clear();

            let device = &mut link.far.station;
            let is_up = device.link_rate().is_some();
            if !std::mem::replace(&mut self.has_identified[phy], is_up) && is_up {
                let identify = Identify {
                    device_type: Identify::END_DEVICE,
                    address,
                    ..Identify::default()
                };
                device.transmitter.outbox = AddressFrame::Identify(identify).to_wire().into();
            }
        }
        self.core.edge(self.core.port("clk"));
    }

    #[track_caller]
    fn run_until(&mut self, limit: Ns, done: impl Fn(&Self) -> bool) {
        let end = self.links[0].now + limit;
        while !done(self) {
            assert!(self.links[0].now < end, "states {:?}", self.states());
            self.step();
        }
    }

    fn run(&mut self, time: Ns) {
        let end = self.links[0].now + time;
        self.run_until(2.0 * time, |shelf| shelf.links[0].now > end);
    }

    /// The address frames that a device has got since this was last asked.
    fn frames(&mut self, phy: usize) -> Vec<AddressFrame> {
        let (mut deframer, inbox) = (Deframer::new(), &mut self.links[phy].far.station.inbox);
        let frames = inbox.drain(..).filter_map(|dword| deframer.push(dword));
        frames
            .filter_map(|frame| frame.address_frame().ok())
            .collect()
    }

    fn identify(&mut self, limit: Ns) {
        self.run_until(limit, |shelf| shelf.states() == [IDLE; 2]);
        self.run(20.0 * US);
        for phy in 0..2 {
            let frames = self.frames(phy);
            assert!(
                matches!(frames.last(), Some(AddressFrame::Identify(i)) if i.address == EXPANDER)
            );
        }
    }

    /// Opens a connection from phy 0 to phy 1, and returns what arrives of `dwords`.
    fn send(&mut self, rate: Rate, dwords: &[Dword]) -> Vec<Dword> {
        let open = Open::new(DEVICES[0], DEVICES[1], Protocol::Ssp, rate);
        let outbox = &mut self.links[0].far.station.transmitter.outbox;
        outbox.extend(AddressFrame::Open(open).to_wire());
        self.run(3.0 * US);
        assert!(matches!(self.frames(1)[..], [AddressFrame::Open(o)] if o.source == DEVICES[0]));
        let outbox = &mut self.links[1].far.station.transmitter.outbox;
        outbox.push_back(Primitive::OpenAccept.into());
        self.run_until(US, |shelf| shelf.states() == [CONNECTED; 2]);
        self.run(US);

        self.links[1].far.station.inbox.clear();
        self.links[0].far.station.transmitter.outbox.extend(dwords);
        let is_sent = |shelf: &Self| shelf.links[0].far.station.transmitter.outbox.is_empty();
        self.run_until(30.0 * dwords.len() as Ns, is_sent);
        self.run(2.0 * US);
        std::mem::take(&mut self.links[1].far.station.inbox)
    }
}

fn data(dwords: u64) -> Vec<Dword> {
    (1..=dwords as u32).map(Dword::Data).collect()
}

#[test]
fn a_connection_crosses_the_core_from_a_fast_clock_to_a_slow_one() {
    let old = || Abilities::sas1(&[Rate::G1_5, Rate::G3]);
    let new = || Abilities::sas2(&RATES);
    for (neighbours, rate) in [([old(), new()], Rate::G3), ([new(), new()], Rate::G6)] {
        let mut shelf = Shelf::new(neighbours);
        shelf.identify(ATTEMPT);
        let dwords = data(count(10_000, 200_000));
        assert_same(&shelf.send(rate, &dwords), &dwords);
    }
}

/// This is why the manual has `add_aligns` low in a connection.
#[test]
fn more_aligns_than_the_source_sends_overrun_the_core() {
    let mut shelf = Shelf::new([(); 2].map(|()| Abilities::sas1(&[Rate::G3])));
    shelf.adds_aligns_in_connections = true;
    shelf.identify(ATTEMPT);
    assert!(
        shelf
            .send(Rate::G3, &data(5_000))
            .contains(&Primitive::Error.into())
    );
}

#[test]
fn an_identify_that_is_lost_to_a_swapped_pair_is_made_good_by_the_next_reset() {
    let mut shelf = Shelf::new([(); 2].map(|()| Abilities::sas1(&[Rate::G1_5])));
    (
        shelf.links[0].near.cable.swapped,
        shelf.links[0].far.lock_time,
    ) = (true, 0.0);
    shelf.identify(2_500.0 * US);
    let phy = &shelf.links[0].near.station;
    assert_eq!((phy.get("rx_inverted"), phy.get("reset_reason")), (1, 3));
}
