//! The delays of paths, for one clock, and the wires that make them.

use std::collections::HashMap;

use crate::RefineError;
use crate::delays::CellDelays;
use crate::design::{Design, Site};

/// A routed wire's delay, fitted to nextpnr's reports for speed grade 8: to leave a tile, for each
/// tile, and more for the first few each way, which take the short tracks.
const WITHIN_TILE_PS: f32 = 250.0;
const LEAVING_PS: f32 = 360.0;
pub const TILE_PS: f32 = 37.0;
const NEAR_TILE_PS: f32 = 30.0;
const NEAR_TILES: i16 = 3;
/// What each doubling of a net's users adds.
const FANOUT_PS: f32 = 50.0;
/// A signal that comes this much before the latest gets 1/e of its weight.
const SOFTNESS_PS: f32 = 300.0;

pub fn wire_ps(from: Site, to: Site) -> f32 {
    match ((from.x - to.x).abs(), (from.y - to.y).abs()) {
        (0, 0) => WITHIN_TILE_PS,
        (x, y) => {
            let near = x.min(NEAR_TILES) + y.min(NEAR_TILES);
            LEAVING_PS + TILE_PS * f32::from(x + y) + NEAR_TILE_PS * f32::from(near)
        }
    }
}

/// A step from one port to another. If it is a wire that is routed, its length adds to `fixed_ps`.
struct Arc {
    from: usize,
    to: usize,
    fixed_ps: f32,
    wire: Option<usize>,
}

pub struct Timing {
    /// Each comes after all that lead to its start.
    arcs: Vec<Arc>,
    /// For each port, the time from the clock to it. Minus infinity if it is no register's output.
    launch: Vec<f32>,
    /// The ports where paths end, and their setup times.
    ends: Vec<(usize, f32)>,
}

pub struct Times {
    delays: Vec<f32>,
    arrivals: Vec<f32>,
    /// The delay of the slowest path to each end.
    pub paths: Vec<f32>,
}

impl Times {
    pub fn slowest(&self) -> f32 {
        self.paths.iter().copied().fold(0.0, f32::max)
    }
}

impl Timing {
    pub fn new(design: &Design, delays: &HashMap<String, CellDelays>) -> Result<Self, RefineError> {
        let mut ports = HashMap::new();
        let mut port = |cell: usize, name: &str| {
            let next = ports.len();
            *ports.entry((cell, name.to_owned())).or_insert(next)
        };
        let (mut arcs, mut launches, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for (index, wire) in design.wires.iter().enumerate() {
            let is_routed = !wire.is_direct();
            arcs.push(Arc {
                from: port(wire.from, &wire.from_port),
                to: port(wire.to, &wire.to_port),
                fixed_ps: f32::from(is_routed) * FANOUT_PS * (wire.fanout as f32).log2(),
                wire: is_routed.then_some(index),
            });
        }
        for (index, cell) in design.cells.iter().enumerate() {
            let Some(delays) = delays.get(&cell.name) else {
                continue;
            };
            for &(ref from, ref to, fixed_ps) in &delays.through {
                let (from, to, wire) = (port(index, from), port(index, to), None);
                arcs.push(Arc {
                    from,
                    to,
                    fixed_ps,
                    wire,
                });
            }
            launches.extend(
                delays
                    .clocked
                    .iter()
                    .map(|(name, ps)| (port(index, name), *ps)),
            );
            ends.extend(
                delays
                    .setup
                    .iter()
                    .map(|(name, ps)| (port(index, name), *ps)),
            );
        }
        if launches.is_empty() {
            return Err(RefineError(
                "the SDF file has no delays of these cells".into(),
            ));
        }
        let mut launch = vec![f32::NEG_INFINITY; ports.len()];
        launches
            .into_iter()
            .for_each(|(port, ps)| launch[port] = ps);
        let arcs = in_order(arcs, ports.len())?;
        Ok(Self { arcs, launch, ends })
    }

    /// The times of a placement.
    pub fn analyse(&self, design: &Design, sites: &[Site]) -> Times {
        let delay = |arc: &Arc| {
            let wire = arc.wire.map(|wire| &design.wires[wire]);
            arc.fixed_ps + wire.map_or(0.0, |wire| wire_ps(sites[wire.from], sites[wire.to]))
        };
        let delays: Vec<f32> = self.arcs.iter().map(delay).collect();
        let mut arrivals = self.launch.clone();
        for (arc, delay) in self.arcs.iter().zip(&delays) {
            arrivals[arc.to] = arrivals[arc.to].max(arrivals[arc.from] + delay);
        }
        let path = |&(port, setup): &(usize, f32)| (arrivals[port] + setup).max(0.0);
        let paths = self.ends.iter().map(path).collect();
        Times {
            delays,
            arrivals,
            paths,
        }
    }

    /// For each wire, the most that its length may cost before a path through it takes over `limit_ps`.
    pub fn budgets(&self, times: &Times, limit_ps: f32, wires: usize) -> Vec<f32> {
        let (mut due, mut budgets) = (
            vec![f32::INFINITY; self.launch.len()],
            vec![f32::INFINITY; wires],
        );
        for &(port, setup) in &self.ends {
            due[port] = limit_ps - setup;
        }
        for (arc, delay) in self.arcs.iter().zip(&times.delays).rev() {
            due[arc.from] = due[arc.from].min(due[arc.to] - delay);
            if let Some(wire) = arc.wire {
                budgets[wire] = due[arc.to] - times.arrivals[arc.from] - arc.fixed_ps;
            }
        }
        budgets
    }

    /// Shares out the weight of each end of a path among the wires that lead to it, most of it to
    /// the latest. So a wire that feeds many late ends weighs as much as all of them.
    pub fn weigh_wires(&self, times: &Times, of_ends: &[f32], wires: usize) -> Vec<f32> {
        let lateness = |(arc, delay): (&Arc, &f32)| {
            let early_ps = times.arrivals[arc.to] - times.arrivals[arc.from] - delay;
            if early_ps.is_finite() {
                (-early_ps / SOFTNESS_PS).exp()
            } else {
                0.0
            }
        };
        let shares: Vec<f32> = self.arcs.iter().zip(&times.delays).map(lateness).collect();
        let (mut totals, mut of_ports) = (
            vec![f32::EPSILON; self.launch.len()],
            vec![0.0; self.launch.len()],
        );
        for (arc, share) in self.arcs.iter().zip(&shares) {
            totals[arc.to] += share;
        }
        for (&(port, _), &weight) in self.ends.iter().zip(of_ends) {
            of_ports[port] = weight;
        }
        let mut of_wires = vec![0.0; wires];
        for (arc, share) in self.arcs.iter().zip(&shares).rev() {
            let weight = of_ports[arc.to] * share / totals[arc.to];
            of_ports[arc.from] += weight;
            if let Some(wire) = arc.wire {
                of_wires[wire] = weight;
            }
        }
        of_wires
    }
}

fn in_order(arcs: Vec<Arc>, ports: usize) -> Result<Vec<Arc>, RefineError> {
    let (count, mut waiting) = (arcs.len(), vec![0; ports]);
    let mut leaving: Vec<Vec<Arc>> = (0..ports).map(|_| Vec::new()).collect();
    for arc in arcs {
        waiting[arc.to] += 1;
        leaving[arc.from].push(arc);
    }
    let mut reached: Vec<usize> = (0..ports).filter(|&port| waiting[port] == 0).collect();
    let mut ordered = Vec::new();
    while let Some(port) = reached.pop() {
        for arc in leaving[port].drain(..) {
            waiting[arc.to] -= 1;
            reached.extend((waiting[arc.to] == 0).then_some(arc.to));
            ordered.push(arc);
        }
    }
    match ordered.len() == count {
        true => Ok(ordered),
        false => Err(RefineError(
            "the netlist has a loop with no register in it".into(),
        )),
    }
}
