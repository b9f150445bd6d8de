//! The state that SMP and APB report and change.

mod changes;
mod cursor;
mod error_log;
mod event_tally;
mod identities;
mod outline;
mod phy_control;
mod phy_view;
mod route_entry;
mod tally;
mod tally_decoder;

pub use changes::ChangeCounts;
pub use cursor::PhyCursor;
pub use error_log::{ERROR_KINDS, ErrorLog, SLOTS};
pub use identities::Identities;
pub use outline::{ExpanderStatus, Outline};
pub use phy_control::PhyControl;
pub use phy_view::{PhyStatus, PhyView};
pub use route_entry::RouteEntry;
