//! What has lately crossed the cables, as text.

use std::fmt;

use super::{Event, Harness, Port};

const LINES_IN_A_FAULT: usize = 40;

/// Frames and primitives in time order. It prints as a table, a line for each.
#[derive(Clone, Debug, Default)]
pub struct History {
    /// The sender, the receiver and what was sent.
    lines: Vec<(String, String, Event)>,
}

impl History {
    /// The sender's name, the receiver's, and what was sent.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str, &Event)> {
        (self.lines.iter()).map(|(from, to, event)| (from.as_str(), to.as_str(), event))
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.iter().map(|(from, to, _)| from.len().max(to.len()));
        let width = widths.max().unwrap_or(0).max(4);
        write!(
            f,
            "{:>8}  {:width$}    {:width$}  sent",
            "clock", "from", "to"
        )?;
        for (from, to, Event { began, heard, .. }) in self.iter() {
            write!(f, "\n{began:>8}  {from:width$} -> {to:width$}  {heard}")?;
        }
        Ok(())
    }
}

impl Harness {
    /// A port, as messages name it.
    pub fn port_name(&self, port: Port) -> String {
        match port {
            Port::Core(core, phy) => format!("{}:{phy}", self.stations[core].name),
            Port::Peer(peer) => self.peers[peer.0].name.clone(),
        }
    }

    /// What was sent from clock `since` on, over the cables that have a `wanted` end. Each cable
    /// remembers its last few connections.
    pub fn history(&self, since: u64, wanted: impl Fn(Port) -> bool) -> History {
        let mut lines = Vec::new();
        for cable in (self.cables.iter()).filter(|cable| cable.ends.into_iter().any(&wanted)) {
            for (side, lane) in cable.lanes.iter().enumerate() {
                let [from, to] = [side, 1 - side].map(|end| self.port_name(cable.ends[end]));
                let events = lane.tap.events().filter(|event| event.began >= since);
                lines.extend(events.map(|event| (from.clone(), to.clone(), event)));
            }
        }
        lines.sort_by_key(|(.., event)| event.began);
        History { lines }
    }

    /// A fault noticed now, with the last things sent to and from `ports`.
    pub fn fault_at(&self, ports: &[Port], text: impl fmt::Display) -> super::Fault {
        let mut history = self.history(0, |port| ports.contains(&port));
        let old = history.lines.len().saturating_sub(LINES_IN_A_FAULT);
        history.lines.drain(..old);
        self.fault(format!("{text}\n{history}"))
    }
}
