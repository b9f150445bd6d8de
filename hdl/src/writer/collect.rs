//! Walks a RustHDL design and notes its instances and signals.

use crate::common::{ABOUT, REGISTER, RULE, UNRESET_REGISTER};
use rust_hdl::core::prelude::*;
use std::collections::HashMap;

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

pub(super) struct Declared {
    /// As RustHDL spells it: an element of a `Vec` is `field$3`.
    pub name: String,
    pub kind: Kind,
    pub width: usize,
    /// A constant's value, or a register's after reset.
    pub value: u128,
}

#[derive(Default)]
pub(super) struct Instance {
    pub name: String,
    pub block: String,
    pub doc: String,
    pub field_docs: HashMap<String, String>,
    pub signals: Vec<Declared>,
    pub children: Vec<Instance>,
    pub body: Verilog,
}

impl Instance {
    pub fn declares(&self, name: &str) -> bool {
        self.signals.iter().any(|signal| signal.name == name)
    }

    /// A field's doc comment. Of a `Vec`, only the first element has it.
    pub fn doc_of(&self, name: &str) -> Option<&str> {
        let doc = self.field_docs.get(name.trim_end_matches("$0"))?;
        Some(doc.as_str()).filter(|doc| !doc.is_empty())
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
        self.open.push(Instance {
            name: name.into(),
            block: name.replace('$', "_"),
            body: node.hdl(),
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
        match descriptor.kind {
            TypeKind::Composite(fields) if atom.kind() == ABOUT => {
                if bundle.is_empty() {
                    instance.block = name.into();
                    instance.doc = descriptor.name;
                }
                let docs = fields.into_iter();
                let docs = docs.map(|f| (format!("{bundle}{}", f.fieldname), f.kind.name));
                instance.field_docs.extend(docs);
                return;
            }
            TypeKind::Enum(variants) => {
                let (width, is_position) = (clog2(variants.len()), atom.bits() == variants.len());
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
            value: literal_value(&atom.verilog()),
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
