//! The core with its faults, as two-input gates, flip-flops and RAMs in one flat list.

use std::collections::BTreeMap;

use super::faults::{Bit, Cell, Module, Netlist};
use crate::sim::SimError;

/// An index into [`Gates::drivers`].
pub(super) type Net = usize;

const LOW: Net = 0;
const HIGH: Net = 1;

/// What drives a net.
#[derive(Clone, Copy, Debug)]
pub(super) enum Driver {
    Constant(bool),
    /// An input of the core, or nothing at all.
    Free,
    Reset,
    /// A bit of the number of the fault that is switched on.
    Switch(usize),
    Wire(Net),
    Not(Net),
    And(Net, Net),
    /// `register` is the same for this flip-flop in every instance of its module.
    FlipFlop {
        next: Net,
        register: usize,
    },
    /// Read data, by its index in [`Gates::read_addresses`].
    Ram(usize),
}

/// Nets that two cores must agree on, whenever `when` is high.
#[derive(Clone, Debug)]
pub(super) struct Observed {
    pub when: Net,
    pub nets: Vec<Net>,
}

#[derive(Default)]
pub(super) struct Gates {
    pub drivers: Vec<Driver>,
    pub read_addresses: Vec<Vec<Net>>,
    pub ram_writes: Vec<Observed>,
    pub outputs: Vec<Observed>,
    registers: BTreeMap<(String, String), usize>,
}

/// The nets of one instance, by Yosys's numbers for them.
type Scope = BTreeMap<u64, Net>;

impl Gates {
    /// `switch` names the input that chooses the fault.
    pub fn new(netlist: &Netlist, top: &str, switch: &str) -> Result<Self, SimError> {
        let mut gates = Self {
            drivers: vec![Driver::Constant(false), Driver::Constant(true)],
            ..Self::default()
        };
        let ports = gates.instantiate(netlist, top)?;
        let pready = ports.get("pready").map_or(HIGH, |nets| nets[0]);
        for (name, nets) in ports {
            if netlist.modules[top].ports[&name].is_output() {
                let when = match name.as_str() {
                    "prdata" | "pslverr" => pready,
                    _ => HIGH,
                };
                gates.outputs.push(Observed { when, nets });
            } else if name == "rst" {
                gates.drivers[nets[0]] = Driver::Reset;
            } else if name == switch {
                for (bit, net) in nets.into_iter().enumerate() {
                    gates.drivers[net] = Driver::Switch(bit);
                }
            }
        }
        Ok(gates)
    }

    /// Adds an instance of a module, and gives the nets of its ports.
    fn instantiate(
        &mut self,
        netlist: &Netlist,
        name: &str,
    ) -> Result<BTreeMap<String, Vec<Net>>, SimError> {
        let (module, mut scope) = (&netlist.modules[name], Scope::new());
        for (cell_name, cell) in &module.cells {
            let pins: BTreeMap<&str, Vec<Net>> = (cell.connections.iter())
                .map(|(port, bits)| (port.as_str(), self.nets(&mut scope, bits)))
                .collect();
            let pin = |port: &str| pins[port][0];
            match cell.kind.as_str() {
                "$_NOT_" => self.drivers[pin("Y")] = Driver::Not(pin("A")),
                "$_AND_" => self.drivers[pin("Y")] = Driver::And(pin("A"), pin("B")),
                "$_DFF_P_" => {
                    let (key, count) = ((name.into(), cell_name.clone()), self.registers.len());
                    let (next, register) = (pin("D"), *self.registers.entry(key).or_insert(count));
                    self.drivers[pin("Q")] = Driver::FlipFlop { next, register };
                }
                "$mem_v2" if is_plain_ram(cell) => self.add_ram(&pins),
                kind => {
                    let child = netlist.modules.get(kind).ok_or_else(|| {
                        SimError::Rtl(format!("the proofs cannot read a {kind} cell, in {name}"))
                    })?;
                    let inner = self.instantiate(netlist, kind)?;
                    self.connect(child, &inner, &pins);
                }
            }
        }
        let ports = module.ports.iter();
        Ok(ports
            .map(|(name, port)| (name.clone(), self.nets(&mut scope, &port.bits)))
            .collect())
    }

    fn connect(
        &mut self,
        child: &Module,
        inner: &BTreeMap<String, Vec<Net>>,
        outer: &BTreeMap<&str, Vec<Net>>,
    ) {
        for (&port, nets) in outer {
            for (&outer, &inner) in nets.iter().zip(&inner[port]) {
                match child.ports[port].is_output() {
                    true => self.drivers[outer] = Driver::Wire(inner),
                    false => self.drivers[inner] = Driver::Wire(outer),
                }
            }
        }
    }

    fn add_ram(&mut self, pins: &BTreeMap<&str, Vec<Net>>) {
        for &net in &pins["RD_DATA"] {
            self.drivers[net] = Driver::Ram(self.read_addresses.len());
        }
        self.read_addresses.push(pins["RD_ADDR"].clone());
        for (&when, &data) in pins["WR_EN"].iter().zip(&pins["WR_DATA"]) {
            let nets = [&[data], &pins["WR_ADDR"][..]].concat();
            self.ram_writes.push(Observed { when, nets });
        }
    }

    fn nets(&mut self, scope: &mut Scope, bits: &[Bit]) -> Vec<Net> {
        let net = |bit: &Bit| match bit {
            Bit::Constant(value) if value == "1" => HIGH,
            Bit::Constant(_) => LOW,
            Bit::Net(number) => *scope.entry(*number).or_insert_with(|| {
                self.drivers.push(Driver::Free);
                self.drivers.len() - 1
            }),
        };
        bits.iter().map(net).collect()
    }
}

/// At most one write port, and one read port with no register of its own.
fn is_plain_ram(cell: &Cell) -> bool {
    let number = |name: &str| u32::from_str_radix(cell.parameters.get(name)?.as_str()?, 2).ok();
    let shape = ["RD_PORTS", "WR_PORTS", "RD_CLK_ENABLE"].map(number);
    matches!(shape, [Some(1), Some(0 | 1), Some(0)])
}
