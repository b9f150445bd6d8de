//! The C++ that joins the bench's pins to a design's ports.
//!
//! A name in the description is only ever looked up. What goes into the C++ is Verilator's own name
//! for the port that was found, and numbers.

use std::collections::BTreeMap;

use sasx_model::description::{FirstByte, Signals};

use super::ports::Port;
use super::settings::{Number, Settings};

const NAMES_SUGGESTED: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Wiring {
    /// Definitions for `shim.cpp`.
    pub macros: String,
    pub tied_low: Vec<String>,
}

/// The bits of a port that belong to one phy.
struct Slice {
    /// The port and the lowest bit, as the shim's `put` and `get` take them.
    place: String,
    bits: usize,
}

struct Wirer<'a> {
    ports: &'a [Port],
    phys: u8,
    /// The key that each port was named by.
    used: BTreeMap<&'a str, String>,
}

impl Wiring {
    pub fn new(
        ports: &[Port],
        signals: &Signals,
        settings: &Settings,
        phys: u8,
    ) -> Result<Self, String> {
        let mut wirer = Wirer {
            ports,
            phys,
            used: BTreeMap::new(),
        };
        let clock = &wirer.one_bit("clock", &signals.clock)?.member;
        let (drive, sample) = (wirer.drive(signals)?, wirer.sample(signals)?);
        // Verilator starts the inputs at random values.
        let inputs = || ports.iter().filter(|port| port.is_input != Some(false));
        let mut tie = Vec::from_iter(inputs().map(|port| format!("clear(core.{});", port.member)));
        for (name, value) in &settings.inputs {
            tie.extend(wirer.tie(name, value)?);
        }
        let [tie, drive, sample] = [tie, drive, sample].map(|lines| lines.join(" \\\n    "));
        Ok(Self {
            macros: format!(
                "#define SASX_CLOCK {clock}\n#define SASX_TIE {tie}\n\
                 #define SASX_DRIVE {drive}\n#define SASX_SAMPLE {sample}\n"
            ),
            tied_low: inputs()
                .filter(|port| port.is_input.is_some() && !wirer.used.contains_key(&*port.name))
                .map(|port| port.name.clone())
                .collect(),
        })
    }
}

impl<'a> Wirer<'a> {
    fn drive(&mut self, signals: &Signals) -> Result<Vec<String>, String> {
        let mut lines = Vec::new();
        if let Some(name) = &signals.reset {
            let (port, low) = (self.one_bit("reset", name)?, signals.reset_active_low);
            lines.push(format!("core.{} = pins.inputs.rst != {low};", port.member));
        }
        if signals.link_ready.is_none() {
            return Err("verify needs `link_ready` in [signals], to bring links up".into());
        }
        let inputs: [(_, _, &[usize]); 7] = [
            ("link_ready", signals.link_ready.as_ref(), &[1]),
            ("link_rate", signals.link_rate.as_ref(), &[2, 4]),
            ("rx_strobe", signals.rx_strobe.as_ref(), &[1]),
            ("tx_strobe", signals.tx_strobe.as_ref(), &[1]),
            ("rx_invalid", signals.rx_invalid.as_ref(), &[1, 4]),
            ("rx_data", Some(&signals.rx_data), &[32]),
            ("rx_primitive", Some(&signals.rx_primitive), &[1, 4]),
        ];
        for (key, name, widths) in inputs {
            let Some(name) = name else { continue };
            for (phy, Slice { place, bits }) in (0..).zip(self.slices(key, name, true, widths)?) {
                let pin = format!("pins.phy_in[{phy}].{key}");
                let value = match (key, bits) {
                    ("rx_data", _) => in_order(signals, pin),
                    ("rx_primitive", _) => format!("{pin} * {}", first_flag(signals, bits)),
                    // Four bits hold the standard's code.
                    ("link_rate", 4) => format!("{pin} + 8"),
                    _ => pin,
                };
                lines.push(format!("put({place}, {bits}, {value});"));
            }
        }
        Ok(lines)
    }

    fn sample(&mut self, signals: &Signals) -> Result<Vec<String>, String> {
        let get = |slice: &Slice| format!("get({}, {})", slice.place, slice.bits);
        let data = self.slices("tx_data", &signals.tx_data, false, &[32])?;
        let flags = self.slices("tx_primitive", &signals.tx_primitive, false, &[1, 4])?;
        let mut lines = Vec::new();
        for (phy, (data, flags)) in data.iter().zip(&flags).enumerate() {
            let (data, first) = (
                in_order(signals, get(data)),
                first_flag(signals, flags.bits),
            );
            lines.push(format!(
                "transmit(pins.phy_out[{phy}], {data}, {}, {first});",
                get(flags)
            ));
        }
        if let Some(name) = &signals.phy_reset {
            for (phy, reset) in (0..).zip(self.slices("phy_reset", name, false, &[1])?) {
                lines.push(format!("pins.phy_out[{phy}].phy_reset = {};", get(&reset)));
            }
        }
        Ok(lines)
    }

    fn tie(&mut self, name: &str, value: &Number) -> Result<Vec<String>, String> {
        let port = self.port("inputs", name, true)?;
        if port.elements.is_some() || value.bits() > port.bits {
            return Err(format!(
                "inputs: {} bits do not fit {}",
                value.bits(),
                shape(port)
            ));
        }
        let words = value.0.iter().take(port.bits.div_ceil(32)).enumerate();
        let put = |(at, word)| format!("put(core.{}, {}, 32, {word}u);", port.member, 32 * at);
        Ok(words.map(put).collect())
    }

    fn one_bit(&mut self, key: &str, name: &str) -> Result<&'a Port, String> {
        let port = self.port(key, name, true)?;
        match (port.bits, port.elements) {
            (1, None) => Ok(port),
            _ => Err(format!("{key} must be one bit, not {}", shape(port))),
        }
    }

    /// A slice for each phy, whose width is one of `widths`.
    fn slices(
        &mut self,
        key: &str,
        name: &str,
        is_input: bool,
        widths: &[usize],
    ) -> Result<Vec<Slice>, String> {
        let name = name.strip_suffix("[{phy}]").unwrap_or(name);
        let phys = usize::from(self.phys);
        let mut slices = Vec::new();
        for phy in 0..self.phys {
            let port = self.port(key, &Signals::of_phy(name, phy), is_input)?;
            let (member, bits) = (&port.member, port.bits);
            let slice = match (Signals::is_per_phy(name), port.elements) {
                (true, None) => Some((format!("core.{member}, 0"), bits)),
                (false, Some(elements)) if elements == phys => {
                    Some((format!("core.{member}[{phy}], 0"), bits))
                }
                (false, None) if bits % phys == 0 => {
                    let lowest = usize::from(phy) * bits / phys;
                    Some((format!("core.{member}, {lowest}"), bits / phys))
                }
                _ => None,
            };
            let Some((place, bits)) = slice.filter(|(_, bits)| widths.contains(bits)) else {
                let widths = Vec::from_iter(widths.iter().map(usize::to_string)).join(" or ");
                return Err(format!(
                    "{key} needs a width of {widths} for each of {phys} phys, and is {}",
                    shape(port)
                ));
            };
            slices.push(Slice { place, bits });
        }
        Ok(slices)
    }

    /// The port that the last part of a dotted name stands for.
    fn port(&mut self, key: &str, name: &str, is_input: bool) -> Result<&'a Port, String> {
        let name = name.rsplit('.').next().unwrap_or(name);
        let Some(port) = self.ports.iter().find(|port| port.name == name) else {
            let mut nearest = Vec::from_iter(self.ports.iter().map(|port| &*port.name));
            nearest.sort_by_cached_key(|other| strsim::osa_distance(name, other));
            nearest.truncate(NAMES_SUGGESTED);
            return Err(format!(
                "{key}: the top module has no port {name:?}; the nearest are {}",
                nearest.join(", ")
            ));
        };
        if port.is_input == Some(!is_input) {
            let way = if is_input { "input" } else { "output" };
            return Err(format!("{key}: {name} is not an {way}"));
        }
        match self.used.insert(&port.name, key.into()) {
            Some(other) if other != key => Err(format!("{other} and {key} both name {name}")),
            _ => Ok(port),
        }
    }
}

fn shape(port: &Port) -> String {
    match port.elements {
        Some(elements) => format!("{}, an array of {elements} x {} bits", port.name, port.bits),
        None => format!("{}, of {} bits", port.name, port.bits),
    }
}

/// Between the bench's byte order and the design's, either way.
fn in_order(signals: &Signals, dword: String) -> String {
    match signals.first_byte {
        FirstByte::Low => format!("__builtin_bswap32({dword})"),
        _ => dword,
    }
}

/// The flags of a primitive, whose first byte alone is a control character.
fn first_flag(signals: &Signals, bits: usize) -> u8 {
    match signals.first_byte {
        FirstByte::Low => 1,
        _ => 1 << (bits - 1),
    }
}
