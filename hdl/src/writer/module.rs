//! Writes one module: header, declarations, instances and processes.

use super::collect::{Collected, Declared, Instance, Kind};
use super::expression::{Net, Nets, literal};
use super::process::{self, Owner};
use super::tree::{Lowering, NetId, Statement};
use super::{one_hot, snake_case};
use rust_hdl::core::prelude::Verilog;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// Stands for a module's name in its own text.
pub(super) const OWN_NAME: &str = "@module@";
const LINE_WIDTH: usize = 100;

pub(super) struct Child<'a> {
    pub instance: &'a Instance,
    pub module: usize,
    pub clocked: bool,
    pub resets: bool,
}

pub(super) struct Written {
    pub text: String,
    /// Whether the module has a `clk` port, and a `rst` port.
    pub clocked: bool,
    pub resets: bool,
}

/// `top_note` is given for the top alone, whose `Vec` ports are packed into one vector each.
pub(super) fn write(
    design: &Collected,
    instance: &Instance,
    children: &[Child],
    top_note: Option<&str>,
) -> Written {
    let mut module = Module::declare(instance, children, top_note.is_some());
    let statements = module.lower(design);
    let statements = one_hot::rewrite(&module.nets, statements, None);
    process::check_order(&module.nets, &statements);
    let processes = process::split(&module.nets, &statements);
    let logic = module.logic(&processes);
    let unused = module.unused();
    let rules = module.rules(&processes);
    let instances: Vec<String> = children.iter().flat_map(|c| module.instance(c)).collect();

    let has = |kind| instance.signals.iter().any(|signal| signal.kind == kind);
    let resets =
        has(Kind::Register) || !rules.is_empty() || children.iter().any(|child| child.resets);
    let clocked = resets || has(Kind::UnresetRegister) || children.iter().any(|c| c.clocked);
    let (clocked, resets) = (
        clocked && !instance.declares("clk"),
        resets && !instance.declares("rst"),
    );

    let doc = format!("{}{}", instance.doc, top_note.unwrap_or_default());
    let mut lines: Vec<String> = doc.lines().map(|line| format!("//{line}")).collect();
    lines.extend(module.header(clocked, resets));
    for section in [module.declarations(), instances, logic, unused, rules] {
        if !section.is_empty() {
            lines.push(String::new());
            lines.extend(section);
        }
    }
    lines.push("\nendmodule".into());
    lines.dedup_by(|a, b| a.is_empty() && b.is_empty());
    Written {
        text: lines.iter().map(|line| wrap(line)).collect(),
        clocked,
        resets,
    }
}

struct Module<'a> {
    instance: &'a Instance,
    /// First the block's own signals, then its children's ports, then enum variants.
    nets: Nets,
    by_name: HashMap<String, NetId>,
    procedural: HashSet<NetId>,
    /// A child's input that is written straight into its port list.
    inlined: HashMap<NetId, String>,
}

fn ports(instance: &Instance) -> impl Iterator<Item = &Declared> {
    let is_port = |signal: &&Declared| matches!(signal.kind, Kind::Input | Kind::Output);
    instance.signals.iter().filter(is_port)
}

fn plain(name: &str) -> String {
    name.replace('$', "_")
}

fn range(width: usize) -> String {
    match width {
        1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}

impl<'a> Module<'a> {
    fn declare(instance: &'a Instance, children: &[Child], pack_ports: bool) -> Self {
        let mut named = Vec::new();
        for signal in &instance.signals {
            let name = match signal.kind {
                Kind::Register | Kind::UnresetRegister => plain(&signal.name) + "_q",
                Kind::Constant => plain(&signal.name).to_uppercase(),
                _ => plain(&signal.name),
            };
            let mut net = Net::new(name, signal.kind, signal.width, signal.value);
            if let (true, Kind::Input | Kind::Output, Some((field, index))) =
                (pack_ports, signal.kind, signal.name.split_once('$'))
            {
                let siblings = ports(instance).filter(|p| p.name.split('$').next() == Some(field));
                let index: usize = index.parse().expect("a port is at most one Vec deep");
                net.name = field.into();
                net.packed = Some((index * net.width, siblings.count() * net.width));
            }
            named.push((signal.name.clone(), net));
        }
        for child in children {
            for port in ports(child.instance) {
                let name = format!("{}${}", child.instance.name, port.name);
                let kind = match port.kind {
                    Kind::Input => Kind::Output,
                    _ => Kind::Input,
                };
                named.push((name.clone(), Net::new(plain(&name), kind, port.width, 0)));
            }
        }
        let (names, all): (Vec<String>, Vec<Net>) = named.into_iter().unzip();
        let block = instance.block.clone();
        Self {
            instance,
            nets: Nets { block, all },
            by_name: names.into_iter().zip(0..).collect(),
            procedural: HashSet::new(),
            inlined: HashMap::new(),
        }
    }

    fn lower(&mut self, design: &Collected) -> Vec<Statement> {
        let Verilog::Combinatorial(kernel) = &self.instance.body else {
            panic!("{} has no #[hdl_gen] kernel", self.instance.block);
        };
        let names: BTreeSet<String> = self.by_name.keys().cloned().collect();
        let fields = |bundle: &str| {
            let start = format!("{bundle}$");
            let inside = names.range(start.clone()..);
            let inside = inside.map_while(|name| name.strip_prefix(&start));
            inside.map(String::from).collect()
        };
        let mut resolve = |name: &str| {
            if !self.by_name.contains_key(name) {
                let variant = design.variants.get(name)?;
                let spelt = snake_case(&plain(name)).to_uppercase();
                self.by_name.insert(name.into(), self.nets.all.len());
                let mut net = Net::new(spelt, Kind::Constant, variant.width, variant.value);
                net.is_position = variant.is_position;
                self.nets.all.push(net);
            }
            self.by_name.get(name).copied()
        };
        let mut lowering = Lowering {
            block: &self.instance.block,
            resolve: &mut resolve,
            fields: &fields,
            counters: Vec::new(),
        };
        lowering.statements(kernel)
    }

    fn logic(&mut self, processes: &BTreeMap<Owner, Vec<Statement>>) -> Vec<String> {
        let (mut assigns, mut blocks) = (Vec::new(), Vec::new());
        for target in 0..self.nets.all.len() {
            let net = &self.nets.all[target];
            if net.is_rule() {
                continue;
            }
            let driven = matches!(net.kind, Kind::Output | Kind::Local);
            let body = processes.get(&Some(target));
            assert!(
                driven == body.is_some(),
                "{}: check who drives {}",
                self.nets.block,
                net.name
            );
            let Some(body) = body else { continue };
            if let Some(value) = process::as_one_value(&mut self.nets, target, body) {
                assigns.push((target, value));
            } else {
                self.procedural.insert(target);
                blocks.extend([String::new(), "  always @* begin".into()]);
                process::write_body(&mut self.nets, body, 2, &mut blocks);
                blocks.push("  end".into());
            }
        }
        if let Some(body) = processes.get(&None) {
            blocks.extend([String::new(), "  always @(posedge clk) begin".into()]);
            process::write_body(&mut self.nets, body, 2, &mut blocks);
            blocks.extend(self.reset());
            blocks.push("  end".into());
        }
        let mut lines = Vec::new();
        for (target, value) in assigns {
            let net = &self.nets.all[target];
            if target >= self.instance.signals.len() && !net.read.contains(&true) {
                self.inlined.insert(target, value);
            } else {
                lines.push(format!("  assign {} = {value};", net.bits(0, net.width)));
            }
        }
        lines.extend(blocks);
        lines
    }

    fn rules(&mut self, processes: &BTreeMap<Owner, Vec<Statement>>) -> Vec<String> {
        let (mut lines, mut checks) = (Vec::new(), Vec::new());
        for id in 0..self.nets.all.len() {
            let net = &self.nets.all[id];
            let (name, kind) = (net.name.clone(), net.kind);
            if !net.is_rule() {
                continue;
            }
            lines.extend(self.doc_of(id).map(|doc| format!("  // {doc}")));
            lines.push(format!(
                "  reg {name};\n  always @* begin\n    {name} = 1'b1;"
            ));
            process::write_body(&mut self.nets, &processes[&Some(id)], 2, &mut lines);
            lines.push("  end".into());
            checks.push(match kind {
                Kind::Assumption => format!(
                    "      if (ASSUME_INPUTS) assume ({name}); else assert_{name}: assert ({name});"
                ),
                _ => format!("      assert_{name}: assert ({name});"),
            });
        }
        if !lines.is_empty() {
            lines.insert(
                0,
                "`ifdef SASX_ASSERTIONS\n  parameter ASSUME_INPUTS = 0;".into(),
            );
            lines.push("  reg was_reset = 1'b0;\n  always @(posedge clk) begin".into());
            lines.push("    if (rst) was_reset <= 1'b1;".into());
            lines.push("    if (was_reset && !rst) begin".into());
            lines.extend(checks);
            lines.push("    end\n  end\n`endif".into());
        }
        lines
    }

    fn reset(&self) -> Vec<String> {
        let registers = self
            .nets
            .all
            .iter()
            .filter(|net| net.kind == Kind::Register);
        let clear = |net: &Net| format!("      {} <= {};", net.name, literal(net.width, net.value));
        let mut lines: Vec<String> = registers.map(clear).collect();
        if !lines.is_empty() {
            lines.insert(0, "    if (rst) begin".into());
            lines.push("    end".into());
        }
        lines
    }

    fn instance(&self, child: &Child) -> Vec<String> {
        let inner = child.instance;
        let constants = inner.signals.iter().filter(|s| s.kind == Kind::Constant);
        let parameters: Vec<String> = match inner.body {
            Verilog::Blackbox(_) => constants
                .map(|c| format!(".{}({})", c.name.to_uppercase(), c.value))
                .collect(),
            _ => Vec::new(),
        };
        let parameters = match parameters.is_empty() {
            true => String::new(),
            false => format!("#({}) ", parameters.join(", ")),
        };
        let implied = [("clk", child.clocked), ("rst", child.resets)];
        let implied = implied.into_iter().filter(|&(_, present)| present);
        let mut connections: Vec<String> = implied.map(|(p, _)| format!(".{p}({p})")).collect();
        for port in ports(inner) {
            let net = self.by_name[&format!("{}${}", inner.name, port.name)];
            let value = self.inlined.get(&net).unwrap_or(&self.nets.all[net].name);
            connections.push(format!(".{}({value})", plain(&port.name)));
        }
        let doc = self.instance.doc_of(&inner.name);
        let mut lines: Vec<String> = doc.iter().map(|doc| format!("  // {doc}")).collect();
        lines.push(format!(
            "  @{}@ {parameters}u_{} (",
            child.module,
            plain(&inner.name)
        ));
        lines.extend(listed(connections.iter().map(|c| format!("      {c}"))));
        lines.extend(["  );".into(), String::new()]);
        lines
    }

    fn storage(&self, id: NetId) -> &'static str {
        match self.procedural.contains(&id) || self.nets.all[id].is_register() {
            true => "reg",
            false => "wire",
        }
    }

    fn doc_of(&self, id: NetId) -> Option<&str> {
        self.instance.doc_of(&self.instance.signals.get(id)?.name)
    }

    fn header(&self, clocked: bool, resets: bool) -> Vec<String> {
        let mut ports = Vec::new();
        ports.extend(clocked.then(|| "    input  wire clk".to_owned()));
        ports.extend(resets.then(|| "    input  wire rst".to_owned()));
        for (id, net) in self.nets.all[..self.instance.signals.len()]
            .iter()
            .enumerate()
        {
            let (direction, width) = match (net.kind, net.packed.unwrap_or((0, net.width))) {
                (Kind::Input, (0, width)) => ("input ", width),
                (Kind::Output, (0, width)) => ("output", width),
                _ => continue,
            };
            ports.extend(self.doc_of(id).map(|doc| format!("    // {doc}")));
            let storage = self.storage(id);
            ports.push(format!(
                "    {direction} {storage} {}{}",
                range(width),
                net.name
            ));
        }
        let mut lines = vec![format!("module {OWN_NAME} (")];
        lines.extend(listed(ports.into_iter()));
        lines.push(");".into());
        lines
    }

    fn declarations(&self) -> Vec<String> {
        let (mut constants, mut signals) = (Vec::new(), Vec::new());
        for (id, net) in self.nets.all.iter().enumerate() {
            let own = id < self.instance.signals.len();
            let declared = format!("{}{}", range(net.width), net.name);
            let (section, line) = match net.kind {
                Kind::Constant if net.is_position && net.read.contains(&true) => (
                    &mut constants,
                    format!("  localparam {} = {};", net.name, net.value),
                ),
                Kind::Constant if net.read.contains(&true) => {
                    let value = literal(net.width, net.value);
                    (
                        &mut constants,
                        format!("  localparam {declared} = {value};"),
                    )
                }
                Kind::Constant | Kind::Assertion | Kind::Assumption => continue,
                Kind::Input | Kind::Output if own || self.inlined.contains_key(&id) => continue,
                _ => (&mut signals, format!("  {} {declared};", self.storage(id))),
            };
            section.extend(self.doc_of(id).map(|doc| format!("  // {doc}")));
            section.push(line);
        }
        if !constants.is_empty() {
            constants.push(String::new());
        }
        constants.extend(signals);
        constants
    }

    /// Names the bits that nothing reads, as Verilator's manual advises, in place of a waiver.
    fn unused(&self) -> Vec<String> {
        let mut unread = Vec::new();
        for net in &self.nets.all {
            let implied = net.name == "clk" || net.name == "rst";
            if implied || net.is_rule() || matches!(net.kind, Kind::Output | Kind::Constant) {
                continue;
            }
            let mut low = 0;
            for run in net.read.chunk_by(|a, b| a == b) {
                unread.extend((!run[0]).then(|| net.bits(low, run.len())));
                low += run.len();
            }
        }
        match unread.is_empty() {
            true => Vec::new(),
            false => vec![
                "  // Bits that this block has no use for.".into(),
                format!("  wire unused = &{{1'b0, {}}};", unread.join(", ")),
            ],
        }
    }
}

/// Puts commas between lines that are not comments.
fn listed(lines: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = lines.collect();
    let last = lines.len().saturating_sub(1);
    for line in &mut lines[..last] {
        if !line.trim_start().starts_with("//") {
            line.push(',');
        }
    }
    lines
}

fn wrap(line: &str) -> String {
    let text = line.trim_start_matches(' ');
    let indent = &line[..line.len() - text.len()];
    let continuation = if text.starts_with("//") {
        "// "
    } else {
        "    "
    };
    let (mut wrapped, mut column) = (indent.to_owned(), indent.len());
    for (position, word) in text.split(' ').enumerate() {
        if position > 0 && column + 1 + word.len() > LINE_WIDTH {
            wrapped += &format!("\n{indent}{continuation}");
            column = indent.len() + continuation.len();
        } else if position > 0 {
            wrapped.push(' ');
            column += 1;
        }
        wrapped += word;
        column += word.len();
    }
    wrapped + "\n"
}
