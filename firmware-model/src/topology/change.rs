//! An event that a user asks for while the domain runs.

use toml::Spanned;

use super::{Action, Event, Topology, TopologyError, cabling, file};

/// What an `[[event]]` of the file says, not yet checked.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CableChange {
    /// What to do.
    pub action: Action,
    /// Where: `name:phys`, or a bare name for all its cables.
    pub place: String,
    /// The other end of a new cable. Without it, a plug puts back what was pulled.
    pub to: Option<String>,
    /// The rate of a plugged cable, in Gbit/s.
    pub rate: Option<f64>,
}

impl CableChange {
    /// A change with no `to` and no `rate`.
    pub fn new(action: Action, place: impl Into<String>) -> Self {
        Self {
            action,
            place: place.into(),
            to: None,
            rate: None,
        }
    }
}

impl Topology {
    /// Checks a change against the cabling as it stands after the events of `history`.
    pub fn event_after(
        &self,
        history: &[Event],
        change: &CableChange,
    ) -> Result<Event, TopologyError> {
        let place = |action| (change.action == action).then(|| unplaced(change.place.clone()));
        let event = unplaced(file::Event {
            pull: place(Action::Pull),
            plug: place(Action::Plug),
            reset: place(Action::Reset),
            to: change.to.clone().map(unplaced),
            rate: change.rate.map(unplaced),
        });
        cabling::check_after(self, history, &event).map_err(TopologyError::unplaced)
    }
}

fn unplaced<T>(value: T) -> Spanned<T> {
    Spanned::new(0..0, value)
}
