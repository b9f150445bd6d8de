//! A small circuit of AND gates and latches, to be handed to ABC.

use std::fmt::Write;
use std::ops::Not;

use rustc_hash::FxHashMap;

/// Twice the number of a node, and one more if it is inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Signal(usize);

impl Signal {
    pub const LOW: Self = Self(0);
    pub const HIGH: Self = Self(1);

    fn node(self) -> usize {
        self.0 / 2
    }

    /// The value of its node that makes it high.
    fn sense(self) -> usize {
        1 - self.0 % 2
    }
}

impl Not for Signal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
enum Node {
    Low,
    Input,
    And(Signal, Signal),
    /// It starts low, and then follows this signal by a clock.
    Latch(Signal),
}

/// Equal gates are made once, so logic that is built twice from the same signals is one signal.
pub(super) struct Circuit {
    nodes: Vec<Node>,
    gates: FxHashMap<(Signal, Signal), Signal>,
}

impl Circuit {
    pub fn new() -> Self {
        Self {
            nodes: vec![Node::Low],
            gates: FxHashMap::default(),
        }
    }

    pub fn input(&mut self) -> Signal {
        self.add(Node::Input)
    }

    pub fn latch(&mut self) -> Signal {
        self.add(Node::Latch(Signal::LOW))
    }

    pub fn drive(&mut self, latch: Signal, next: Signal) {
        self.nodes[latch.node()] = Node::Latch(next);
    }

    pub fn and(&mut self, a: Signal, b: Signal) -> Signal {
        let (a, b) = (a.min(b), a.max(b));
        if a == Signal::LOW || a == !b {
            return Signal::LOW;
        }
        if a == Signal::HIGH || a == b {
            return b;
        }
        if let Some(&gate) = self.gates.get(&(a, b)) {
            return gate;
        }
        let gate = self.add(Node::And(a, b));
        self.gates.insert((a, b), gate);
        gate
    }

    pub fn or(&mut self, a: Signal, b: Signal) -> Signal {
        !self.and(!a, !b)
    }

    pub fn choose(&mut self, condition: Signal, then: Signal, otherwise: Signal) -> Signal {
        let (then, otherwise) = (self.and(condition, then), self.and(!condition, otherwise));
        self.or(then, otherwise)
    }

    pub fn xor(&mut self, a: Signal, b: Signal) -> Signal {
        self.choose(a, !b, b)
    }

    /// The nodes that `signals` depend on within a clock, and that `seen` does not have yet.
    pub fn visit(&self, signals: &[Signal], seen: &mut Vec<bool>) -> Vec<Signal> {
        seen.resize(self.nodes.len(), false);
        let (mut found, mut stack) = (Vec::new(), signals.to_vec());
        while let Some(signal) = stack.pop() {
            if !std::mem::replace(&mut seen[signal.node()], true) {
                found.push(Signal(2 * signal.node()));
                if let Node::And(a, b) = self.nodes[signal.node()] {
                    stack.extend([a, b]);
                }
            }
        }
        found
    }

    /// The signal that a latch follows.
    pub fn next_of(&self, signal: Signal) -> Option<Signal> {
        match self.nodes[signal.node()] {
            Node::Latch(next) => Some(next),
            _ => None,
        }
    }

    /// The circuit in the Berkeley Logic Interchange Format, cut down to `nodes`. A latch that is
    /// not among `latches` becomes an input.
    pub fn blif(&self, outputs: &[Signal], nodes: &[Signal], latches: &[Signal]) -> String {
        let (mut ports, mut body) = (String::from(".model miter\n"), String::new());
        let mut follow = |name: String, signal: Signal| {
            let (node, sense) = (signal.node(), signal.sense());
            let _ = writeln!(body, ".names n{node} {name}\n{sense} 1");
        };
        for (at, &output) in outputs.iter().enumerate() {
            let _ = writeln!(ports, ".outputs o{at}");
            follow(format!("o{at}"), output);
        }
        let mut is_kept = vec![false; self.nodes.len()];
        for &latch in latches {
            is_kept[latch.node()] = true;
            follow(
                format!("d{}", latch.node()),
                self.next_of(latch).unwrap_or(latch),
            );
        }
        for node in nodes.iter().map(|signal| signal.node()) {
            let _ = match self.nodes[node] {
                Node::Low => writeln!(body, ".names n{node}"),
                Node::Latch(_) if is_kept[node] => writeln!(body, ".latch d{node} n{node} 0"),
                Node::Input | Node::Latch(_) => writeln!(ports, ".inputs n{node}"),
                Node::And(a, b) => {
                    let (names, senses) = ([a, b].map(Signal::node), [a, b].map(Signal::sense));
                    let ([a, b], [x, y]) = (names, senses);
                    writeln!(body, ".names n{a} n{b} n{node}\n{x}{y} 1")
                }
            };
        }
        ports + &body + ".end\n"
    }

    fn add(&mut self, node: Node) -> Signal {
        self.nodes.push(node);
        Signal(2 * (self.nodes.len() - 1))
    }
}
