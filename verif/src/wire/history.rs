//! What has lately crossed the cables, as text.

use std::fmt;

use super::{Event, Fault, Harness, Port};

const LINES_IN_A_FAULT: usize = 24;

/// A frame or a primitive on a cable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sent {
    /// The sender.
    pub from: Port,
    /// The receiver.
    pub to: Port,
    /// The names of those two.
    pub names: [String; 2],
    /// What was sent, and when.
    pub event: Event,
}

/// Frames and primitives in time order. It prints as a table, a line for each.
#[derive(Clone, Debug, Default)]
pub struct History(Vec<Sent>);

impl History {
    /// Everything in it, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = &Sent> {
        self.0.iter()
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.iter().flat_map(|sent| &sent.names);
        let width = names.map(|name| name.chars().count()).fold(4, usize::max);
        write!(
            f,
            "{:>8}  {:width$}    {:width$}  sent",
            "clock", "from", "to"
        )?;
        for Sent {
            names: [from, to],
            event,
            ..
        } in self.iter()
        {
            write!(
                f,
                "\n{:>8}  {from:width$} -> {to:width$}  {}",
                event.began, event.heard
            )?;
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
        let mut all = Vec::new();
        for cable in (self.cables.iter()).filter(|cable| cable.ends.into_iter().any(&wanted)) {
            for (side, lane) in cable.lanes.iter().enumerate() {
                let [from, to] = [cable.ends[side], cable.ends[1 - side]];
                let events = lane.tap.events().filter(|event| event.began >= since);
                all.extend(events.map(|event| Sent {
                    from,
                    to,
                    names: [from, to].map(|port| self.port_name(port)),
                    event,
                }));
            }
        }
        all.sort_by_key(|sent| sent.event.began);
        History(all)
    }

    /// A fault noticed now, with the last things sent to and from `ports`.
    pub fn fault_at(&self, ports: &[Port], text: impl fmt::Display) -> Fault {
        self.fault_near(ports, &[], text)
    }

    /// The same, and with the very last things on the cables of `others`.
    pub(super) fn fault_near(
        &self,
        ports: &[Port],
        others: &[Port],
        text: impl fmt::Display,
    ) -> Fault {
        let History(all) = self.history(0, |port| ports.contains(&port) || others.contains(&port));
        let mut room = [3 * LINES_IN_A_FAULT / 2, LINES_IN_A_FAULT];
        let newest_first = all.into_iter().rev().filter(|sent| {
            let room =
                &mut room[usize::from(ports.contains(&sent.from) || ports.contains(&sent.to))];
            room.checked_sub(1).map(|left| *room = left).is_some()
        });
        let mut kept: Vec<_> = newest_first.collect();
        kept.reverse();
        self.fault(format!("{text}\n{}", History(kept)))
    }
}
