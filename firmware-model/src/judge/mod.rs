//! Judges any expander by what crosses its pins: the rules of links and of connections, and the
//! design's own profile. `docs/profile.md` says what is judged.
//!
//! ```
//! use sasx_model::description::CoreDescription;
//! use sasx_model::judge::{Judge, PhyPins, Start};
//! use sasx_protocol::{Primitive, Rate};
//!
//! let text = "expander = { address = '5000000000000100', phys = 2 }";
//! let mut judge = Judge::new(&CoreDescription::parse("core.toml", text)?, Start::Reset);
//! let pins = PhyPins {
//!     rate: Some(Rate::G6),
//!     transmitted: Some(Primitive::OpenAccept.into()),
//!     ..PhyPins::default()
//! };
//! judge.clock(0, &[pins]);
//! assert_eq!(judge.take_violations()[0].rule, "answer");
//! # Ok::<(), sasx_model::description::DescriptionError>(())
//! ```

mod events;
mod findings;
mod limits;
mod link;
mod pace;
mod watch;

pub use crate::connection::PhyState;
pub use crate::rule_book::{RuleInfo, rules};
pub use events::{Event, EventKind, Outcome};
pub use findings::Violation;
pub use watch::{Judge, PhyPins, Start};
