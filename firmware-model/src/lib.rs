//! The golden model of a SAS expander, and the discover process.

mod attached;
pub mod connection;
pub mod description;
pub mod discover;
mod domain;
mod expander;
pub mod host;
pub mod import;
pub mod judge;
pub mod link_check;
mod phy_set;
mod rule_book;
pub mod text;
pub mod topology;
mod transport;
mod zone_settings;

pub use attached::Attached;
pub use domain::{Domain, Hop, OpenTrace, Stop, connection_request, source_phys};
pub use expander::{
    Action, BroadcastNote, Decision, Expander, ExpanderConfig, LinkError, Method, Phy, Profile,
    Reason, Reduced, Refusal, Sata,
};
pub use phy_set::{PhyListError, PhySet};
pub use transport::{Firmware, SmpTransport, TransportError, power_on};
pub use zone_settings::ZoneSettings;
