//! How a broadcast crosses a domain.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use sasx_protocol::Broadcast;

use super::Domain;
use crate::PhySet;
use crate::topology::{End, Node};

impl Domain {
    /// How many BROADCAST (CHANGE)s a node has received.
    pub fn broadcasts(&self, node: Node) -> u64 {
        self.broadcasts_of(Broadcast::Change, node)
    }

    /// How many broadcasts of this kind a node has received.
    pub fn broadcasts_of(&self, kind: Broadcast, node: Node) -> u64 {
        (self.broadcasts.get(&(node, kind))).map_or(0, |phys| phys.values().sum())
    }

    pub(crate) fn broadcasts_at(&self, End { node, phy }: End) -> u64 {
        let phys = self.broadcasts.get(&(node, Broadcast::Change));
        phys.and_then(|phys| phys.get(&phy).copied()).unwrap_or(0)
    }

    /// Sends a broadcast on each port among these phys, and has each expander that it reaches
    /// repeat it. One repeats it only once, so that it ends in a loop too.
    pub(super) fn broadcast(&mut self, kind: Broadcast, origin: usize, phys: PhySet) {
        let mut repeated = FxHashSet::from_iter([origin]);
        let mut senders = VecDeque::from([(origin, phys)]);
        while let Some((index, mut phys)) = senders.pop_front() {
            while let Some(phy) = phys.first() {
                let sender = &self.expanders[index];
                phys = phys - sender.port_of(phy);
                // A SATA link carries no broadcast.
                let end = End {
                    node: Node::Expander(index),
                    phy,
                };
                let Some(far) = sender.phy(phy).attached().and(self.far_end(end)) else {
                    continue;
                };
                let received = self.broadcasts.entry((far.node, kind)).or_default();
                *received.entry(far.phy).or_default() += 1;
                if let Node::Expander(next) = far.node
                    && repeated.insert(next)
                {
                    let onward = self.expanders[next].receive_broadcast(far.phy, kind);
                    senders.push_back((next, onward));
                }
            }
        }
    }
}
