//! Parts of a block that only an option brings. Without the option they leave no trace in the Verilog.

use rust_hdl::core::prelude::*;
use std::ops::{Deref, DerefMut};

/// A port, register or child that is written only if it is present. A kernel names it under a
/// [`Switch`].
pub struct With<T> {
    is_present: bool,
    part: T,
}

/// `part`, if `is_present`.
pub fn with<T>(is_present: bool, part: T) -> With<T> {
    With { is_present, part }
}

/// The same, for a part that needs no arguments.
pub fn only_with<T: Default>(is_present: bool) -> With<T> {
    with(is_present, T::default())
}

impl<T> Deref for With<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.part
    }
}

impl<T> DerefMut for With<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.part
    }
}

impl<T> Logic for With<T> {
    fn update(&mut self) {}
}

impl<T: Block> Block for With<T> {
    fn connect_all(&mut self) {}
    fn update_all(&mut self) {}
    fn has_changed(&self) -> bool {
        false
    }
    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        if self.is_present {
            self.part.accept(name, probe);
        }
    }
}

/// A choice made when the Verilog is written. The writer keeps only the branch that it takes, and
/// looks no further in `off && …` or `!off || …`.
pub struct Switch(pub bool);

impl Switch {
    /// What a kernel tests.
    pub fn val(&self) -> Bit {
        self.0
    }
}

impl Logic for Switch {
    fn update(&mut self) {}
}

impl Block for Switch {
    fn connect_all(&mut self) {}
    fn update_all(&mut self) {}
    fn has_changed(&self) -> bool {
        false
    }
    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_atom(name, self);
    }
}

/// The writer knows it as a constant of no bits.
impl Atom for Switch {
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
        AtomKind::Constant
    }
    fn descriptor(&self) -> TypeDescriptor {
        Bit::descriptor()
    }
    fn vcd(&self) -> VCDValue {
        self.0.into()
    }
    fn id(&self) -> usize {
        0
    }
    fn verilog(&self) -> VerilogLiteral {
        self.0.into()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}
