//! Writes one module: header, declarations, instances, logic and rules.

use super::children::{self, Child, Family};
use super::code::{Code, LoopKind, VariableId, code, range};
use super::collect::{Collected, Instance, Kind};
use super::nets::{NetId, Nets, Variable};
use super::print::{counter, print};
use super::process::{self, Owner, Processes};
use super::roll::{merge, roll};
use super::tree::{Expression, Lowering, Statement};
use super::{declarations, drivers, one_hot, rules, statements, uses};
use rust_hdl::core::prelude::Verilog;
use std::collections::{BTreeSet, HashMap, HashSet};

/// Stands for a module's name in its own text.
pub(super) const OWN_NAME: &str = "@module@";

pub(super) struct Written {
    pub text: String,
    /// Whether the module has a clock port, and a reset port.
    pub clocked: bool,
    pub resets: bool,
}

/// `note` ends the header.
pub(super) fn write(
    design: &Collected,
    instance: &Instance,
    children: &[Child],
    note: &str,
) -> Written {
    let mut module = Module::lower(design, instance, children);
    let built = module.section(false);
    let needs = |kind| {
        let mut variables = module.nets.variables.iter();
        variables.any(|variable| variable.kind == kind && !variable.is_for_rules)
    };
    let resets = needs(Kind::Register) || children.iter().any(|child| child.resets);
    let clocked = resets || needs(Kind::UnresetRegister) || children.iter().any(|c| c.clocked);
    let has_rules = instance.signals.iter().any(|signal| signal.kind.is_rule());

    let (mut implied, mut for_rules) = (Vec::new(), Vec::new());
    let mut imply = |name: &str, is_needed: bool, doc| {
        let is_port = (is_needed || has_rules) && !instance.declares(name);
        implied.extend(is_port.then(|| (instance.implied(name), doc)));
        for_rules.extend((is_port && !is_needed).then(|| instance.implied(name).into()));
        is_port
    };
    let clocked = imply("clk", clocked, "The clock.");
    let resets = imply("rst", resets, "Synchronous reset, active high.");
    let unused = declarations::unused(&module.nets, for_rules);
    let checked = has_rules.then(|| module.section(true));

    let sections = || [&built].into_iter().chain(&checked);
    for section in sections() {
        for id in section.logic.swept_variables() {
            module.nets.variables[id].is_swept = true;
        }
    }
    module.check_names();
    let mut body = code![module.declarations(&built, 0), built.logic.clone(), unused];
    if let Some(checked) = checked {
        body = code![
            body,
            format!("\n`ifdef {}\n", rules::DEFINE),
            module.declarations(&checked, built.genvars),
            checked.logic,
            rules::checks(&module.nets, instance),
            "`endif\n"
        ];
    }
    let doc = format!("{}{note}", instance.doc);
    let doc: String = doc.lines().map(|line| format!("//{line}\n")).collect();
    let ports = declarations::ports(&module.nets, instance, &implied);
    let header = code![
        format!("{doc}module {OWN_NAME} (\n"),
        ports.indented().indented()
    ];
    let whole = code![header, ");\n\n", body.indented(), "\nendmodule\n"];
    Written {
        text: print(&whole, &module.nets.variables),
        clocked,
        resets,
    }
}

struct Module<'a> {
    instance: &'a Instance,
    nets: Nets,
    families: Vec<Family<'a>>,
    processes: Processes,
    /// What `rst` does to each register that it affects.
    resets: HashMap<NetId, Statement>,
    /// Children's inputs that are written straight into their port lists.
    inlined: HashMap<VariableId, Vec<Code>>,
    /// Variables that a section has claimed.
    declared: HashSet<VariableId>,
}

/// The logic that is built, or the logic that only rules need.
struct Section {
    variables: Vec<VariableId>,
    copies: BTreeSet<NetId>,
    genvars: usize,
    logic: Code,
}

impl<'a> Module<'a> {
    fn lower(design: &Collected, instance: &'a Instance, children: &'a [Child<'a>]) -> Self {
        let Verilog::Combinatorial(kernel) = &instance.body else {
            panic!("{} has no #[hdl_gen] kernel", instance.block);
        };
        let mut nets = Nets::of(instance);
        let families = children::declare(&mut nets, children);
        let mut lowering = Lowering {
            nets: &mut nets,
            variants: &design.variants,
            switches: &instance.switches,
            counters: Vec::new(),
        };
        let statements = lowering.statements(kernel);
        let mut resets = HashMap::new();
        for register in instance.signals.iter().filter(|s| s.kind == Kind::Register) {
            let value = match &register.variant {
                Some(variant) => Expression::Net(lowering.net(variant)),
                None => Expression::Number(register.value),
            };
            let (target, bit) = (lowering.net(&register.name), None);
            resets.insert(target, Statement::Assign { target, bit, value });
        }
        let statements = one_hot::rewrite(&nets, statements, None);
        process::check(&nets, &statements);
        uses::mark(&mut nets, &statements);
        Self {
            instance,
            processes: process::split_all(&nets, &statements),
            nets,
            families,
            resets,
            inlined: HashMap::new(),
            declared: HashSet::new(),
        }
    }

    fn section(&mut self, for_rules: bool) -> Section {
        let ids = 0..self.nets.variables.len();
        let own = |id: &VariableId| self.nets.variables[*id].is_for_rules == for_rules;
        let own: Vec<VariableId> = ids.clone().filter(own).collect();
        let copied_before = self.nets.copied.clone();

        let (mut driven, mut blocks) = (Vec::new(), Vec::new());
        for &id in &own {
            let kind = self.nets.variables[id].kind;
            if matches!(kind, Kind::Output | Kind::Local) || kind.is_rule() {
                let shares = self.sharers(id);
                let mut drivers = drivers::write(&mut self.nets, id, shares, &self.processes);
                blocks.append(&mut drivers.blocks);
                driven.push((id, drivers));
            }
        }
        blocks.extend(self.clocked_blocks(&own, for_rules));

        let mut assigns = Vec::new();
        for (id, drivers) in driven {
            let variable = &self.nets.variables[id];
            match drivers.values {
                Some(values) if variable.is_childs && !variable.is_named => {
                    self.inlined.insert(id, values);
                }
                _ => assigns.extend(drivers.assigns),
            }
        }
        let families = self.families.iter().filter(|_| !for_rules);
        let instances = families.flat_map(|f| f.write(&self.nets, self.instance, &self.inlined));
        let (mut instances, mut loops) = (instances.collect::<Vec<_>>(), Vec::<Code>::new());
        let mut plain = Vec::new();
        for assign in assigns {
            if assign.loop_depth() == 0 {
                plain.push(assign);
            } else if !(instances.iter_mut().chain(&mut loops)).any(|open| merge(open, &assign)) {
                loops.push(assign);
            }
        }
        let plain = [plain.into_iter().collect()];
        let paragraphs = instances
            .into_iter()
            .chain(plain)
            .chain(loops)
            .chain(blocks);
        let logic = code!["\n", Code::joined(paragraphs, "\n")];

        let is_due = |id: &VariableId| match &self.nets.variables[*id] {
            variable if variable.kind == Kind::Constant => self.nets.is_read(variable),
            variable => own.contains(id) && !variable.is_port() && !self.inlined.contains_key(id),
        };
        let due = ids.filter(is_due).filter(|id| !self.declared.contains(id));
        let variables: Vec<VariableId> = due.collect();
        self.declared.extend(&variables);
        Section {
            variables,
            copies: &self.nets.copied - &copied_before,
            genvars: logic.generate_depth(),
            logic,
        }
    }

    /// How many children a variable is wired to, or else one.
    fn sharers(&self, id: VariableId) -> usize {
        let mut families = self.families.iter();
        let family = families.find(|family| family.ports.iter().any(|port| port.1 == id));
        family.map_or(1, |family| family.members.len())
    }

    /// One block for all the single registers, and one for each element of the others.
    fn clocked_blocks(&mut self, own: &[VariableId], for_rules: bool) -> Vec<Code> {
        let clocked = |nets: &mut Nets, owner, label, registers: &[NetId]| {
            let updates = self.processes.get(&owner).map_or(&[][..], Vec::as_slice);
            let mut body = statements::body(nets, updates);
            let resets = registers.iter().filter_map(|net| self.resets.get(net));
            let resets = statements::body(nets, &resets.cloned().collect::<Vec<_>>());
            if !resets.is_empty() {
                let opening = format!("if ({}) begin\n", self.instance.implied("rst"));
                body = code![body, opening, resets.indented(), "end\n"];
            }
            let event = format!("@(posedge {})", self.instance.implied("clk"));
            statements::always(&event, label, body)
        };
        let (nets, mut singles, mut blocks) = (&mut self.nets, Vec::new(), Vec::new());
        for &id in own {
            let variable = &nets.variables[id];
            let (elements, label) = (variable.nets.clone(), variable.stem.clone());
            if variable.kind.is_register() && variable.has_elements() {
                let elements = elements.map(|net| {
                    statements::for_element(nets, net, |nets| {
                        clocked(nets, Owner::Element(net), nets.element(net), &[net])
                    })
                });
                blocks.extend(roll(elements.collect(), LoopKind::Generate, &label));
            } else if variable.kind.is_register() {
                singles.push(elements.start);
            }
        }
        if !singles.is_empty() {
            let label = if for_rules { "history" } else { "registers" };
            blocks.push(clocked(
                nets,
                Owner::Registers { for_rules },
                label.into(),
                &singles,
            ));
        }
        blocks
    }

    fn declarations(&self, section: &Section, genvars_before: usize) -> Code {
        let nets = &self.nets;
        let variables = section.variables.iter().map(|&id| &nets.variables[id]);
        let (constants, signals): (Vec<_>, Vec<_>) =
            variables.partition(|v| v.kind == Kind::Constant);
        let declare = |variables: Vec<&Variable>| -> Code {
            let declare = |variable| declarations::declare(nets, self.instance, variable);
            variables.into_iter().map(declare).collect()
        };
        let copy = |&net: &NetId| {
            let wire = format!(
                "wire {}{} = ",
                range(nets.all[net].width),
                nets.copy_of(net)
            );
            code![wire, nets.whole(net), ";\n"]
        };
        let genvar = |depth| format!("genvar {};\n", counter(LoopKind::Generate, depth));
        code![
            declare(constants),
            "\n",
            declare(signals),
            section.copies.iter().map(copy).collect::<Code>(),
            (genvars_before..section.genvars)
                .map(genvar)
                .collect::<String>()
        ]
    }

    /// `a_b` and the port `b` of a child `a` would both be `a_b`.
    fn check_names(&self) {
        let mut names = HashSet::new();
        for (id, variable) in self.nets.variables.iter().enumerate() {
            let is_written = variable.is_port() || self.declared.contains(&id);
            let is_new = !is_written || names.insert(&variable.name);
            assert!(
                is_new,
                "{}: two signals are {}",
                self.nets.block, variable.name
            );
        }
    }
}
