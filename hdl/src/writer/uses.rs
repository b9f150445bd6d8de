//! Finds out what each variable is used for, from what the kernel makes depend on it.

use super::code::VariableId;
use super::collect::Kind;
use super::nets::Nets;
use super::process;
use super::tree::Statement;
use std::collections::BTreeSet;

/// For each variable, those that it is worked out from.
type Sources = Vec<BTreeSet<VariableId>>;

/// Sets `is_named`, `is_for_rules` and `feeds_itself`.
pub(super) fn mark(nets: &mut Nets, statements: &[Statement]) {
    let mut sources: Sources = vec![BTreeSet::new(); nets.variables.len()];
    process::for_each_assignment(statements, &[], &mut |target, reads| {
        for read in reads {
            read.for_each_net(&mut |net| {
                if net != target {
                    sources[nets.all[target].variable].insert(nets.all[net].variable);
                }
            });
        }
    });
    let all = || nets.variables.iter().enumerate();
    let is_clocking = |name: &str| name == "clk" || name == "rst";
    let outputs = all().filter(|(_, v)| v.kind == Kind::Output || is_clocking(&v.name));
    let built = reached(&sources, outputs.map(|(id, _)| id).collect());
    let rules = all().filter(|(_, variable)| variable.kind.is_rule());
    let checked = reached(&sources, rules.map(|(id, _)| id).collect());

    let named: BTreeSet<VariableId> = sources.iter().flatten().copied().collect();

    for (id, _) in all().filter(|(_, variable)| variable.kind.is_register()) {
        sources[id].clear();
    }
    for (id, variable) in nets.variables.iter_mut().enumerate() {
        variable.is_named = named.contains(&id);
        let is_state = !variable.kind.is_port() && variable.kind != Kind::Constant;
        variable.is_for_rules = is_state && checked.contains(&id) && !built.contains(&id);
        variable.feeds_itself = variable.has_elements()
            && reached(&sources, sources[id].iter().copied().collect()).contains(&id);
    }
}

fn reached(sources: &Sources, mut pending: Vec<VariableId>) -> BTreeSet<VariableId> {
    let mut reached = BTreeSet::new();
    while let Some(id) = pending.pop() {
        if reached.insert(id) {
            pending.extend(&sources[id]);
        }
    }
    reached
}
