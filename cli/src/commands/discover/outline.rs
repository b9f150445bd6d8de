//! The domain as a tree that hangs from the initiator.

use std::collections::{HashMap, HashSet};

use sasx_model::discover::{Cable, Discovery, Neighbour, ProblemKind};
use sasx_protocol::SasAddress;

/// One cable, and what is at its far end.
pub struct Branch {
    pub cable: Cable,
    pub far: Neighbour,
    /// 0 for the initiator's own cables.
    pub depth: usize,
    /// Whether it is the last cable of its near end.
    pub is_last: bool,
    /// Whether the far end hangs on another cable of the tree.
    pub is_repeat: bool,
    pub is_unreachable: bool,
}

/// Every cable, each followed by what is behind it.
pub fn branches(found: &Discovery) -> Vec<Branch> {
    let neighbours: HashMap<_, _> = found.neighbours().map(|it| (it.address, it)).collect();
    let lost = found
        .problems
        .iter()
        .filter(|problem| problem.kind() == ProblemKind::Unreachable);
    let lost: HashSet<_> = lost.flat_map(|problem| &problem.unreachable).collect();
    let mut placed = HashSet::new();
    let mut children: HashMap<SasAddress, Vec<Branch>> = HashMap::new();
    for cable in found.cables() {
        let Some(&far) = neighbours.get(&cable.far.address) else {
            continue;
        };
        let (is_repeat, is_unreachable) =
            (!placed.insert(far.address), lost.contains(&far.address));
        let branch = Branch {
            cable,
            far,
            depth: 0,
            is_last: false,
            is_repeat,
            is_unreachable,
        };
        children.entry(cable.near.address).or_default().push(branch);
    }

    let mut below = |address, depth| {
        let reversed = children
            .remove(&address)
            .unwrap_or_default()
            .into_iter()
            .rev()
            .enumerate();
        reversed.map(move |(index, branch)| Branch {
            depth,
            is_last: index == 0,
            ..branch
        })
    };
    let mut stack: Vec<_> = below(found.initiator, 0).collect();
    let mut outline = Vec::new();
    while let Some(branch) = stack.pop() {
        if !branch.is_repeat {
            stack.extend(below(branch.far.address, branch.depth + 1));
        }
        outline.push(branch);
    }
    outline
}

/// What sort of thing a neighbour is, in a word or two.
pub fn kind(found: &Discovery, neighbour: &Neighbour) -> &'static str {
    let general = found
        .expander(neighbour.address)
        .map(|expander| expander.general);
    match neighbour {
        _ if general.is_some_and(|general| general.table_to_table) => "self-configuring",
        Neighbour { expander: true, .. } => "expander",
        Neighbour {
            initiator: true, ..
        } => "initiator",
        Neighbour { sata: true, .. } => "SATA drive",
        _ => "target",
    }
}
