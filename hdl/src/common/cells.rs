//! Registers with a real reset, and signals whose width is chosen at run time.

use rust_hdl::core::prelude::*;
use std::marker::PhantomData;

/// RustHDL gives these two kinds to no signal, so they can mark registers.
pub(crate) const REGISTER: AtomKind = AtomKind::StubInputSignal;
pub(crate) const UNRESET_REGISTER: AtomKind = AtomKind::OutputPassthrough;

/// The Rust type of a value whose width in Verilog is chosen at run time.
pub type Wide = Bits<160>;

/// A port or local of [`Wide`] values.
pub type Bus<D> = Cell<D, Wide>;
/// A register that `rst` clears. It keeps its value on a clock when `next` is not assigned.
pub type Reg<T> = Cell<WithReset, T>;
/// A register with no reset, for data that a flag elsewhere marks as valid.
pub type DataReg<T> = Cell<WithoutReset, T>;

/// What a [`Cell`] is to the writer.
pub trait Role {
    /// The kind of its atom.
    const KIND: AtomKind;
    /// Tells the two roles of a rule apart. The writer reads it as the atom's `id`.
    const IS_ASSUMED: bool = false;
}

/// The role of a [`Reg`].
pub struct WithReset;
/// The role of a [`DataReg`].
pub struct WithoutReset;

impl Role for In {
    const KIND: AtomKind = AtomKind::InputParameter;
}
impl Role for Out {
    const KIND: AtomKind = AtomKind::OutputParameter;
}
impl Role for Local {
    const KIND: AtomKind = AtomKind::LocalSignal;
}
impl Role for WithReset {
    const KIND: AtomKind = REGISTER;
}
impl Role for WithoutReset {
    const KIND: AtomKind = UNRESET_REGISTER;
}

/// A bus or a register. It is only ever written out as Verilog, never simulated in Rust.
pub struct Cell<R: Role, T: Synth> {
    /// What a kernel assigns.
    pub next: T,
    /// A kernel assigns one bit through this, so a loop can fill a bus.
    pub bit: Vec<CellBit>,
    initial: T,
    width: usize,
    role: PhantomData<R>,
}

/// One bit of a [`Cell`].
#[derive(Clone, Default)]
pub struct CellBit {
    /// What a kernel assigns.
    pub next: Bit,
}

impl Logic for CellBit {
    fn update(&mut self) {}
}

impl<R: Role, T: Synth> Cell<R, T> {
    /// What a kernel reads.
    pub fn val(&self) -> T {
        self.initial
    }
}

impl<R: Role> Cell<R, Wide> {
    /// One of `width` bits.
    pub fn new(width: usize) -> Self {
        Self::default().narrowed(width)
    }

    /// The same, with `width` bits.
    pub fn narrowed(self, width: usize) -> Self {
        assert!((1..=Wide::BITS).contains(&width), "a bus of {width} bits");
        Self { width, ..self }
    }

    /// Its width, for a kernel's loops.
    pub fn width(&self) -> usize {
        self.width
    }
}

impl<T: Synth> Reg<T> {
    /// One that `rst` sets to `initial`.
    pub fn reset_to(initial: T) -> Self {
        Self {
            initial,
            ..Self::default()
        }
    }
}

impl<R: Role, T: Synth> Default for Cell<R, T> {
    fn default() -> Self {
        Self {
            next: T::default(),
            bit: vec![CellBit::default(); T::BITS],
            initial: T::default(),
            width: T::BITS,
            role: PhantomData,
        }
    }
}

impl<R: Role, T: Synth> Logic for Cell<R, T> {
    fn update(&mut self) {}
}

impl<R: Role, T: Synth> Block for Cell<R, T> {
    fn connect_all(&mut self) {}
    fn update_all(&mut self) {}
    fn has_changed(&self) -> bool {
        false
    }
    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_atom(name, self);
    }
}

impl<R: Role, T: Synth> Atom for Cell<R, T> {
    fn bits(&self) -> usize {
        self.width
    }
    fn connected(&self) -> bool {
        true
    }
    fn changed(&self) -> bool {
        false
    }
    fn kind(&self) -> AtomKind {
        R::KIND
    }
    fn descriptor(&self) -> TypeDescriptor {
        T::descriptor()
    }
    fn vcd(&self) -> VCDValue {
        self.initial.vcd()
    }
    fn id(&self) -> usize {
        R::IS_ASSUMED.into()
    }
    fn verilog(&self) -> VerilogLiteral {
        self.initial.verilog()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

/// Changes a value's Rust width. Unlike `bit_cast`, it compiles inside a kernel's loops.
pub trait Resize {
    /// Pads with zeros or drops high bits.
    fn to_bits<const M: usize>(self) -> Bits<M>;
}

impl<const N: usize> Resize for Bits<N> {
    fn to_bits<const M: usize>(self) -> Bits<M> {
        bit_cast(self)
    }
}

impl Resize for Bit {
    fn to_bits<const M: usize>(self) -> Bits<M> {
        u64::from(self).into()
    }
}

/// A named constant. A kernel cannot read a Rust `const`, or a literal past `i32`.
pub fn constant<const N: usize>(value: impl Into<u128>) -> Constant<Bits<N>> {
    let value = value.into();
    let mut bits = Bits::default();
    for bit in 0..128 {
        if value >> bit & 1 == 1 {
            assert!(bit < N, "{value:#x} does not fit in {N} bits");
            bits = bits.replace_bit(bit, true);
        }
    }
    Constant::new(bits)
}

/// A table of constants, for a kernel's loops to index.
pub fn constants<const N: usize>(
    values: impl IntoIterator<Item = impl Into<u128>>,
) -> Vec<Constant<Bits<N>>> {
    values.into_iter().map(constant).collect()
}

/// `count` signals or blocks.
pub fn many<B>(count: usize, make: impl FnMut() -> B) -> Vec<B> {
    std::iter::repeat_with(make).take(count).collect()
}
