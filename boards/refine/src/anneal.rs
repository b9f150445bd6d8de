//! Simulated annealing, with weights that follow the timing.

use fastrand::Rng;

use crate::Outcome;
use crate::block_rams::BlockRams;
use crate::design::{Design, Site};
use crate::grid::Grid;
use crate::timing::{TILE_PS, Timing, wire_ps};

const ROUNDS: usize = 100;
const TRIES_A_CELL: usize = 30;
/// In tiles of wire. It is low, so that nextpnr's plan of the whole stays.
const FIRST_TEMPERATURE: f32 = 0.5;
const LAST_TEMPERATURE: f32 = 0.05;
/// The share of the period to aim for. The router needs the rest, since not every wire gets the best track.
const AIM: f32 = 0.8;
/// What a path's delay costs, beside its length: when it is first as slow as the aim, and at most.
const FIRST_URGENCY: f32 = 0.5;
const MOST_URGENCY: f32 = 100.0;
/// The share of a wire's weight that each round renews.
const NEWS: f32 = 0.15;
/// A later round has less wire, so it is kept even if it is this much slower.
const AS_GOOD_PS: f32 = 30.0;
const URGENT: f32 = 1.0;
/// A cell that is pushed far may find no legal place to come back to.
const MOST_TILES_PUSHED: i16 = 3;

/// One of a cell's wires.
struct Tie {
    other: u32,
    wire: u32,
    /// The users of a net share much of their wire.
    share: f32,
}

struct Annealer {
    grid: Grid,
    ties: Vec<Vec<Tie>>,
    urgency: Vec<f32>,
    budgets: Vec<f32>,
    random: Rng,
}

pub fn anneal(design: &mut Design, timing: &Timing, period_ps: f32, seed: u64) -> Outcome {
    let mut annealer = Annealer::new(design, seed);
    let movable: Vec<usize> = (0..design.cells.len())
        .filter(|&cell| annealer.grid.can_move(cell))
        .collect();
    let rams = BlockRams::of(design);
    let mut times = timing.analyse(design, &annealer.grid.sites);
    let mut of_ends = vec![0.0_f32; times.paths.len()];
    let before_ps = times.slowest();
    let (mut after_ps, mut best) = (before_ps, annealer.grid.sites.clone());
    for round in 0..ROUNDS {
        for (weight, path) in of_ends.iter_mut().zip(&times.paths) {
            let lateness = path / (AIM * period_ps);
            let grown = *weight * lateness.powi(4).clamp(0.97, 1.5);
            *weight = grown
                .max(FIRST_URGENCY * lateness.powi(8))
                .min(MOST_URGENCY);
        }
        let of_wires = timing.weigh_wires(&times, &of_ends, design.wires.len());
        // Old weights fade slowly, or paths would take turns at being the slowest.
        let news = NEWS.max(1.0 / (round + 1) as f32);
        for (urgency, weight) in annealer.urgency.iter_mut().zip(of_wires) {
            *urgency += news * (weight - *urgency);
        }
        annealer.budgets = timing.budgets(&times, AIM * period_ps, design.wires.len());
        annealer.move_rams(&rams);
        let progress = round as f32 / (ROUNDS - 1) as f32;
        annealer.round(
            &movable,
            FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(progress),
        );
        times = timing.analyse(design, &annealer.grid.sites);
        if times.slowest() < after_ps + AS_GOOD_PS {
            (after_ps, best) = (times.slowest(), annealer.grid.sites.clone());
        }
    }
    for (cell, site) in design.cells.iter_mut().zip(best) {
        cell.site = site;
    }
    Outcome {
        before_ps,
        after_ps,
    }
}

impl Annealer {
    fn new(design: &Design, seed: u64) -> Self {
        let mut ties: Vec<Vec<Tie>> = design.cells.iter().map(|_| Vec::new()).collect();
        for (index, wire) in design
            .wires
            .iter()
            .enumerate()
            .filter(|(_, wire)| !wire.is_direct())
        {
            for (cell, other) in [(wire.from, wire.to), (wire.to, wire.from)] {
                let (other, share) = (other as u32, (wire.fanout as f32).powf(-0.6));
                ties[cell].push(Tie {
                    other,
                    wire: index as u32,
                    share,
                });
            }
        }
        Self {
            grid: Grid::new(design),
            ties,
            urgency: vec![0.0; design.wires.len()],
            budgets: Vec::new(),
            random: Rng::with_seed(seed),
        }
    }

    /// Only cells with an urgent wire try to move. The rest are as nextpnr spread them, which routes best.
    fn round(&mut self, movable: &[usize], temperature: f32) {
        let is_urgent = |cell: &usize| {
            self.ties[*cell]
                .iter()
                .any(|tie| self.urgency[tie.wire as usize] > URGENT)
        };
        let urgent: Vec<usize> = movable.iter().copied().filter(is_urgent).collect();
        for _ in 0..TRIES_A_CELL * urgent.len() {
            let cell = urgent[self.random.usize(..urgent.len())];
            self.try_to_move(cell, temperature);
        }
    }

    /// Each block RAM tries every site, and takes it if that is better.
    fn move_rams(&mut self, rams: &BlockRams) {
        for (&ram, &goal) in rams
            .cells
            .iter()
            .flat_map(|ram| rams.sites.iter().map(move |site| (ram, site)))
        {
            let origin = self.grid.sites[ram];
            let other = rams
                .cells
                .iter()
                .copied()
                .find(|&other| self.grid.sites[other] == goal);
            let moved = [
                Some(ram as u32),
                other.map(|other| other as u32),
                None,
                None,
            ];
            let before = self.cost(moved);
            let put = |sites: &mut [Site], own, others| {
                other.into_iter().for_each(|other| sites[other] = others);
                sites[ram] = own;
            };
            put(&mut self.grid.sites, goal, origin);
            if self.cost(moved) >= before {
                put(&mut self.grid.sites, origin, goal);
            }
        }
    }

    /// Somewhere near the cell, or on the way to one that it is wired to.
    fn goal(&mut self, cell: usize) -> Site {
        let Site { mut x, mut y, .. } = self.grid.sites[cell];
        if !self.ties[cell].is_empty() && self.random.u8(..3) == 0 {
            let other = self.ties[cell][self.random.usize(..self.ties[cell].len())].other;
            let (other, eighths) = (self.grid.sites[other as usize], self.random.i16(1..=8));
            x += (other.x - x) * eighths / 8;
            y += (other.y - y) * eighths / 8;
        }
        let reach = 1 << self.random.u8(..3);
        Site {
            x: x + self.random.i16(-reach..=reach),
            y: y + self.random.i16(-reach..=reach),
            place: self.random.u8(..8),
        }
    }

    fn try_to_move(&mut self, cell: usize, temperature: f32) {
        let goal = self.goal(cell);
        let Some(swap) = self.grid.swap_for(cell, goal) else {
            return;
        };
        let moved = self.grid.moved(swap);
        let is_far =
            (swap.from.x - goal.x).abs() + (swap.from.y - goal.y).abs() > MOST_TILES_PUSHED;
        if is_far && moved[2..].iter().any(Option::is_some) {
            return;
        }
        let before = self.cost(moved);
        self.grid.apply(swap);
        if self.cost(moved) - before > -temperature * self.random.f32().ln() {
            self.grid.apply(swap);
        }
    }

    /// Of the wires of these cells, in tiles.
    fn cost(&self, cells: [Option<u32>; 4]) -> f32 {
        let mut cost = 0.0;
        for cell in cells.into_iter().flatten() {
            let site = self.grid.sites[cell as usize];
            for tie in &self.ties[cell as usize] {
                let other = self.grid.sites[tie.other as usize];
                let tiles = f32::from((site.x - other.x).abs() + (site.y - other.y).abs());
                let (wire, ps) = (tie.wire as usize, wire_ps(site, other));
                // A weight tells nothing of a wire that is early now, and that a long move would make late.
                let excess = (ps - self.budgets[wire]).max(0.0) * (1.0 / TILE_PS);
                cost +=
                    tie.share * tiles + self.urgency[wire] * ps * (1.0 / TILE_PS) + excess * excess;
            }
        }
        cost
    }
}
