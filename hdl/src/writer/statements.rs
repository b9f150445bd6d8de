//! Writes `always` blocks.

use super::code::{Code, LoopKind, code, range};
use super::nets::{NetId, Nets};
use super::print::counter;
use super::roll::roll;
use super::tree::Statement;

/// A whole `always` block. One that has loops is named `label`, so that it can declare counters.
pub(super) fn always(event: &str, label: Code, body: Code) -> Code {
    let counters: Vec<String> = (0..body.loop_depth())
        .map(|at| counter(LoopKind::Procedural, at))
        .collect();
    if counters.is_empty() {
        return code![format!("always {event} begin\n"), body.indented(), "end\n"];
    }
    let mut start = format!("integer {};\n", counters.join(", "));
    if event == "@*" && body.has_indented_loop() {
        // A counter that only some branches assign would be a latch.
        start.extend(counters.iter().map(|counter| format!("{counter} = 0;\n")));
    }
    let (opening, body) = (format!("always {event} begin : p_"), code![start, body]);
    code![opening, label, "\n", body.indented(), "end\n"]
}

/// An element of a `Vec` is kept in a `reg` of its own, which drives its part of the variable.
/// So no tool sees a RAM, and no block wakes its siblings.
pub(super) fn for_element(nets: &mut Nets, net: NetId, block: impl Fn(&mut Nets) -> Code) -> Code {
    let read = nets.all[net].read.clone();
    nets.scratch = Some(net);
    let block = block(nets);
    nets.scratch = None;
    nets.all[net].read = read;
    let declaration = code!["reg ", range(nets.all[net].width), nets.element(net), ";\n"];
    let copy = code!["assign ", nets.whole(net), " = ", nets.element(net), ";\n"];
    code![declaration, block, copy]
}

pub(super) fn body(nets: &mut Nets, statements: &[Statement]) -> Code {
    let written = statements.iter().map(|one| statement(nets, one));
    roll(written.collect(), LoopKind::Procedural, "")
        .into_iter()
        .collect()
}

fn statement(nets: &mut Nets, statement: &Statement) -> Code {
    match statement {
        Statement::Assign { target, bit, value } => {
            let net = &nets.all[*target];
            let op = if net.kind.is_register() {
                " <= "
            } else {
                " = "
            };
            let (width, target) = match bit {
                Some(bit) => (1, nets.bit(*target, bit)),
                None => (net.width, nets.whole(*target)),
            };
            code![target, op, nets.write(value, width), ";\n"]
        }
        Statement::If(..) => if_chain(nets, statement),
        Statement::Case(test, arms) => {
            let width = nets.width_of(test);
            let default = arms.iter().find(|(label, _)| label.is_none());
            let default = default.map_or(&[][..], |(_, body)| body);
            let labelled = arms.iter().filter_map(|(label, body)| {
                let needed = !(body.is_empty() && default.is_empty());
                Some((Some(label.as_ref()?), body.as_slice())).filter(|_| needed)
            });
            let arms = labelled
                .chain([(None, default)])
                .map(|(label, statements)| {
                    let label = label.map_or("default".into(), |label| nets.write(label, width));
                    let written = body(nets, statements);
                    match statements {
                        [] => code![label, ": ;\n"],
                        [Statement::Assign { .. }] => code![label, ": ", written],
                        _ => code![label, ": begin\n", written.indented(), "end\n"],
                    }
                });
            let arms = arms.collect::<Code>().indented();
            code!["case (", nets.write(test, width), ")\n", arms, "endcase\n"]
        }
    }
}

fn if_chain(nets: &mut Nets, first: &Statement) -> Code {
    let (mut rest, mut branches) = (std::slice::from_ref(first), Vec::new());
    while let [Statement::If(test, then, otherwise)] = rest {
        let (test, then) = (nets.write(test, 1), body(nets, then));
        branches.push(code!["if (", test, ") begin\n", then.indented()]);
        rest = otherwise;
    }
    if !rest.is_empty() {
        branches.push(code!["begin\n", body(nets, rest).indented()]);
    }
    code![Code::joined(branches, "end else "), "end\n"]
}
