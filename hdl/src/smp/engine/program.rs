//! The language that functions are described in. Each call adds steps to the engine's program.

use super::assembler::{self, PAUSE, Step};
use super::instruction::{Jump, Move, Opcode, condition};
use super::operand::{Byte, Operand, Target, Test};
use crate::smp::bus::{Command, DWORD_BYTES, OFFSET_BITS, Sink, Space};
use crate::smp::extension::{FIRST_PHY_RECORD, OwnOutput};

/// The clocks from a store to a port until the engine knows that its block is busy.
const UNTIL_BUSY: usize = 8;

/// A place to jump to.
#[derive(Clone, Copy, Debug)]
pub struct Label(usize);

/// A program that is being written. It starts at its first step.
#[derive(Default)]
pub struct Program {
    steps: Vec<Step>,
    labels: usize,
    /// What the accumulator is known to hold, which a test need not load again.
    loaded: Option<Byte>,
    /// The first byte of the request that can be read.
    window: usize,
    /// How many bytes of the response, or of a descriptor, have been put.
    position: usize,
}

impl Program {
    pub fn assemble(&self) -> Vec<u64> {
        assembler::assemble(&self.steps)
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    pub fn place(&mut self, label: Label) {
        self.steps.push(Step::Label(label.0));
        self.loaded = None;
    }

    /// Places `label` at the start of code that is reached with `position` bytes put, and with the
    /// window at the start of the request.
    pub fn begin(&mut self, label: Label, position: usize) {
        self.place(label);
        (self.window, self.position) = (0, position);
    }

    fn combine(&mut self, opcode: Opcode, byte: Byte) -> &mut Self {
        let first = match byte.space {
            Space::Request => self.window,
            _ => 0,
        };
        let reach = first..first + (1 << OFFSET_BITS);
        assert!(reach.contains(&byte.offset), "move the window to {byte:?}");
        self.loaded = (opcode == Opcode::Load).then_some(byte);
        self.steps.push(Step::Move(Move {
            opcode,
            page: byte.page,
            space: byte.space,
            offset: byte.offset - first,
            mask: byte.mask,
            ..PAUSE
        }));
        self
    }

    /// Starts a sum in the accumulator. Sums wrap at eight bits.
    pub fn load(&mut self, byte: impl Operand) -> &mut Self {
        self.combine(Opcode::Load, byte.into())
    }

    pub fn add(&mut self, byte: impl Operand) -> &mut Self {
        self.combine(Opcode::Add, byte.into())
    }

    pub fn subtract(&mut self, byte: impl Operand) -> &mut Self {
        self.combine(Opcode::Subtract, byte.into())
    }

    /// Loads `byte`, or `other` if `test` holds.
    pub fn load_or(&mut self, byte: impl Operand, test: Test, other: impl Operand) -> &mut Self {
        let chosen = self.label();
        if test.byte == byte.into() && test.minus.is_none() {
            self.jump_if(!test, chosen);
            self.load(other);
        } else {
            self.either(test, |p| _ = p.load(other), |p| _ = p.load(byte));
        }
        self.place(chosen);
        self
    }

    /// Stores the accumulator.
    pub fn store(&mut self, target: impl Into<Target>) {
        let (sink, target) = match target.into() {
            Target::Sink(sink) => (sink, PAUSE.target),
            Target::Place(place) => (Sink::Nowhere, place),
        };
        match self.steps.last_mut() {
            Some(Step::Move(last)) if !last.stores() => (last.sink, last.target) = (sink, target),
            _ => self.steps.push(Step::Move(Move {
                sink,
                target,
                ..PAUSE
            })),
        }
        self.position += usize::from(sink == Sink::Response);
        if !matches!(sink, Sink::Response | Sink::Limit) {
            self.loaded = None;
        }
    }

    /// Stores each of `bytes` in turn.
    pub fn copy(&mut self, bytes: impl IntoIterator<Item = impl Operand>, to: impl Into<Target>) {
        let to = to.into();
        for byte in bytes {
            self.load(byte).store(to);
        }
    }

    /// Stores each of `bytes` to the one of `targets` that goes with it.
    pub fn copy_each(
        &mut self,
        bytes: impl IntoIterator<Item = impl Operand>,
        targets: impl IntoIterator<Item = impl Into<Target>>,
    ) {
        for (byte, target) in bytes.into_iter().zip(targets) {
            self.load(byte).store(target);
        }
    }

    /// Waits until what the last store to a port has started is over.
    pub fn wait(&mut self) {
        self.steps.extend([Step::Move(PAUSE); UNTIL_BUSY]);
        // A label keeps the next store from joining the last pause.
        let waited = self.label();
        self.place(waited);
    }

    /// Chooses the record of `phy`.
    pub fn choose_phy_record(&mut self, phy: impl Operand) {
        self.load(phy)
            .add(FIRST_PHY_RECORD)
            .store(OwnOutput::Record);
    }

    /// Starts `command`, and waits for it to end.
    pub fn run(&mut self, command: Command) {
        self.load(command as u8).store(Sink::Command);
    }

    /// Moves the window, so that the request can be read from byte `first`, the start of a dword.
    pub fn look_from(&mut self, first: usize) {
        assert!(first.is_multiple_of(DWORD_BYTES), "not a dword: {first}");
        let dword = u8::try_from(first / DWORD_BYTES).expect("a window within the request");
        self.load(dword).store(Sink::Window);
        self.window = first;
    }

    /// The same, for a loop: the window starts at the dword in the accumulator, and the request is
    /// read from there as if from its start.
    pub fn look_from_accumulator(&mut self) {
        self.store(Sink::Window);
        self.window = 0;
    }

    /// Puts zeros in the response, up to byte `offset`.
    pub fn pad_to(&mut self, offset: usize) {
        assert!(self.position <= offset, "byte {offset} is already put");
        self.copy((self.position..offset).map(|_| 0), Sink::Response);
    }

    /// Puts `bytes` in the response from byte `offset`. Bytes that were skipped are zero.
    pub fn put(&mut self, offset: usize, bytes: impl IntoIterator<Item = impl Operand>) {
        self.pad_to(offset);
        self.copy(bytes, Sink::Response);
    }

    /// Puts one byte, the sum of `parts`.
    pub fn put_sum(&mut self, offset: usize, parts: &[Byte]) {
        self.pad_to(offset);
        self.load(parts[0]);
        for &part in &parts[1..] {
            self.add(part);
        }
        self.store(Sink::Response);
    }

    pub fn jump(&mut self, label: Label) {
        self.steps.push(Step::Jump(Jump {
            condition: 1 << condition::NOT,
            value: 0,
            target: label.0,
        }));
    }

    pub fn jump_if(&mut self, test: Test, label: Label) {
        if self.loaded != Some(test.byte) {
            self.load(test.byte);
        }
        if let Some(other) = test.minus {
            self.combine(Opcode::Subtract, other);
        }
        self.steps.push(Step::Jump(Jump {
            condition: test.condition,
            value: test.value,
            target: label.0,
        }));
    }

    /// Does `then` if `test` holds. It must put no byte, and leave the window alone.
    pub fn when(&mut self, test: Test, then: impl FnOnce(&mut Self)) {
        let (after, before) = (self.label(), (self.window, self.position));
        self.jump_if(!test, after);
        then(self);
        assert_eq!((self.window, self.position), before, "the ways differ");
        self.place(after);
    }

    /// Does `body` until the response has its length. Bytes that it puts count from zero.
    pub fn put_descriptors(&mut self, body: impl FnOnce(&mut Self)) {
        let start = self.label();
        self.begin(start, 0);
        body(self);
        self.jump(start);
    }

    /// Does `body` again and again while `test` holds. Bytes that it puts count from zero, and
    /// nothing after it can be put by offset.
    pub fn repeat_while(&mut self, test: Test, body: impl FnOnce(&mut Self)) {
        let (start, after, before) = (self.label(), self.label(), self.position);
        self.place(start);
        self.jump_if(!test, after);
        self.position = 0;
        body(self);
        self.position = before;
        self.jump(start);
        self.place(after);
    }

    /// Does one of two things. Both must put as many bytes, and leave the window at the same place.
    pub fn either(
        &mut self,
        test: Test,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (second, after) = (self.label(), self.label());
        let before = (self.window, self.position);
        self.jump_if(!test, second);
        then(self);
        self.jump(after);
        let reached = (self.window, self.position);
        (self.window, self.position) = before;
        self.place(second);
        otherwise(self);
        assert_eq!((self.window, self.position), reached, "the ways differ");
        self.place(after);
    }
}
