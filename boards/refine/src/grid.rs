//! What each tile holds, and which swaps leave it legal.

use std::collections::HashSet;

use crate::design::{Design, Kind, Site};

const PLACES: usize = 8;
const LUT: usize = 0;
const FLIP_FLOP: usize = 1;
/// A tile may gain LUTs up to this many. If all were full, the wires would run out.
const ROOMY_LUTS: usize = 6;

#[derive(Clone, Default)]
struct Tile {
    /// The LUT and the flip-flop of each place.
    cells: [[Option<u32>; 2]; PLACES],
    /// It has slices, and no carry chain or RAM, whose rules are not known here.
    is_open: bool,
    most_luts: usize,
}

impl Tile {
    fn luts(&self) -> usize {
        self.cells
            .iter()
            .filter(|place| place[LUT].is_some())
            .count()
    }
}

/// Some cells of two places trade them.
#[derive(Clone, Copy)]
pub struct Swap {
    pub from: Site,
    pub to: Site,
    /// Whether the LUTs do, and whether the flip-flops do.
    layers: [bool; 2],
}

pub struct Grid {
    tiles: Vec<Tile>,
    width: i16,
    height: i16,
    kinds: Vec<Kind>,
    pub sites: Vec<Site>,
}

impl Grid {
    pub fn new(design: &Design) -> Self {
        let (kinds, sites): (Vec<_>, Vec<_>) =
            design.cells.iter().map(|c| (c.kind, c.site)).unzip();
        let width = sites.iter().map(|site| site.x + 1).max().unwrap_or(0);
        let height = sites.iter().map(|site| site.y + 1).max().unwrap_or(0);
        let tiles = vec![Tile::default(); width as usize * height as usize];
        let mut grid = Self {
            tiles,
            width,
            height,
            kinds,
            sites,
        };

        // Slices fill whole rows, so each row and column that has one has them at every crossing.
        let in_slices = design
            .cells
            .iter()
            .filter(|cell| !matches!(cell.kind, Kind::BlockRam | Kind::Other));
        let (columns, rows): (HashSet<_>, HashSet<_>) =
            in_slices.map(|c| (c.site.x, c.site.y)).unzip();
        for (&x, &y) in columns
            .iter()
            .flat_map(|x| rows.iter().map(move |y| (x, y)))
        {
            grid.tile_mut(Site { x, y, place: 0 }).is_open = true;
        }
        for (index, cell) in design.cells.iter().enumerate() {
            let (tile, place) = (grid.tile_mut(cell.site), usize::from(cell.site.place));
            match cell.kind {
                Kind::Lut => tile.cells[place][LUT] = Some(index as u32),
                Kind::FlipFlop { .. } => tile.cells[place][FLIP_FLOP] = Some(index as u32),
                Kind::Joined => tile.is_open = false,
                Kind::BlockRam | Kind::Other => {}
            }
        }
        for tile in &mut grid.tiles {
            tile.most_luts = tile.luts().max(ROOMY_LUTS);
        }
        grid
    }

    fn tile(&self, site: Site) -> &Tile {
        &self.tiles[site.y as usize * self.width as usize + site.x as usize]
    }

    fn tile_mut(&mut self, site: Site) -> &mut Tile {
        &mut self.tiles[site.y as usize * self.width as usize + site.x as usize]
    }

    fn at(&self, site: Site) -> [Option<u32>; 2] {
        self.tile(site).cells[usize::from(site.place)]
    }

    /// The flip-flop there takes its data straight from the LUT, so the two move as one.
    fn is_pair(&self, site: Site) -> bool {
        let kind = self.at(site)[FLIP_FLOP].map(|cell| self.kinds[cell as usize]);
        matches!(
            kind,
            Some(Kind::FlipFlop {
                follows_lut: true,
                ..
            })
        )
    }

    pub fn can_move(&self, cell: usize) -> bool {
        match self.kinds[cell] {
            Kind::Lut => true,
            Kind::FlipFlop { follows_lut, .. } => {
                !follows_lut || self.at(self.sites[cell])[LUT].is_some()
            }
            Kind::Joined | Kind::BlockRam | Kind::Other => false,
        }
    }

    /// The swap that brings a cell which can move to `to`, if it is legal.
    pub fn swap_for(&self, cell: usize, to: Site) -> Option<Swap> {
        let from = self.sites[cell];
        let is_on_grid = (0..self.width).contains(&to.x) && (0..self.height).contains(&to.y);
        if !is_on_grid || (from.x, from.y) == (to.x, to.y) || !self.tile(to).is_open {
            return None;
        }
        let (both, is_lut) = (
            self.is_pair(from) || self.is_pair(to),
            self.kinds[cell] == Kind::Lut,
        );
        let layers = [both || is_lut, both || !is_lut];
        let swap = Swap { from, to, layers };
        (self.may_take(from, to, layers) && self.may_take(to, from, layers)).then_some(swap)
    }

    /// Whether `site` may take these layers of `other` in place of its own.
    fn may_take(&self, site: Site, other: Site, layers: [bool; 2]) -> bool {
        let (tile, place) = (self.tile(site), usize::from(site.place));
        let [lut, flip_flop] =
            [LUT, FLIP_FLOP].map(|layer| self.at(other)[layer].filter(|_| layers[layer]));
        if !tile.is_open {
            return lut.is_none() && flip_flop.is_none();
        }
        if lut.is_some() && tile.cells[place][LUT].is_none() && tile.luts() >= tile.most_luts {
            return false;
        }
        let Some(Kind::FlipFlop { reset, enable, .. }) =
            flip_flop.map(|cell| self.kinds[cell as usize])
        else {
            return true;
        };
        (0..PLACES).filter(|&beside| beside != place).all(|beside| {
            match tile.cells[beside][FLIP_FLOP].map(|cell| self.kinds[cell as usize]) {
                Some(Kind::FlipFlop {
                    reset: its_reset,
                    enable: its_enable,
                    ..
                }) => its_reset == reset && (beside / 2 != place / 2 || its_enable == enable),
                _ => true,
            }
        })
    }

    /// The cells that a swap moves.
    pub fn moved(&self, swap: Swap) -> [Option<u32>; 4] {
        std::array::from_fn(|at| {
            let (site, layer) = ([swap.from, swap.to][at / 2], at % 2);
            self.at(site)[layer].filter(|_| swap.layers[layer])
        })
    }

    /// Doing it again undoes it.
    pub fn apply(&mut self, swap: Swap) {
        let moved = self.moved(swap);
        for (at, cell) in moved
            .into_iter()
            .enumerate()
            .filter(|(at, _)| swap.layers[at % 2])
        {
            let site = [swap.to, swap.from][at / 2];
            self.tile_mut(site).cells[usize::from(site.place)][at % 2] = cell;
            if let Some(cell) = cell {
                self.sites[cell as usize] = site;
            }
        }
    }
}
