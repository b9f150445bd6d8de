//! The cells and wires of nextpnr's placed netlist.

use std::collections::HashMap;

use serde_json::{Map, Value};

use crate::RefineError;

const PLACE: &str = "NEXTPNR_BEL";
/// Ports that the clock network feeds.
const CLOCKS: [&str; 6] = ["CLK", "CLKA", "CLKB", "CLKI", "CLKO", "WCK"];

/// A tile, and one of its eight places. Each holds a LUT and a flip-flop; two make a slice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    pub x: i16,
    pub y: i16,
    pub place: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Lut,
    /// Those of a tile have the same `reset`, and those of a slice the same `enable`.
    FlipFlop {
        reset: u32,
        enable: u32,
        follows_lut: bool,
    },
    /// A LUT that is part of a carry chain or a RAM.
    Joined,
    /// Its `place` is its number among four neighbours.
    BlockRam,
    /// Anything else that is not in a slice.
    Other,
}

pub struct Cell {
    pub name: String,
    pub kind: Kind,
    pub site: Site,
}

/// From a net's driver to one of its users.
pub struct Wire {
    pub from: usize,
    pub to: usize,
    pub from_port: String,
    pub to_port: String,
    pub fanout: usize,
}

impl Wire {
    /// It is wired inside a slice or along a carry chain, and needs no routing.
    pub fn is_direct(&self) -> bool {
        matches!(&*self.to_port, "DI" | "FCI" | "WD") || self.to_port.starts_with("WAD")
    }
}

pub struct Design {
    pub cells: Vec<Cell>,
    pub wires: Vec<Wire>,
}

impl Design {
    pub fn read(placed: &Value) -> Result<Self, RefineError> {
        let module = placed["modules"]
            .as_object()
            .and_then(|all| all.values().next());
        let members = module.and_then(|module| module["cells"].as_object());
        let members = members.ok_or_else(|| RefineError("the netlist has no cells".into()))?;
        let mut classes = HashMap::new();
        let read_cell = |(name, cell): (&String, &Value)| {
            let site = cell["attributes"][PLACE].as_str().and_then(parse_site);
            let site = site.ok_or_else(|| RefineError(format!("{name} is not placed")))?;
            let (name, kind) = (name.clone(), kind_of(cell, &mut classes));
            Ok(Cell { name, kind, site })
        };
        let cells = members.iter().map(read_cell).collect::<Result<_, _>>()?;
        let wires = wires_of(members);
        Ok(Self { cells, wires })
    }

    pub fn write(&self, placed: &mut Value) {
        let modules = placed["modules"].as_object_mut();
        let Some(module) = modules.and_then(|all| all.values_mut().next()) else {
            return;
        };
        for Cell { name, kind, site } in &self.cells {
            let (slice, half) = (char::from(b'A' + site.place / 2), site.place % 2);
            let part = match kind {
                Kind::Lut => format!("SLICE{slice}.K{half}"),
                Kind::FlipFlop { .. } => format!("SLICE{slice}.FF{half}"),
                Kind::BlockRam => format!("EBR{}", site.place),
                Kind::Joined | Kind::Other => continue,
            };
            let place = format!("X{}/Y{}/{part}", site.x, site.y);
            module["cells"][name]["attributes"][PLACE] = place.into();
        }
    }
}

/// Reads a name such as `X81/Y7/SLICEC.K1`.
fn parse_site(name: &str) -> Option<Site> {
    let mut parts = name.split('/');
    let mut number = |letter| parts.next()?.strip_prefix(letter)?.parse::<u8>().ok();
    let (x, y) = (number('X')?.into(), number('Y')?.into());
    let place = match parts.next()?.as_bytes() {
        [
            b'S',
            ..,
            slice @ b'A'..=b'D',
            b'.',
            b'K',
            half @ b'0'..=b'1',
        ]
        | [
            b'S',
            ..,
            slice @ b'A'..=b'D',
            b'.',
            b'F',
            b'F',
            half @ b'0'..=b'1',
        ] => 2 * (slice - b'A') + (half - b'0'),
        [b'E', b'B', b'R', number @ b'0'..=b'3'] => number - b'0',
        _ => 0,
    };
    Some(Site { x, y, place })
}

fn kind_of(cell: &Value, classes: &mut HashMap<String, u32>) -> Kind {
    let setting =
        |name: &str, default| cell["parameters"][name].as_str().map_or(default, str::trim);
    let net = |port: &str| cell["connections"][port][0].as_u64();
    let mut class = |description| {
        let next = classes.len() as u32;
        *classes.entry(description).or_insert(next)
    };
    match cell["type"].as_str() {
        Some("TRELLIS_COMB") => {
            let is_wide = ["M", "F1", "FXA", "OFX"]
                .into_iter()
                .any(|port| net(port).is_some());
            match setting("MODE", "LOGIC") == "LOGIC" && !is_wide {
                true => Kind::Lut,
                false => Kind::Joined,
            }
        }
        Some("TRELLIS_FF") => {
            let modes = [
                ("CLKMUX", "CLK"),
                ("LSRMUX", "LSR"),
                ("SRMODE", "LSR_OVER_CE"),
                ("GSR", ""),
            ];
            let modes = modes.map(|(name, default)| setting(name, default));
            Kind::FlipFlop {
                reset: class(format!("{:?} {:?} {modes:?}", net("CLK"), net("LSR"))),
                enable: class(format!("{:?} {}", net("CE"), setting("CEMUX", "1"))),
                follows_lut: net("DI").is_some(),
            }
        }
        Some("DP16KD") => Kind::BlockRam,
        _ => Kind::Other,
    }
}

fn wires_of(members: &Map<String, Value>) -> Vec<Wire> {
    let (mut drivers, mut users) = (HashMap::new(), Vec::new());
    for (index, cell) in members.values().enumerate() {
        for (port, bits) in cell["connections"].as_object().into_iter().flatten() {
            match (bits[0].as_u64(), cell["port_directions"][port].as_str()) {
                _ if CLOCKS.contains(&&**port) => {}
                (Some(net), Some("output")) => _ = drivers.insert(net, (index, port, 0)),
                (Some(net), Some("input")) => users.push((net, index, port)),
                _ => {}
            }
        }
    }
    for (net, ..) in &users {
        drivers.entry(*net).and_modify(|driver| driver.2 += 1);
    }
    let wire = |(net, to, to_port): (u64, usize, &String)| {
        let &(from, from_port, fanout) = drivers.get(&net)?;
        let (from_port, to_port) = (from_port.clone(), to_port.clone());
        Some(Wire {
            from,
            to,
            from_port,
            to_port,
            fanout,
        })
    };
    users.into_iter().filter_map(wire).collect()
}
