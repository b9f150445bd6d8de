//! Splits a kernel into one process for each combinational signal and one for the registers.
//! A single `always` block for the whole kernel would look like a loop to a linter.

use super::collect::Kind;
use super::nets::{NetId, Nets};
use super::tree::{Expression, Statement};
use std::collections::{BTreeMap, HashMap};

/// Whose process a statement belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Combinational(NetId),
    /// One of a `Vec` of registers.
    Element(NetId),
    /// All the other registers that are built, or all that only rules read.
    Registers {
        for_rules: bool,
    },
}

pub(super) type Processes = BTreeMap<Owner, Vec<Statement>>;

fn owner(nets: &Nets, target: NetId) -> Owner {
    match nets.variable_of(target) {
        variable if !variable.kind.is_register() => Owner::Combinational(target),
        variable if variable.has_elements() => Owner::Element(target),
        variable => Owner::Registers {
            for_rules: variable.is_for_rules,
        },
    }
}

/// A rule's process starts by making it true.
pub(super) fn split_all(nets: &Nets, statements: &[Statement]) -> Processes {
    let mut processes = split(nets, statements);
    for rule in nets.variables.iter().filter(|rule| rule.kind.is_rule()) {
        let is_assigned = |net| processes.contains_key(&Owner::Combinational(net));
        let is_assigned = rule.nets.clone().any(is_assigned);
        assert!(is_assigned, "{}: {} cannot fail", nets.block, rule.name);
        for target in rule.nets.clone() {
            let (bit, value) = (None, Expression::Number(1));
            let body = processes.entry(Owner::Combinational(target)).or_default();
            body.insert(0, Statement::Assign { target, bit, value });
        }
    }
    processes
}

fn split(nets: &Nets, statements: &[Statement]) -> Processes {
    let mut processes = Processes::new();
    for statement in statements {
        let mut add = |owner, statement| processes.entry(owner).or_default().push(statement);
        match statement {
            Statement::Assign { target, .. } => add(owner(nets, *target), statement.clone()),
            Statement::If(test, then, otherwise) => {
                for (owner, mut branches) in split_branches(nets, &[then, otherwise]) {
                    let (otherwise, then) = (branches.remove(1), branches.remove(0));
                    add(owner, Statement::If(test.clone(), then, otherwise));
                }
            }
            Statement::Case(test, arms) => {
                let bodies: Vec<_> = arms.iter().map(|(_, body)| body).collect();
                for (owner, bodies) in split_branches(nets, &bodies) {
                    let labels = arms.iter().map(|(label, _)| label.clone());
                    add(
                        owner,
                        Statement::Case(test.clone(), labels.zip(bodies).collect()),
                    );
                }
            }
        }
    }
    processes
}

fn split_branches(
    nets: &Nets,
    branches: &[&Vec<Statement>],
) -> BTreeMap<Owner, Vec<Vec<Statement>>> {
    let mut owners = BTreeMap::new();
    for (position, branch) in branches.iter().enumerate() {
        for (owner, body) in split(nets, branch) {
            let bodies = owners.entry(owner);
            bodies.or_insert_with(|| vec![Vec::new(); branches.len()])[position] = body;
        }
    }
    owners
}

/// Visits each assignment's target, with its value and the tests that it stands under.
pub(super) fn for_each_assignment(
    body: &[Statement],
    tests: &[&Expression],
    visit: &mut dyn FnMut(NetId, &[&Expression]),
) {
    for statement in body {
        match statement {
            Statement::Assign { target, value, .. } => visit(*target, &[tests, &[value]].concat()),
            Statement::If(test, then, otherwise) => {
                for branch in [then, otherwise] {
                    for_each_assignment(branch, &[tests, &[test]].concat(), visit);
                }
            }
            Statement::Case(test, arms) => {
                for (_, arm) in arms {
                    for_each_assignment(arm, &[tests, &[test]].concat(), visit);
                }
            }
        }
    }
}

/// Once split, a process sees only the final value of another's signal. So no kernel may read a
/// signal for another between two writes to it.
pub(super) fn check(nets: &Nets, statements: &[Statement]) {
    let mut seen = HashMap::<NetId, bool>::new();
    for_each_assignment(statements, &[], &mut |target, reads| {
        for read in reads {
            read.for_each_net(&mut |net| {
                seen.entry(net).and_modify(|used| *used |= net != target);
            });
        }
        let (block, net) = (&nets.block, &nets.all[target]);
        let is_writable = !matches!(net.kind, Kind::Input | Kind::Constant);
        assert!(is_writable, "{block}: {} cannot be assigned", net.name);
        if !net.kind.is_register() {
            let used = *seen.entry(target).or_default();
            assert!(!used, "{block}: {} is read between writes", net.name);
        }
    });
}

fn reads(value: &Expression, target: NetId) -> bool {
    let mut found = false;
    value.for_each_net(&mut |net| found |= net == target);
    found
}

/// The value of each bit, if the process sets them one by one and has no branch.
pub(super) fn bit_values(
    nets: &Nets,
    target: NetId,
    body: &[Statement],
) -> Option<Vec<Expression>> {
    let mut bits = vec![None; nets.all[target].width];
    for statement in body {
        match statement {
            Statement::Assign { bit, value, .. } if !reads(value, target) => match (bit, value) {
                (Some(bit), _) => *bits.get_mut(nets.fixed(bit)?)? = Some(value.clone()),
                (None, Expression::Number(0)) => bits.fill(Some(value.clone())),
                _ => return None,
            },
            _ => return None,
        }
    }
    bits.into_iter().collect()
}

/// Handles `x = a`, followed by any number of `x = b`, `x = x | b` or `x = x ^ b`.
pub(super) fn whole_value(body: &[Statement]) -> Option<Expression> {
    let mut whole: Option<Expression> = None;
    for statement in body {
        let Statement::Assign {
            target,
            bit: None,
            value,
        } = statement
        else {
            return None;
        };
        whole = Some(match (whole, value) {
            _ if !reads(value, *target) => value.clone(),
            (Some(before), Expression::Binary(left, op @ ("|" | "^"), right))
                if **left == Expression::Net(*target) && !reads(right, *target) =>
            {
                match before {
                    Expression::Number(0) => (**right).clone(),
                    _ => Expression::Binary(Box::new(before), op, right.clone()),
                }
            }
            _ => return None,
        });
    }
    whole
}
