//! The rules of connections, as a step-and-compare interface.
//!
//! Told what a core did at its pins, a [`Checker`] says whether the rules allow it, and if not,
//! which [`Rule`] was broken. It predicts no clock: see [`Timing::with_bounds`]. A [`Monitor`]
//! puts the decoding of dwords in front of it. `docs/connections.md` states the rules.
//!
//! ```
//! use sasx_model::connection::{Checker, Direction, Event, Rule, Signal, Timing};
//! use sasx_model::{Expander, ExpanderConfig};
//! use sasx_protocol::{Identify, Open, Primitive, Protocol, Rate, Reject, SasAddress};
//!
//! let expander = Expander::new(ExpanderConfig::new(SasAddress(0x100), 4, 0));
//! let own = expander.identify(0);
//! let host = Identify { device_type: 1, address: SasAddress(1), ..Identify::default() };
//! let mut checker = Checker::new(expander, Timing::new(150).with_bounds(4, 4));
//! let mut step = |time, direction, signal| checker.step(Event { time, phy: 0, direction, signal });
//!
//! step(0, Direction::In, Signal::LinkUp(Rate::G6))?;
//! step(10, Direction::In, Signal::Identify(host))?;
//! step(12, Direction::Out, Signal::Identify(own))?;
//! let open = Open::new(host.address, SasAddress(2), Protocol::Ssp, Rate::G6);
//! step(30, Direction::In, Signal::Open(open))?;
//!
//! // Nothing has address 2, so the answer should have been NO DESTINATION.
//! let answer = Signal::Primitive(Primitive::OpenReject(Reject::BadDestination));
//! assert_eq!(step(36, Direction::Out, answer).unwrap_err().rule(), Rule::Routing);
//! # Ok::<(), sasx_model::connection::Violation>(())
//! ```

#[macro_use]
mod violation;

mod aip;
mod answers;
mod arbitration;
mod backlog;
mod breaking;
mod broadcasts;
mod change_counts;
mod checker;
mod choices;
mod crossing;
mod deadlines;
mod departure;
mod doubts;
mod event;
mod fields;
mod forwarding;
mod going_on;
mod identify;
mod inner;
mod keeping_up;
mod leeway;
mod link_reset;
mod monitor;
mod phy;
mod priority;
mod reading;
mod recovery;
mod relay;
mod request;
mod routes;
mod smp_fields;
mod smp_learning;
mod smp_memory;
mod smp_port;
mod smp_response;
mod smp_result;
mod smp_unseen;
mod smp_work;
#[cfg(test)]
mod tests;
mod timing;
mod unasked;
mod unknown;
mod unseen_crossing;
mod upkeep;
mod upkeep_broadcasts;
mod upkeep_joined;
mod upkeep_links;
mod upkeep_options;
mod upkeep_smp;
mod usage;
mod view;
mod wait_time;
mod weighing;
mod xl;
mod zones;

pub use checker::Checker;
pub(crate) use choices::{Choices, Sight};
pub use event::{Direction, Event, Signal};
pub use monitor::Monitor;
pub use timing::Timing;
pub use view::PhyState;
pub(crate) use view::PhyView;
pub(crate) use violation::RECALLED;
pub use violation::{Rule, Violation};
