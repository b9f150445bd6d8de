//! Notices that nextpnr's static placer will never end.
//!
//! It spreads cells until few overlap, with no limit on its steps. In some designs a few block RAMs
//! stay on top of each other for good.

/// The overlap of a sound run stands still only at first, for about a third as many steps.
const PATIENCE: u32 = 400;

#[derive(Default)]
pub(super) struct Stall {
    least_overlap: Option<f64>,
    steps_since: u32,
}

impl Stall {
    /// Takes each line of the log. A step prints `Info: overlap: COMB=2.5%, FF=0.5%, RAM=18.5%`.
    pub fn shown_by(&mut self, line: &str) -> bool {
        let Some(overlap) = worst_overlap(line) else {
            return false;
        };
        self.steps_since += 1;
        if self.least_overlap.is_none_or(|least| overlap < least) {
            (self.least_overlap, self.steps_since) = (Some(overlap), 0);
        }
        self.steps_since >= PATIENCE
    }
}

fn worst_overlap(line: &str) -> Option<f64> {
    let percent = |group: &str| group.split_once('=')?.1.strip_suffix('%')?.parse().ok();
    let groups = line.trim_end().strip_prefix("Info: overlap:")?.split(',');
    groups.filter_map(percent).reduce(f64::max)
}
