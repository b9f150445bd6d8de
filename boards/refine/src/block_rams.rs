//! The block RAMs, and where they can be.

use std::collections::BTreeSet;

use crate::design::{Design, Kind, Site};

pub struct BlockRams {
    pub cells: Vec<usize>,
    pub sites: Vec<Site>,
}

impl BlockRams {
    /// Their rows are alike, so a site that one row has, all have.
    pub fn of(design: &Design) -> Self {
        let is_ram = |&cell: &usize| design.cells[cell].kind == Kind::BlockRam;
        let cells: Vec<usize> = (0..design.cells.len()).filter(is_ram).collect();
        let used = cells.iter().map(|&cell| design.cells[cell].site);
        let (columns, rows): (BTreeSet<_>, BTreeSet<_>) =
            used.map(|site| ((site.x, site.place), site.y)).unzip();
        let in_row = |&y: &i16| columns.iter().map(move |&(x, place)| Site { x, y, place });
        let sites = rows.iter().flat_map(in_row).collect();
        Self { cells, sites }
    }
}
