//! Notices that nextpnr will never end. Neither its static placer nor its router limits its steps.

/// The overlap of a sound run stands still only at first, for about a third as many steps.
const PLACER_PATIENCE: u32 = 400;
/// A step is a thousand arcs. A core of 24 phys has lost ground for 38 of them, and then gone on.
const ROUTER_PATIENCE: u32 = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stall {
    /// A few block RAMs stay on top of each other.
    Placing,
    /// It rips up as many arcs as it lays.
    Routing { arcs_left: u64 },
}

#[derive(Default)]
pub(super) struct StallWatch {
    overlap: Descent<f64>,
    arcs_left: Descent<u64>,
}

impl StallWatch {
    /// Takes each line of the log.
    pub fn stall_shown_by(&mut self, line: &str) -> Option<Stall> {
        if let Some(overlap) = worst_overlap(line) {
            let stuck = self.overlap.steps_without_gain(overlap) >= PLACER_PATIENCE;
            return stuck.then_some(Stall::Placing);
        }
        if line.contains("ripped up due to negative slack") {
            self.arcs_left = Descent::default();
        }
        let arcs_left = arcs_left(line)?;
        let stuck = self.arcs_left.steps_without_gain(arcs_left) >= ROUTER_PATIENCE;
        stuck.then_some(Stall::Routing { arcs_left })
    }
}

/// A figure that ought to fall.
#[derive(Default)]
struct Descent<T> {
    least: Option<T>,
    steps_since: u32,
}

impl<T: Copy + PartialOrd> Descent<T> {
    fn steps_without_gain(&mut self, figure: T) -> u32 {
        self.steps_since += 1;
        if self.least.is_none_or(|least| figure < least) {
            (self.least, self.steps_since) = (Some(figure), 0);
        }
        self.steps_since
    }
}

/// A step of the placer prints `Info: overlap: COMB=2.5%, FF=0.5%, RAM=18.5%`.
fn worst_overlap(line: &str) -> Option<f64> {
    let percent = |group: &str| group.split_once('=')?.1.strip_suffix('%')?.parse().ok();
    let groups = line.trim_end().strip_prefix("Info: overlap:")?.split(',');
    groups.filter_map(percent).reduce(f64::max)
}

/// One of the router prints `Info: 2000 | 105 1894 | 55 945 | 20648| 1.38 4.22|`.
fn arcs_left(line: &str) -> Option<u64> {
    let mut columns = line.strip_prefix("Info:")?.split('|');
    columns.nth(3)?.trim().parse().ok()
}
