//! The pins of a three-phy expander, written out clock by clock, so that every figure is known.
//! A host is on phy 0 and a disk on phy 1. Phy 2 is down, and its signals are unknown.

use std::fmt::Write;

use sasx_protocol::{
    AddressFrame, Aip, Broadcast, Close, Dword, FrameKind, Identify, Open, Primitive, Protocol,
    Rate, Reject, SasAddress, frame,
};

pub const RX: usize = 0;
pub const TX: usize = 1;
/// The clock at which the first round starts, and the clocks in each.
pub const FIRST: usize = 300;
pub const ROUND: usize = 150;
/// The clocks of a round at which the disk gets its OPEN, and the host its OPEN_REJECT.
pub const FORWARDED: usize = 20;
pub const REJECTED: usize = 124;

const OWN: SasAddress = SasAddress(0x5000_0000_0000_0100);
const HOST: SasAddress = SasAddress(0x5000_0000_0000_0001);
const DISK: SasAddress = SasAddress(0x5000_0000_0000_0010);
const NOBODY: SasAddress = SasAddress(0x5000_0000_0000_0bad);
const RESET_ENDS: usize = 4;
const LINKS_COME_UP: usize = 10;

pub const CORE: &str = r#"
[expander]
address = "5000000000000100"
phys = 3

[signals]
clock = "tb.dut.clock"
reset = "tb.dut.reset"
link_ready = "tb.dut.up"
rate = 6
rx_data = "tb.dut.in_word"
rx_primitive = "tb.dut.in_k"
tx_data = "tb.dut.out_word"
tx_primitive = "tb.dut.out_k"
"#;

/// The time of a rising edge, in the waveform's nanoseconds.
pub fn edge(clock: usize) -> u64 {
    10 * clock as u64 + 5
}

/// For each clock, direction and phy, a dword; `None` is unknown bits.
pub struct Script(pub Vec<[[Option<Dword>; 3]; 2]>);

impl Script {
    /// In each round the host sends the disk a frame, and then asks for an address that nobody has.
    pub fn new(rounds: usize) -> Self {
        let fill = |clock: usize| {
            let align = (clock >= LINKS_COME_UP).then(|| Primitive::Align(clock as u8 % 4).into());
            [[align, align, None]; 2]
        };
        let mut script = Self((0..FIRST + rounds * ROUND).map(fill).collect());
        for (phy, address) in [HOST, DISK].into_iter().enumerate() {
            let mut identify = Identify::default();
            (identify.device_type, identify.address) = (Identify::END_DEVICE, address);
            (identify.initiator, identify.target) = (Protocol::Ssp.mask(), Protocol::Ssp.mask());
            script.put(20, RX, phy, AddressFrame::Identify(identify).to_wire());
            (identify.device_type, identify.address) = (Identify::EXPANDER, OWN);
            (identify.initiator, identify.target) = (0, Protocol::Smp.mask());
            identify.phy = phy as u8;
            script.put(22, TX, phy, AddressFrame::Identify(identify).to_wire());
            script.sequence(70, TX, phy, Primitive::Broadcast(Broadcast::Change));
        }
        (0..rounds).for_each(|round| script.round(FIRST + round * ROUND));
        script
    }

    fn round(&mut self, at: usize) {
        let open = |to| AddressFrame::Open(Open::new(HOST, to, Protocol::Ssp, Rate::G6)).to_wire();
        self.put(at + 4, RX, 0, open(DISK));
        self.put(at + 16, TX, 0, [Primitive::Aip(Aip::Normal)]);
        self.put(at + FORWARDED, TX, 1, open(DISK));
        self.put(at + 34, TX, 0, [Primitive::Aip(Aip::WaitingOnDevice)]);
        self.put(at + 40, RX, 1, [Primitive::OpenAccept]);
        self.put(at + 44, TX, 0, [Primitive::OpenAccept]);
        let command = frame(FrameKind::Data, &[0x0600_0000, 0, 0, 0, 0x1234_ffff, 0, 7]);
        self.put(at + 50, RX, 0, command.clone());
        self.put(at + 54, TX, 1, command);
        for (clock, way, phy) in [(80, RX, 0), (84, TX, 1), (90, RX, 1), (94, TX, 0)] {
            self.sequence(at + clock, way, phy, Primitive::Close(Close::Normal));
        }
        self.put(at + 110, RX, 0, open(NOBODY));
        self.put(
            at + REJECTED,
            TX,
            0,
            [Primitive::OpenReject(Reject::NoDestination)],
        );
    }

    pub fn put(
        &mut self,
        at: usize,
        way: usize,
        phy: usize,
        dwords: impl IntoIterator<Item = impl Into<Dword>>,
    ) {
        for (clock, dword) in self.0[at..].iter_mut().zip(dwords) {
            clock[way][phy] = Some(dword.into());
        }
    }

    /// With the idle dwords that must follow it.
    fn sequence(&mut self, at: usize, way: usize, phy: usize, primitive: Primitive) {
        let idle = (0..primitive.sequence().sent() as u32).map(Dword::Data);
        self.put(at, way, phy, primitive.to_wire().into_iter().chain(idle));
    }

    /// Gives the wrong OPEN_REJECT in this round, and returns when.
    pub fn misroute(&mut self, round: usize) -> u64 {
        let at = FIRST + round * ROUND + REJECTED;
        self.put(at, TX, 0, [Primitive::OpenReject(Reject::BadDestination)]);
        edge(at)
    }

    /// The signals of [`CORE`] but the clock, with their bits just before this clock's edge.
    pub fn signals(&self, clock: usize) -> [(&'static str, String); 6] {
        let bus = |way: usize, bits: fn(Option<Dword>) -> String| {
            String::from_iter(self.0[clock][way].into_iter().rev().map(bits))
        };
        let word = |dword| match dword {
            Some(Dword::Data(word) | Dword::Primitive(word)) => format!("{word:032b}"),
            _ => "x".repeat(32),
        };
        let flag = |dword| match dword {
            Some(dword) => u8::from(matches!(dword, Dword::Primitive(_))).to_string(),
            None => "z".into(),
        };
        [
            ("reset", u8::from(clock < RESET_ENDS).to_string()),
            (
                "up",
                if clock < LINKS_COME_UP { "000" } else { "011" }.into(),
            ),
            ("in_word", bus(RX, word)),
            ("in_k", bus(RX, flag)),
            ("out_word", bus(TX, word)),
            ("out_k", bus(TX, flag)),
        ]
    }

    pub fn vcd(&self) -> String {
        self.vcd_of(0..self.0.len())
    }

    /// Each value appears at the time of the edge before its own, as a register's does.
    pub fn vcd_of(&self, clocks: impl IntoIterator<Item = usize>) -> String {
        let mut text = "$timescale 1ns $end\n$scope module tb $end\n$scope module dut $end\n\
            $var wire 1 ! clock $end\n"
            .to_owned();
        for ((name, bits), code) in self.signals(0).iter().zip('a'..) {
            writeln!(text, "$var wire {} {code} {name} $end", bits.len()).unwrap();
        }
        text += "$upscope $end\n$upscope $end\n$enddefinitions $end\n";
        for clock in clocks {
            writeln!(text, "#{}", edge(clock).saturating_sub(10)).unwrap();
            for ((_, bits), code) in self.signals(clock).iter().zip('a'..) {
                writeln!(text, "b{bits} {code}").unwrap();
            }
            writeln!(text, "#{}\n0!\n#{}\n1!", edge(clock) - 5, edge(clock)).unwrap();
        }
        text
    }
}
