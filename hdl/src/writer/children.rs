//! Writes a module's instances.

use super::code::{Code, VariableId, code, comment};
use super::collect::{Instance, Kind};
use super::nets::{Nets, by_field, signal_groups, word_bits};
use super::roll::roll_whole;
use rust_hdl::core::prelude::Verilog;
use std::collections::HashMap;

pub(super) struct Child<'a> {
    pub instance: &'a Instance,
    pub module: usize,
    /// Whether its module has a clock port, and a reset port.
    pub clocked: bool,
    pub resets: bool,
}

/// The instances of one module that a field holds.
pub(super) struct Family<'a> {
    field: String,
    pub members: Vec<&'a Child<'a>>,
    /// Each port's name, and the variable that is wired to it.
    pub ports: Vec<(String, VariableId)>,
}

pub(super) fn declare<'a>(nets: &mut Nets, children: &'a [Child<'a>]) -> Vec<Family<'a>> {
    let alike = |a: &Child, b: &Child| a.module == b.module;
    let fields = by_field(children, |child| &child.instance.name, alike);
    let family = |(field, members): (String, Vec<&'a Child<'a>>)| {
        let inner = members[0].instance;
        let names: Vec<&str> = members.iter().map(|m| m.instance.name.as_str()).collect();
        let mut ports = Vec::new();
        for group in signal_groups(inner) {
            if group.1[0].kind.is_port() {
                let name = inner.port_name(&group.0, group.1[0].kind);
                ports.push((name, nets.declare_childs(&field, &names, &group)));
            }
        }
        Family {
            field,
            members,
            ports,
        }
    };
    fields.into_iter().map(family).collect()
}

impl Family<'_> {
    pub fn doc(&self, parent: &Instance) -> String {
        comment(parent.doc_of(&self.members[0].instance.name))
    }

    /// `inlined` has the inputs whose values stand in the port list, for each member.
    pub fn write(
        &self,
        nets: &Nets,
        parent: &Instance,
        inlined: &HashMap<VariableId, Vec<Code>>,
    ) -> Vec<Code> {
        let (first, count) = (self.members[0], self.members.len());
        let mut implied = Vec::new();
        for (name, present) in [("clk", first.clocked), ("rst", first.resets)] {
            let (port, own) = (first.instance.implied(name), parent.implied(name));
            implied.extend(present.then(|| Code::from(format!(".{port}({own})"))));
        }
        let instance = |member: usize, suffix: String| {
            let connect = |(port, id): &(String, VariableId)| {
                let variable = &nets.variables[*id];
                let value = match inlined.get(id) {
                    Some(values) => values[member].clone(),
                    None if variable.words == count => {
                        word_bits(*id, member, 0, variable.word_width)
                    }
                    None => word_bits(*id, 0, member, 1),
                };
                code![format!(".{port}("), value, ")"]
            };
            let connections = implied
                .iter()
                .cloned()
                .chain(self.ports.iter().map(connect));
            let connections = code![Code::joined(connections, ",\n"), "\n"];
            let (module, parameters) = (first.module, parameters(first.instance));
            let opening = format!("@{module}@ {parameters}u_{}{suffix} (\n", self.field);
            code![
                self.doc(parent),
                opening,
                connections.indented().indented(),
                ");\n"
            ]
        };
        let nameless: Vec<Code> = (0..count).map(|at| instance(at, String::new())).collect();
        match roll_whole(&nameless, &self.field) {
            Some(rolled) => vec![rolled],
            None if count == 1 => nameless,
            None => (0..count)
                .map(|at| instance(at, format!("_{at}")))
                .collect(),
        }
    }
}

/// A leaf cell's constants are its parameters.
fn parameters(inner: &Instance) -> String {
    let constants = inner.signals.iter().filter(|s| s.kind == Kind::Constant);
    let parameters = constants.map(|c| format!(".{}({})", c.name.to_uppercase(), c.value));
    let parameters: Vec<String> = parameters.collect();
    match inner.body {
        Verilog::Blackbox(_) if !parameters.is_empty() => format!("#({}) ", parameters.join(", ")),
        _ => String::new(),
    }
}
