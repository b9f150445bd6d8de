//! Splits a kernel into one process for each combinational signal and one for all registers.
//! A single `always` block for the whole kernel would look like a loop to a linter.

use super::expression::Nets;
use super::tree::{Expression, NetId, Statement};
use std::collections::{BTreeMap, HashMap};

/// Whose process a statement belongs to. `None` is the clocked one.
pub(super) type Owner = Option<NetId>;

fn owner(nets: &Nets, target: NetId) -> Owner {
    Some(target).filter(|&target| !nets.all[target].is_register())
}

pub(super) fn split(nets: &Nets, statements: &[Statement]) -> BTreeMap<Owner, Vec<Statement>> {
    let mut processes = BTreeMap::<Owner, Vec<Statement>>::new();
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

/// Once split, a process sees only the final value of another's signal. So no kernel may read a
/// signal for another between two writes to it.
pub(super) fn check_order(nets: &Nets, statements: &[Statement]) {
    fn walk(
        nets: &Nets,
        body: &[Statement],
        tests: &[&Expression],
        seen: &mut HashMap<NetId, bool>,
    ) {
        for statement in body {
            match statement {
                Statement::Assign { target, value, .. } => {
                    for read in tests.iter().chain([&value]) {
                        read.for_each_net(&mut |net| {
                            seen.entry(net).and_modify(|used| *used |= net != *target);
                        });
                    }
                    let net = &nets.all[*target];
                    if !net.is_register() {
                        let used = *seen.entry(*target).or_default();
                        assert!(!used, "{}: {} is read between writes", nets.block, net.name);
                    }
                }
                Statement::If(test, then, otherwise) => {
                    for branch in [then, otherwise] {
                        walk(nets, branch, &[tests, &[test]].concat(), seen);
                    }
                }
                Statement::Case(test, arms) => {
                    for (_, arm) in arms {
                        walk(nets, arm, &[tests, &[test]].concat(), seen);
                    }
                }
            }
        }
    }
    walk(nets, statements, &[], &mut HashMap::new());
}

/// The value of a process that needs no `always` block.
pub(super) fn as_one_value(nets: &mut Nets, target: NetId, body: &[Statement]) -> Option<String> {
    let width = nets.all[target].width;
    let reads_itself = |value: &Expression| {
        let mut found = false;
        value.for_each_net(&mut |net| found |= net == target);
        found
    };
    if let [Statement::If(test, then, otherwise)] = body {
        let branches = (whole_value(then)?, whole_value(otherwise)?);
        let (then, otherwise) = (
            nets.write(&branches.0, width),
            nets.write(&branches.1, width),
        );
        return Some(format!("{} ? {then} : {otherwise}", nets.write(test, 1)));
    }
    if let Some(value) = whole_value(body) {
        return Some(nets.write(&value, width));
    }
    let mut bits = vec![None; width];
    for statement in body {
        match statement {
            Statement::Assign { bit, value, .. } if !reads_itself(value) => match (bit, value) {
                (Some(bit), _) => bits[nets.fixed(bit)?] = Some(value),
                (None, Expression::Number(0)) => bits.fill(Some(value)),
                _ => return None,
            },
            _ => return None,
        }
    }
    let bits: Vec<&Expression> = bits.into_iter().rev().collect::<Option<_>>()?;
    let bits: Vec<String> = bits.iter().map(|bit| nets.write(bit, 1)).collect();
    Some(format!("{{{}}}", bits.join(", ")))
}

/// Handles `x = a` alone, or followed by any number of `x = x | b` or `x = x ^ b`.
fn whole_value(body: &[Statement]) -> Option<Expression> {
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
            (None, _) => value.clone(),
            (Some(before), Expression::Binary(left, op @ ("|" | "^"), right))
                if **left == Expression::Net(*target) =>
            {
                let mut plain = true;
                right.for_each_net(&mut |net| plain &= net != *target);
                match before {
                    _ if !plain => return None,
                    Expression::Number(0) => (**right).clone(),
                    _ => Expression::Binary(Box::new(before), op, right.clone()),
                }
            }
            _ => return None,
        });
    }
    whole
}

pub(super) fn write_body(nets: &mut Nets, body: &[Statement], depth: usize, out: &mut Vec<String>) {
    let indent = "  ".repeat(depth);
    for statement in body {
        match statement {
            Statement::Assign { target, bit, value } => {
                let net = &nets.all[*target];
                let op = if net.is_register() { "<=" } else { "=" };
                let (target, width) = match bit {
                    Some(bit) => (nets.bit(*target, bit), 1),
                    None => (net.bits(0, net.width), net.width),
                };
                out.push(format!(
                    "{indent}{target} {op} {};",
                    nets.write(value, width)
                ));
            }
            Statement::If(..) => write_if(nets, statement, depth, out),
            Statement::Case(test, arms) => {
                let width = nets.width_of(test);
                out.push(format!("{indent}case ({})", nets.write(test, width)));
                let default = arms.iter().find(|(label, _)| label.is_none());
                let default = default.map_or(&[][..], |(_, body)| body);
                let labelled = arms.iter().filter_map(|(label, body)| {
                    let needed = !(body.is_empty() && default.is_empty());
                    Some((Some(label.as_ref()?), body.as_slice())).filter(|_| needed)
                });
                for (label, body) in labelled.chain([(None, default)]) {
                    let label = label.map_or("default".into(), |label| nets.write(label, width));
                    write_arm(nets, &label, body, depth + 1, out);
                }
                out.push(format!("{indent}endcase"));
            }
        }
    }
}

fn write_arm(
    nets: &mut Nets,
    label: &str,
    body: &[Statement],
    depth: usize,
    out: &mut Vec<String>,
) {
    let indent = "  ".repeat(depth);
    match body {
        [] => out.push(format!("{indent}{label}: ;")),
        [Statement::Assign { .. }] => {
            let mut line = Vec::new();
            write_body(nets, body, 0, &mut line);
            out.push(format!("{indent}{label}: {}", line.concat()));
        }
        _ => {
            out.push(format!("{indent}{label}: begin"));
            write_body(nets, body, depth + 1, out);
            out.push(format!("{indent}end"));
        }
    }
}

fn write_if(nets: &mut Nets, first: &Statement, depth: usize, out: &mut Vec<String>) {
    let indent = "  ".repeat(depth);
    let mut rest = std::slice::from_ref(first);
    let mut opening = "if";
    while let [Statement::If(test, then, otherwise)] = rest {
        out.push(format!("{indent}{opening} ({}) begin", nets.write(test, 1)));
        write_body(nets, then, depth + 1, out);
        (rest, opening) = (otherwise, "end else if");
    }
    if !rest.is_empty() {
        out.push(format!("{indent}end else begin"));
        write_body(nets, rest, depth + 1, out);
    }
    out.push(format!("{indent}end"));
}
