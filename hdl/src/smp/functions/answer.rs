//! The ways in which a description can end: by refusing the request, or by accepting it.

use crate::config::Features;
use crate::smp::bus::{DWORD_BYTES, Field, Item, Sink};
use crate::smp::engine::{Byte, Label, Operand, Program, Test, request};
use sasx_protocol::Rate;
use sasx_protocol::smp::{Function, FunctionResult};
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

/// The bytes of a request's header, and of a response's.
pub const FRAME_TYPE: usize = 0;
pub const FUNCTION: usize = 1;
pub const ALLOCATED_LENGTH: usize = 2;
pub const RESULT: usize = 2;
pub const LENGTH: usize = 3;
/// The expander change count, or the one that a request expects.
pub const CHANGE_COUNT: usize = 4;

pub const REQUEST_FRAME: u8 = 0x40;
pub const RESPONSE_FRAME: u8 = 0x41;

/// What was chosen when the core was written.
#[derive(Clone, Copy, Debug)]
pub struct Build {
    pub phys: u8,
    pub route_indexes: u16,
    pub max_rate: Rate,
    pub features: Features,
}

impl Build {
    pub fn new(phys: usize, route_indexes: usize, max_rate: Rate, features: Features) -> Self {
        Self {
            phys: phys.try_into().expect("a checked size"),
            route_indexes: route_indexes.try_into().expect("a checked size"),
            max_rate,
            features,
        }
    }
}

/// The two bytes of the expander change count.
pub fn change_count() -> [Byte; 2] {
    let [high, low, ..] = Field::CountAndIndex.bytes();
    [high, low]
}

/// The bytes of a frame that has this many dwords after its header.
pub fn frame_bytes(dwords: u8) -> usize {
    (1 + usize::from(dwords)) * DWORD_BYTES
}

/// The code that gives each result with no more than a header. All functions share it.
#[derive(Default)]
pub struct Refusals(BTreeMap<FunctionResult, Label>);

impl Refusals {
    pub fn label(&mut self, p: &mut Program, result: FunctionResult) -> Label {
        *self.0.entry(result).or_insert_with(|| p.label())
    }

    pub fn describe(self, p: &mut Program) {
        for (result, label) in self.0 {
            p.begin(label, RESULT);
            p.put(RESULT, [result.0, 0]);
        }
    }
}

/// How a description's response ends.
enum End {
    Undecided,
    /// After this many bytes. Those that it does not put are zero.
    After(usize),
    /// The description sees to it.
    Described,
}

/// The part of the program that answers one function.
pub struct Answer<'a> {
    pub build: Build,
    program: &'a mut Program,
    refusals: &'a mut Refusals,
    end: End,
}

impl<'a> Answer<'a> {
    pub(super) fn new(program: &'a mut Program, refusals: &'a mut Refusals, build: Build) -> Self {
        Self {
            build,
            program,
            refusals,
            end: End::Undecided,
        }
    }

    /// Where to jump to give `result`.
    pub fn refusal(&mut self, result: FunctionResult) -> Label {
        self.refusals.label(self.program, result)
    }

    pub fn refuse_if(&mut self, test: Test, result: FunctionResult) {
        let refusal = self.refusal(result);
        self.jump_if(test, refusal);
    }

    /// Gives `result`, and no more than a header.
    pub fn conclude(&mut self, result: FunctionResult) {
        self.put(RESULT, [result.0, 0]);
        self.end = End::Described;
    }

    /// Accepts with the change count, in a response of `long` dwords after the header, or as many as
    /// the client allocated. If it allocated none, it gets the `short` form of SAS-1.1.
    ///
    /// From here on the program stops when the response is complete, or the connection is lost.
    pub fn accept(&mut self, short: u8, long: u8) {
        let (allocated, stated) = (request(ALLOCATED_LENGTH), self.label());
        self.put(RESULT, [FunctionResult::ACCEPTED.0]);
        self.load(short).store(Sink::Limit);
        self.jump_if(allocated.is(0), stated);
        self.load_or(allocated, allocated.is_above(long), long)
            .store(Sink::Limit);
        self.load(long);
        self.place(stated);
        self.store(Sink::Response);
        self.put(CHANGE_COUNT, change_count());
        self.end = End::After(frame_bytes(long));
    }

    /// The same for a list, whose length is in the scratch byte. The description must go on putting
    /// bytes until it is stopped.
    pub fn accept_list(&mut self) {
        self.answer_with_list(FunctionResult::ACCEPTED);
    }

    /// The same, with any result.
    pub fn answer_with_list(&mut self, result: FunctionResult) {
        self.answer_with_dwords(result);
        self.put(CHANGE_COUNT, change_count());
    }

    /// As `accept_list`, with no change count.
    pub fn accept_dwords(&mut self) {
        self.answer_with_dwords(FunctionResult::ACCEPTED);
    }

    fn answer_with_dwords(&mut self, result: FunctionResult) {
        let allocated = request(ALLOCATED_LENGTH);
        self.put(RESULT, [result.0]);
        self.load(allocated).store(Sink::Limit);
        self.when(!allocated.is_below(Item::Scratch), |p| {
            p.load(Item::Scratch).store(Sink::Limit);
        });
        self.put(LENGTH, [Item::Scratch]);
        self.end = End::Described;
    }

    /// Accepts with so many dwords, as SFF-8485 does: the header does not state them.
    pub fn accept_unstated(&mut self, dwords: impl Operand) {
        self.put(RESULT, [FunctionResult::ACCEPTED.0]);
        self.load(dwords).store(Sink::Limit);
        self.put(LENGTH, [0]);
        self.end = End::Described;
    }

    pub(super) fn finish(mut self, function: Function) {
        match self.end {
            End::Undecided => panic!("{function} neither accepts nor refuses"),
            End::After(bytes) => self.pad_to(bytes),
            End::Described => {}
        }
    }
}

impl Deref for Answer<'_> {
    type Target = Program;

    fn deref(&self) -> &Program {
        self.program
    }
}

impl DerefMut for Answer<'_> {
    fn deref_mut(&mut self) -> &mut Program {
        self.program
    }
}
