//! What the tools found: area, clock and critical path.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Job;
use super::cells::Statistics;
use super::chip::Family;

/// In LUT4 sites.
const LARGEST_ECP5: u64 = 83_640;
/// nextpnr counts more exactly than Yosys, but needs memory for every cell of a hopeless design.
const MOST_SITES_TO_PACK: u64 = 2 * LARGEST_ECP5;

/// The result of a run. A figure is absent if the run ended before the step that gives it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// What was built, in words.
    pub design: String,
    /// The FPGA.
    pub part: &'static str,
    /// LUT4 sites used, carry logic and distributed RAM included. On an iCE40, logic cells.
    pub lut4: Option<u64>,
    /// The same for a part with six-input LUTs, before packing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lut6: Option<u64>,
    /// Flip-flops, where they are not part of a logic cell.
    pub flip_flops: Option<u64>,
    /// Block RAMs.
    pub block_rams: Option<u64>,
    /// The fastest clock after place and route.
    pub fmax_mhz: Option<f64>,
    /// The clock that it must reach.
    pub target_mhz: f64,
    /// Each resource that the part has too little of.
    pub shortages: Vec<String>,
    /// The slowest path from register to register.
    pub critical_path: Vec<PathStep>,
    /// The work folder, with the Verilog, scripts and logs.
    pub folder: PathBuf,
    /// The bitstream. There is none unless timing is met.
    pub bitstream: Option<PathBuf>,
    /// The shell command that loads it, or that makes it with the vendor's tools.
    pub load: Option<String>,
    /// Whether it fills over half of the largest ECP5, by Yosys's count.
    #[serde(skip)]
    pub(super) crowded: bool,
    /// Whether it is for an ECP5, and fills at most a third of the largest.
    #[serde(skip)]
    pub(super) sparse: bool,
    #[serde(skip)]
    family: Family,
}

/// A net of the critical path, or the cell where it ends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PathStep {
    /// Its name in the netlist.
    pub name: String,
    /// The delay of the cell that drives it, in nanoseconds.
    pub logic_ns: f64,
    /// The delay of the net itself.
    pub routing_ns: f64,
}

/// The file that nextpnr's `--report` writes.
#[derive(Deserialize)]
pub(super) struct Timing {
    fmax: BTreeMap<String, Clock>,
    critical_paths: Vec<Path>,
}

#[derive(Deserialize)]
struct Clock {
    achieved: f64,
}

#[derive(Deserialize)]
struct Path {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
    net: Option<String>,
    to: Pin,
}

#[derive(Deserialize)]
struct Pin {
    cell: String,
    port: String,
}

impl Report {
    pub(super) fn new(job: &Job, folder: PathBuf) -> Self {
        Self {
            design: job.title.clone(),
            part: job.chip.part,
            lut4: None,
            lut6: None,
            flip_flops: None,
            block_rams: None,
            fmax_mhz: None,
            target_mhz: job.mhz,
            shortages: Vec::new(),
            critical_path: Vec::new(),
            folder,
            bitstream: None,
            load: None,
            crowded: false,
            sparse: false,
            family: job.chip.family,
        }
    }

    /// Whether the design is too large or too slow.
    pub fn failed(&self) -> bool {
        !self.shortages.is_empty() || self.fmax_mhz.is_some_and(|mhz| mhz < self.target_mhz)
    }

    /// Takes a line of nextpnr's log such as `Info: TRELLIS_FF: 12/ 83640 0%`. The log has these
    /// even when the design does not fit, and there is no report.
    pub(super) fn note_utilisation(&mut self, line: &str) -> Option<()> {
        let (resource, counts) = line.strip_prefix("Info:")?.split_once(':')?;
        let (used, rest) = counts.strip_suffix('%')?.split_once('/')?;
        let used: u64 = used.trim().parse().ok()?;
        let available: u64 = rest.split_whitespace().next()?.parse().ok()?;
        // The estimates from before packing have the same form, and names with a space.
        let resource = Some(resource.trim()).filter(|name| !name.contains(' '))?;
        match resource {
            "TRELLIS_COMB" | "ICESTORM_LC" => self.lut4 = Some(used),
            "TRELLIS_FF" => self.flip_flops = Some(used),
            "DP16KD" | "ICESTORM_RAM" => self.block_rams = Some(used),
            _ => {}
        }
        if used > available {
            (self.shortages).push(format!("{used} {resource} of {available}"));
        }
        Some(())
    }

    pub(super) fn note_timing(&mut self, timing: Timing) {
        let slowest = timing.fmax.values().map(|clock| clock.achieved);
        // Rounded down, so that a near miss never prints as the target.
        self.fmax_mhz = (slowest.reduce(f64::min)).map(|mhz| (mhz * 100.0).floor() / 100.0);
        let clocked = |path: &&Path| path.from == path.to && !path.from.contains("async");
        let Some(Path { path, .. }) = timing.critical_paths.iter().find(clocked) else {
            return;
        };
        let mut logic_ns = 0.0;
        for (position, segment) in path.iter().enumerate() {
            let (name, routing_ns) = match &segment.net {
                Some(net) if !net.is_empty() => (net.clone(), segment.delay),
                _ => {
                    logic_ns += segment.delay;
                    if position + 1 < path.len() {
                        continue;
                    }
                    (format!("{} ({})", segment.to.cell, segment.to.port), 0.0)
                }
            };
            self.critical_path.push(PathStep {
                name,
                logic_ns: std::mem::take(&mut logic_ns),
                routing_ns,
            });
        }
    }

    /// Takes the area from Yosys, if no open tool can pack the design.
    pub(super) fn note_cells(&mut self, cells: &Statistics) {
        match self.family {
            Family::Artix7 => {
                self.lut6 = Some(cells.weigh(&[("LUT", 1), ("SRL", 1), ("RAMB", 0), ("RAM", 4)]));
                self.flip_flops = Some(cells.weigh(&[("FD", 1)]));
                self.block_rams = Some(cells.weigh(&[("RAMB18", 1), ("RAMB36", 2)]));
            }
            Family::Ecp5 => {
                let sites = cells.weigh(&[("LUT4", 1), ("CCU2C", 2), ("TRELLIS_DPR16X4", 6)]);
                self.crowded = sites > LARGEST_ECP5 / 2;
                self.sparse = sites <= LARGEST_ECP5 / 3;
                if sites > MOST_SITES_TO_PACK {
                    self.lut4 = Some(sites);
                    self.flip_flops = Some(cells.weigh(&[("TRELLIS_FF", 1)]));
                    self.block_rams = Some(cells.weigh(&[("DP16KD", 1)]));
                    self.shortages.push(format!(
                        "{sites} LUT4 sites before packing, and no ECP5 has over {LARGEST_ECP5}"
                    ));
                }
            }
            Family::Ice40 => {}
        }
    }

    fn write_path(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "\nCritical path, in ns:\n  logic  wire  total  net")?;
        let mut total = 0.0;
        for step in &self.critical_path {
            let (logic, wire) = (step.logic_ns, step.routing_ns);
            total += logic + wire;
            // Synthesis makes up the names that start so, and they tell nothing.
            let name = Some(step.name.as_str()).filter(|name| !name.starts_with('$'));
            let name = name.unwrap_or("-").replace("\\TRELLIS_FF", "");
            writeln!(f, "  {logic:5.2} {wire:5.2} {total:6.2}  {name}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}, on {}", self.design, self.part)?;
        let counts = [
            (self.family.logic_unit(), self.lut4.or(self.lut6)),
            ("flip-flops", self.flip_flops),
            ("block RAMs", self.block_rams),
        ];
        for (name, count) in counts {
            count.map_or(Ok(()), |count| writeln!(f, "  {name:12}{count:>7}"))?;
        }
        if let Some(mhz) = self.fmax_mhz {
            writeln!(f, "  {:12}{mhz:>7.2}  (needs {})", "MHz", self.target_mhz)?;
            self.write_path(f)?;
        }
        writeln!(f, "\nVerilog, scripts and logs: {}", self.folder.display())?;
        if !self.shortages.is_empty() {
            writeln!(f, "It does not fit: {}.", self.shortages.join("; "))?;
        } else if self.failed() {
            writeln!(f, "Timing is missed. Another --seed may meet it.")?;
        }
        match (&self.load, &self.bitstream) {
            (Some(load), Some(_)) => writeln!(f, "Load the bitstream with:\n  {load}"),
            (Some(load), None) => writeln!(
                f,
                "Vivado was not run, so timing is unknown. Make the bitstream with:\n  {load}"
            ),
            (None, _) => Ok(()),
        }
    }
}
