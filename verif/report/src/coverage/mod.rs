//! Functional coverage: the legal bins, and how often each was reached.

mod bins;
mod keys;
mod link_bins;
mod options;
mod page;
mod ratio;

pub use bins::{Group, is_link_transition, link_states, routing, smp};
pub use keys::{RouteBin, SmpBin, Transitions, smp_bin};
pub use link_bins::{BreakCase, LinkBin, link_extensions};
pub use options::{ZoneBin, option_smp, zone_checks};
pub use page::page;
pub use ratio::Ratio;

/// A summary as a table of text.
pub fn table(summary: &[(String, Ratio)]) -> String {
    let rows = summary
        .iter()
        .map(|(what, ratio)| format!("{what:32}{ratio}\n"));
    format!("{:32}reached\n{}", "coverage", String::from_iter(rows))
}
