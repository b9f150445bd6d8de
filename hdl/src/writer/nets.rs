//! The signals that one module sees, and the Verilog variables that hold them. The elements of a
//! `Vec` share one variable if they are equally wide.

use super::code::{Code, Piece, VariableId, code};
use super::collect::{Declared, Instance, Kind, Variant};
use super::snake_case;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// An index into a module's nets.
pub(super) type NetId = usize;

/// One RustHDL signal.
pub(super) struct Net {
    /// As RustHDL spells it.
    pub name: String,
    /// A child's input is this module's `Output`, and the other way round.
    pub kind: Kind,
    pub width: usize,
    pub value: u128,
    /// It names a bit of a one-hot enum.
    pub is_position: bool,
    pub read: Vec<bool>,
    pub variable: VariableId,
    pub word: usize,
    /// Where it starts in its word.
    pub offset: usize,
}

/// One Verilog declaration.
pub(super) struct Variable {
    pub name: String,
    /// The name, less what tells its kind.
    pub stem: String,
    pub kind: Kind,
    pub nets: Range<NetId>,
    pub words: usize,
    pub word_width: usize,
    /// Otherwise its words lie side by side in one vector.
    pub is_array: bool,
    /// It is a port of a child.
    pub is_childs: bool,
    /// It is a rule, or only rules depend on it.
    pub is_for_rules: bool,
    /// A loop in an `always` block runs over it.
    pub is_swept: bool,
    /// The kernel reads it.
    pub is_named: bool,
    /// An `always @*` writes it.
    pub is_procedural: bool,
    /// Some of its elements are worked out from others.
    pub feeds_itself: bool,
}

impl Variable {
    pub fn width(&self) -> usize {
        self.words * self.word_width
    }

    pub fn is_port(&self) -> bool {
        self.kind.is_port() && !self.is_childs
    }

    pub fn has_elements(&self) -> bool {
        self.nets.len() > 1
    }
}

/// Sorts `items` by the field that each is an element of, and names each group. Elements that are
/// not `alike` stay apart.
pub(super) fn by_field<'a, T>(
    items: impl IntoIterator<Item = &'a T>,
    name: impl Fn(&T) -> &str,
    alike: impl Fn(&T, &T) -> bool,
) -> Vec<(String, Vec<&'a T>)> {
    let mut fields: Vec<(String, Vec<&T>)> = Vec::new();
    for item in items {
        let field = Instance::field_of(name(item));
        match fields.iter_mut().rfind(|(other, _)| *other == field) {
            Some((_, elements)) => elements.push(item),
            None => fields.push((field, vec![item])),
        }
    }
    let groups = fields.into_iter().flat_map(|(field, elements)| {
        match elements.iter().all(|element| alike(element, elements[0])) {
            true => vec![(field, elements)],
            false => (elements.iter().map(|&e| (name(e).to_owned(), vec![e]))).collect(),
        }
    });
    let plain = |(field, elements): (String, _)| (field.replace('$', "_"), elements);
    groups.map(plain).collect()
}

/// A block's signals, a group for each variable.
pub(super) fn signal_groups(instance: &Instance) -> Vec<(String, Vec<&Declared>)> {
    let alike = |a: &Declared, b: &Declared| a.width == b.width;
    by_field(&instance.signals, |signal| &signal.name, alike)
}

#[derive(Default)]
pub(super) struct Nets {
    pub block: String,
    pub all: Vec<Net>,
    pub variables: Vec<Variable>,
    pub by_name: BTreeMap<String, NetId>,
    /// The element whose process is being written. That process works on a `reg` of its own.
    pub scratch: Option<NetId>,
    /// Elements that are copied to a wire of their own, to take a run-time index.
    pub copied: BTreeSet<NetId>,
}

impl Nets {
    /// Declares a block's own signals.
    pub fn of(instance: &Instance) -> Self {
        let mut nets = Self {
            block: instance.block.clone(),
            ..Self::default()
        };
        for (stem, signals) in signal_groups(instance) {
            let kind = signals[0].kind;
            let name = match kind {
                Kind::Register | Kind::UnresetRegister => format!("{stem}_q"),
                Kind::Constant => stem.to_uppercase(),
                Kind::Input | Kind::Output => instance.port_name(&stem, kind),
                _ => stem.clone(),
            };
            let words = match kind.is_port() || kind == Kind::Constant {
                true => 1,
                false => signals.len(),
            };
            let elements = signals.iter().map(|s| (s.name.clone(), s.value)).collect();
            nets.declare(name, stem, kind, signals[0].width, words, elements);
        }
        nets
    }

    /// Declares the wires to one port of `children`, which are elements of `field`.
    pub fn declare_childs(
        &mut self,
        field: &str,
        children: &[&str],
        (port, signals): &(String, Vec<&Declared>),
    ) -> VariableId {
        let kind = match signals[0].kind {
            Kind::Input => Kind::Output,
            _ => Kind::Input,
        };
        let of = |child| {
            signals
                .iter()
                .map(move |s| (format!("{child}${}", s.name), 0))
        };
        let elements = children.iter().flat_map(of).collect();
        let (name, width) = (format!("{field}_{port}"), signals[0].width);
        let id = self.declare(name.clone(), name, kind, width, children.len(), elements);
        self.variables[id].is_childs = true;
        id
    }

    pub fn declare_variant(&mut self, name: &str, variant: &Variant) {
        let spelt = snake_case(&name.replace('$', "_")).to_uppercase();
        let elements = vec![(name.into(), variant.value)];
        self.declare(
            spelt.clone(),
            spelt,
            Kind::Constant,
            variant.width,
            1,
            elements,
        );
        self.all[self.by_name[name]].is_position = variant.is_position;
    }

    fn declare(
        &mut self,
        name: String,
        stem: String,
        kind: Kind,
        width: usize,
        words: usize,
        elements: Vec<(String, u128)>,
    ) -> VariableId {
        // An array of single bits is a vector.
        let words = if width * elements.len() == words {
            1
        } else {
            words
        };
        let (variable, per_word) = (self.variables.len(), elements.len() / words);
        self.variables.push(Variable {
            name,
            stem,
            kind,
            nets: self.all.len()..self.all.len() + elements.len(),
            words,
            word_width: per_word * width,
            is_array: words > 1,
            is_childs: false,
            is_for_rules: false,
            is_swept: false,
            is_named: false,
            is_procedural: false,
            feeds_itself: false,
        });
        for (position, (name, value)) in elements.into_iter().enumerate() {
            self.by_name.insert(name.clone(), self.all.len());
            self.all.push(Net {
                name,
                kind,
                width,
                value,
                is_position: false,
                read: vec![false; width],
                variable,
                word: position / per_word,
                offset: position % per_word * width,
            });
        }
        variable
    }

    pub fn variable_of(&self, net: NetId) -> &Variable {
        &self.variables[self.all[net].variable]
    }

    pub fn is_read(&self, variable: &Variable) -> bool {
        let mut nets = self.all[variable.nets.clone()].iter();
        nets.any(|net| net.read.contains(&true))
    }

    /// `width` bits of `net`, from `low` up.
    pub fn bits(&self, id: NetId, low: usize, width: usize) -> Code {
        let net = &self.all[id];
        match self.scratch == Some(id) {
            true if width == net.width => self.element(id),
            true => code![self.element(id), Code::piece(Piece::Range(width), &[low])],
            false => word_bits(net.variable, net.word, net.offset + low, width),
        }
    }

    pub fn whole(&self, net: NetId) -> Code {
        self.bits(net, 0, self.all[net].width)
    }

    /// A name that is this net's alone.
    pub fn element(&self, net: NetId) -> Code {
        let variable = self.variable_of(net);
        let piece = Piece::Element(self.all[net].variable);
        match variable.has_elements() {
            true => Code::piece(piece, &[net - variable.nets.start]),
            false => variable.stem.as_str().into(),
        }
    }

    /// The name of the wire that a net in `copied` is copied to.
    pub fn copy_of(&self, net: NetId) -> String {
        format!("{}_copy", self.all[net].name.replace('$', "_"))
    }
}

pub(super) fn word_bits(variable: VariableId, word: usize, low: usize, width: usize) -> Code {
    Code::piece(Piece::Bits { variable, width }, &[word, low])
}
