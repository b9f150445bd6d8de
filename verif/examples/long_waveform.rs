//! Writes the ports of the reference core in heavy traffic as a VCD, to measure `sasx check` on.
//!
//! `long_waveform CLOCKS FILE`. Verilator's own tracing would add every signal inside the core.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use sasx_model::topology::Topology;
use sasx_verif::sim::{Core, Pins, Rtl, SimError, Size, Variant};
use sasx_verif::traffic::segments;

const SIZE: Size = Size {
    phys: 12,
    route_indexes: 128,
};

/// A port's name, its width for each phy or in all, whether it is for each, and its value.
type Port = (&'static str, usize, bool, fn(&Pins, usize) -> u64);

macro_rules! ports {
    ($($name:ident $width:literal $group:ident $([$phy:ident])?,)*) => {
        &[$((stringify!($name), $width, !stringify!($($phy)?).is_empty(), |pins, _phy| {
            $(let $phy = _phy;)?
            pins.$group$([$phy])?.$name.into()
        }),)*]
    };
}

const PORTS: &[Port] = ports! {
    rst 1 inputs, sas_address 64 inputs, clocks_per_us 10 inputs, ready 1 outputs,
    routing_attribute 2 phy_in[phy], link_ready 1 phy_in[phy], link_rate 2 phy_in[phy],
    rx_strobe 1 phy_in[phy], rx_data 32 phy_in[phy], rx_primitive 1 phy_in[phy],
    rx_invalid 1 phy_in[phy], tx_strobe 1 phy_in[phy], tx_data 32 phy_out[phy],
    tx_primitive 1 phy_out[phy], phy_reset 1 phy_out[phy], phy_state 4 phy_out[phy],
};

/// Ends the program when the file has its clocks.
struct Recorded {
    core: Box<dyn Core>,
    file: BufWriter<File>,
    clocks: u64,
    values: Vec<Vec<u8>>,
}

impl Recorded {
    fn declare(&mut self) -> std::io::Result<()> {
        writeln!(
            self.file,
            "$timescale 1ns $end\n$scope module core $end\n$var wire 1 ! clk $end"
        )?;
        for (&(name, width, is_each, _), code) in PORTS.iter().zip('a'..) {
            let width = width * if is_each { SIZE.phys } else { 1 };
            writeln!(self.file, "$var wire {width} {code} {name} $end")?;
        }
        writeln!(self.file, "$upscope $end\n$enddefinitions $end")
    }

    fn record(&mut self) -> std::io::Result<()> {
        let clock = self.core.clocks();
        if clock == 0 {
            self.declare()?;
        }
        writeln!(self.file, "#{}\n0!", 10 * clock)?;
        for ((&(_, width, is_each, value), code), before) in
            PORTS.iter().zip(b'a'..).zip(&mut self.values)
        {
            let mut bits = Vec::with_capacity(before.len());
            for phy in (0..if is_each { SIZE.phys } else { 1 }).rev() {
                let value = value(self.core.pins(), phy);
                bits.extend((0..width).rev().map(|bit| b'0' + (value >> bit & 1) as u8));
            }
            if bits != *before {
                self.file
                    .write_all(&[b"b", &bits[..], &[b' ', code, b'\n']].concat())?;
                *before = bits;
            }
        }
        writeln!(self.file, "#{}\n1!", 10 * clock + 5)?;
        if clock + 1 == self.clocks {
            self.file.flush()?;
            std::process::exit(0);
        }
        Ok(())
    }
}

impl Core for Recorded {
    fn size(&self) -> Size {
        self.core.size()
    }

    fn pins(&self) -> &Pins {
        self.core.pins()
    }

    fn pins_mut(&mut self) -> &mut Pins {
        self.core.pins_mut()
    }

    fn clock(&mut self) {
        self.record().expect("the file can be written");
        self.core.clock();
    }

    fn clocks(&self) -> u64 {
        self.core.clocks()
    }

    fn fault(&self) -> Option<String> {
        self.core.fault()
    }

    fn start_waves(&mut self, path: &Path) -> Result<(), SimError> {
        self.core.start_waves(path)
    }

    fn stop_waves(&mut self) {
        self.core.stop_waves();
    }

    fn write_coverage(&mut self, path: &Path) -> Result<(), SimError> {
        self.core.write_coverage(path)
    }
}

/// A host on a wide link of four, and eight disks, all at 6 Gbit/s.
fn topology() -> String {
    let mut text = "expander = [{ name = 'e', address = '5000000000000100', phys = 12 }]\n\
        [[device]]\nname = 'host'\naddress = '5000000000000001'\nrole = 'initiator'\n\
        [[link]]\nfrom = 'host:0-3'\nto = 'e:0-3'\n"
        .to_owned();
    for phy in 4..SIZE.phys {
        text += &format!(
            "[[device]]\nname = 'd{phy}'\naddress = '50000000000002{phy:02x}'\n\
            [[link]]\nfrom = 'd{phy}:0'\nto = 'e:{phy}'\n"
        );
    }
    text
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, clocks, file] = &Vec::from_iter(std::env::args())[..] else {
        return Err("usage: long_waveform CLOCKS FILE".into());
    };
    let (clocks, file) = (clocks.parse()?, File::create(file)?);
    let library = Rtl::generate(SIZE)?.build(Variant::Plain)?;
    let start = |_, seed| -> Box<dyn Core> {
        Box::new(Recorded {
            core: library.start(seed),
            file: BufWriter::with_capacity(1 << 20, file.try_clone().expect("the file is open")),
            clocks,
            values: vec![Vec::new(); PORTS.len()],
        })
    };
    segments(u64::MAX, 1)[0].run(&Topology::parse("topology", &topology())?, &start, None)?;
    Err("the traffic ended early".into())
}
