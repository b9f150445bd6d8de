//! REPORT EXPANDER ROUTE TABLE LIST, from a table that is nearly empty to one that is full.

use rand::Rng;
use sasx_protocol::smp::{Form, Request, RouteEntry, RouteTableQuery};

use super::{Stimulus, random_address};
use crate::scoreboard::Checked;

/// Of a larger table only so many entries are written, evenly spread.
const MOST_ENTRIES: usize = 2048;
const PAGE: u16 = 62;

impl Stimulus<'_> {
    /// Lists a table with its two ends alone, which takes longest, and then pages of a full one.
    pub fn list_routes(&mut self) -> Checked {
        let asker = self.up_phy()?;
        let config = self.board.model().config();
        let (phys, indexes) = (config.phys, config.route_indexes);
        let places = (0..phys).flat_map(|phy| (0..indexes).map(move |index| (phy, index)));
        let step = (usize::from(phys) * usize::from(indexes)).div_ceil(MOST_ENTRIES);
        let places = Vec::from_iter(places.step_by(step));
        for written in [&[(0, 0), (phys - 1, indexes - 1)], &places[..]] {
            for &(phy, index) in written {
                let entry = RouteEntry::to(random_address(&mut self.random));
                self.board.write_route(phy, index, entry)?;
            }
            let listed = written.len() as u16;
            let anywhere = self.random.random_range(0..listed);
            // The third page's last index has a carry.
            for starting_index in [0, listed.saturating_sub(PAGE), 250, anywhere] {
                let request = Request::ReportRouteTable(RouteTableQuery {
                    max_descriptors: PAGE,
                    starting_index,
                    starting_phy: 0,
                });
                self.board.smp(asker, &request.encode(Form::Long), 0)?;
            }
        }
        Ok(())
    }
}
