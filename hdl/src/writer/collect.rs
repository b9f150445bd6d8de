//! Walks a RustHDL design and notes its instances and signals.

use crate::common::{ABOUT, REGISTER, RULE, UNRESET_REGISTER};
use rust_hdl::core::prelude::*;
use std::collections::HashMap;

/// This block has the ports of the manual, even inside a board's top.
const CORE: &str = "Expander";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Input,
    Output,
    Local,
    Constant,
    Register,
    UnresetRegister,
    Assertion,
    Assumption,
}

impl Kind {
    pub fn is_port(self) -> bool {
        matches!(self, Self::Input | Self::Output)
    }

    pub fn is_register(self) -> bool {
        matches!(self, Self::Register | Self::UnresetRegister)
    }

    pub fn is_rule(self) -> bool {
        matches!(self, Self::Assertion | Self::Assumption)
    }
}

pub(super) struct Declared {
    /// As RustHDL spells it: an element of a `Vec` is `field$3`.
    pub name: String,
    pub kind: Kind,
    pub width: usize,
    /// A constant's value, or a register's after reset.
    pub value: u128,
    /// The name of that value, if the signal carries an enum.
    pub variant: Option<String>,
}

#[derive(Default)]
pub(super) struct Instance {
    pub name: String,
    pub block: String,
    /// The numbers that it was built with.
    pub sizes: Vec<usize>,
    /// Others wire it up by hand, so its ports do not get `_i` and `_o`.
    pub keeps_port_names: bool,
    pub doc: String,
    pub field_docs: HashMap<String, String>,
    pub signals: Vec<Declared>,
    /// The choices that its kernel tests.
    pub switches: HashMap<String, bool>,
    pub children: Vec<Instance>,
    pub body: Verilog,
}

impl Instance {
    pub fn declares(&self, name: &str) -> bool {
        self.signals.iter().any(|signal| signal.name == name)
    }

    /// `lanes$3$valid` is an element of `lanes$valid`.
    pub fn field_of(name: &str) -> String {
        let parts = name
            .split('$')
            .filter(|part| part.parse::<usize>().is_err());
        parts.collect::<Vec<_>>().join("$")
    }

    /// The doc comment of a field, or of the field that `name` is an element of.
    pub fn doc_of(&self, name: &str) -> &str {
        let doc = self.field_docs.get(&Self::field_of(name));
        doc.map_or("", String::as_str)
    }

    /// The field that holds the bundle which a signal is in.
    pub fn bundle_of<'a>(&self, signal: &'a str) -> Option<&'a str> {
        let (first, _) = signal.split_once('$')?;
        Self::field_of(signal).contains('$').then_some(first)
    }

    pub fn port_name(&self, stem: &str, kind: Kind) -> String {
        match kind {
            Kind::Input if !self.keeps_port_names => format!("{stem}_i"),
            Kind::Output if !self.keeps_port_names => format!("{stem}_o"),
            _ => stem.into(),
        }
    }

    /// What `clk` or `rst` is called inside the block.
    pub fn implied(&self, name: &str) -> String {
        let own = self.signals.iter().find(|signal| signal.name == name);
        self.port_name(name, own.map_or(Kind::Input, |signal| signal.kind))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Variant {
    pub width: usize,
    pub value: u128,
    /// Its enum is one-hot, and `value` is its bit's position.
    pub is_position: bool,
}

#[derive(Default)]
pub(super) struct Collected {
    pub top: Instance,
    /// By `Type$Variant`.
    pub variants: HashMap<String, Variant>,
    open: Vec<Instance>,
    /// The names of the bundles that the next signal is in, each followed by `$`.
    bundles: Vec<String>,
}

pub(super) fn collect(top: &dyn Block) -> Collected {
    let mut collected = Collected::default();
    top.accept("top", &mut collected);
    collected
}

pub(super) fn literal_value(literal: &VerilogLiteral) -> u128 {
    let text = format!("{literal:x}");
    let digits = text.rsplit('h').next().unwrap_or_default();
    u128::from_str_radix(digits, 16).expect("a literal of at most 128 bits")
}

impl Probe for Collected {
    fn visit_start_scope(&mut self, name: &str, node: &dyn Block) {
        let body = node.hdl();
        self.open.push(Instance {
            keeps_port_names: self.open.is_empty() || matches!(body, Verilog::Blackbox(_)),
            name: name.into(),
            block: name.replace('$', "_"),
            body,
            ..Instance::default()
        });
    }

    fn visit_start_namespace(&mut self, name: &str, _node: &dyn Block) {
        self.bundles.push(format!("{name}$"));
    }

    fn visit_end_namespace(&mut self, _name: &str, _node: &dyn Block) {
        self.bundles.pop();
    }

    fn visit_atom(&mut self, name: &str, atom: &dyn Atom) {
        let bundle = self.bundles.concat();
        let instance = self.open.last_mut().expect("a signal is in a block");
        let descriptor = atom.descriptor();
        let value = literal_value(&atom.verilog());
        let mut variant = None;
        match descriptor.kind {
            TypeKind::Composite(fields) if atom.kind() == ABOUT => {
                let bundle = Instance::field_of(&bundle);
                if bundle.is_empty() {
                    let mut words = name.split(' ');
                    instance.block = words.next().unwrap_or_default().into();
                    instance.sizes = words.filter_map(|size| size.parse().ok()).collect();
                    instance.keeps_port_names |= instance.block == CORE;
                    instance.doc = descriptor.name.replace("[`", "`").replace("`]", "`");
                } else {
                    // A bundle's own comment does for a field that has none.
                    let field = instance
                        .field_docs
                        .entry(bundle.trim_end_matches('$').into());
                    let doc = field.or_default();
                    if doc.is_empty() {
                        *doc = descriptor.name.replace('\n', "").trim().into();
                    }
                }
                let docs = fields.into_iter();
                let docs = docs.map(|f| (format!("{bundle}{}", f.fieldname), f.kind.name));
                instance.field_docs.extend(docs);
                return;
            }
            TypeKind::Enum(variants) => {
                let (width, is_position) = (clog2(variants.len()), atom.bits() == variants.len());
                let position = if is_position {
                    value.trailing_zeros() as usize
                } else {
                    value as usize
                };
                variant = variants.get(position).map(|name| name.replace("::", "$"));
                for (name, value) in variants.iter().zip(0..) {
                    let variant = Variant {
                        width,
                        value,
                        is_position,
                    };
                    let before = self.variants.insert(name.replace("::", "$"), variant);
                    assert!(before.is_none_or(|b| b == variant), "two enums have {name}");
                }
            }
            _ if atom.bits() == 0 => {
                instance.switches.insert(name.into(), value == 1);
                return;
            }
            _ => {}
        }
        let kind = match atom.kind() {
            AtomKind::InputParameter => Kind::Input,
            AtomKind::OutputParameter => Kind::Output,
            AtomKind::LocalSignal => Kind::Local,
            AtomKind::Constant => Kind::Constant,
            REGISTER => Kind::Register,
            UNRESET_REGISTER => Kind::UnresetRegister,
            RULE if atom.id() == 0 => Kind::Assertion,
            RULE => Kind::Assumption,
            other => panic!("{name}: {other:?} is not supported"),
        };
        instance.signals.push(Declared {
            name: format!("{bundle}{name}"),
            kind,
            width: atom.bits(),
            value,
            variant,
        });
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        let finished = self.open.pop().expect("scopes nest");
        match self.open.last_mut() {
            Some(parent) => parent.children.push(finished),
            None => self.top = finished,
        }
    }
}
