//! Carries a block's name and doc comments to the Verilog writer.

use rust_hdl::core::prelude::*;

/// RustHDL gives this kind to no signal, so it can mark an [`About`].
pub(crate) const ABOUT: AtomKind = AtomKind::StubOutputSignal;

/// A block's name and doc comments. A `Probe` sees only atoms, so this poses as one.
pub struct About {
    /// The name of the Rust type.
    pub name: &'static str,
    /// Those of the constructor's arguments that are numbers.
    pub sizes: Vec<usize>,
    /// The type's doc comment.
    pub doc: &'static str,
    /// Each field's name and doc comment.
    pub fields: &'static [(&'static str, &'static str)],
}

/// An argument of a block's constructor. Only a `usize` has a `size` of its own, which a method
/// call prefers to that of [`NoSize`].
pub struct Argument<'a, T>(pub &'a T);

impl Argument<'_, usize> {
    /// The number.
    pub fn size(&self) -> Option<usize> {
        Some(*self.0)
    }
}

/// Gives every other [`Argument`] a `size`.
pub trait NoSize {
    /// Nothing.
    fn size(&self) -> Option<usize> {
        None
    }
}

impl<T> NoSize for Argument<'_, T> {}

impl Logic for About {
    fn update(&mut self) {}
}

impl Block for About {
    fn connect_all(&mut self) {}
    fn update_all(&mut self) {}
    fn has_changed(&self) -> bool {
        false
    }
    fn accept(&self, _name: &str, probe: &mut dyn Probe) {
        let sizes: String = self.sizes.iter().map(|size| format!(" {size}")).collect();
        probe.visit_atom(&format!("{}{sizes}", self.name), self);
    }
}

impl Atom for About {
    fn bits(&self) -> usize {
        0
    }
    fn connected(&self) -> bool {
        true
    }
    fn changed(&self) -> bool {
        false
    }
    fn kind(&self) -> AtomKind {
        ABOUT
    }
    fn descriptor(&self) -> TypeDescriptor {
        let describe = |&(field, doc): &(&str, &str)| {
            Box::new(TypeField {
                fieldname: field.into(),
                kind: TypeDescriptor {
                    name: doc.trim().into(),
                    kind: TypeKind::Bits(0),
                },
            })
        };
        TypeDescriptor {
            name: self.doc.into(),
            kind: TypeKind::Composite(self.fields.iter().map(describe).collect()),
        }
    }
    fn vcd(&self) -> VCDValue {
        false.into()
    }
    fn id(&self) -> usize {
        0
    }
    fn verilog(&self) -> VerilogLiteral {
        false.into()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
