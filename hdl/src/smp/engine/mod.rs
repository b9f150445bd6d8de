//! The byte engine that answers SMP requests and APB transfers, and the means to program it.

mod assembler;
mod instruction;
mod operand;
mod program;

pub use operand::{Byte, Operand, Test, identify, request, requester};
pub use program::{Label, Program};

use super::bus::{Load, OFFSET_BITS, Sink, Space, Store};
use super::extension::{PAGE_BITS, PageAccess};
use crate::common::*;
use instruction::{Opcode, REPEAT_BITS, SINK_BITS, condition};

/// An instruction issues, waits for the bus, has its byte masked, and is carried out.
const STAGES: usize = 4;

fn place(bit: usize) -> Constant<Bits<8>> {
    constant(bit as u64)
}

hardware! {
    /// Runs the program in its ROM, an instruction a clock. Each one loads, adds or subtracts a
    /// masked byte of the state bus and stores the result, up to eight times over; or it compares
    /// the accumulator and jumps, which takes six clocks. Nothing has an effect before the last
    /// stage. The constants named `..._AT` say where each field of an instruction starts.
    pub struct SmpEngine(program: &[u64], has_pages: bool) {
        /// While this is low, the engine waits at the start of its program.
        pub running: Signal<In, Bit>,
        /// The store on this clock is the last, until `running` has fallen.
        pub stop: Signal<In, Bit>,
        /// Holds instructions back, from the next clock. Those that have issued go on.
        pub pause: Signal<In, Bit>,
        /// The byte that the engine wants.
        pub load: Load<Out> = Load::new(),
        /// The byte that `load` asked for two clocks ago.
        pub loaded: Signal<In, Bits<8>>,
        /// The byte that the engine stores.
        pub store: Store<Out> = Store::new(),
        /// The pages of both.
        pub pages: With<PageAccess<Out>> = with(has_pages, PageAccess::new()),

        has_pages: Switch = Switch(has_pages),
        program: Rom = Rom::new(instruction::width(program.len(), has_pages), program),
        next_address: DataReg<Wide> = DataReg::new(clog2(program.len())),
        /// Every instruction in the pipeline is dropped, and `target` is fetched.
        jumping: Reg<Bit> = Reg::reset_to(true),
        target: Reg<Wide> = Reg::new(clog2(program.len())),
        paused: Reg<Bit>,
        fetching: Signal<Local, Bit>,
        fetched_opcode: Signal<Local, Opcode>,
        fetched_repeats: Bus<Local> = Bus::new(REPEAT_BITS),

        /// The instruction in each stage, and a bit for each that says it is real.
        stages: Vec<DataReg<Wide>> = many(STAGES, || DataReg::new(instruction::width(program.len(), has_pages))),
        valid: Reg<Bits<STAGES>>,
        /// The first stage keeps an instruction until it has no repeats left.
        repeating: Reg<Bit>,
        repeats: DataReg<Wide> = DataReg::new(REPEAT_BITS),
        offset: DataReg<Wide> = DataReg::new(OFFSET_BITS),

        masking_opcode: Signal<Local, Opcode>,
        mask: Signal<Local, Bits<8>>,
        /// It is inverted for a subtraction or a comparison.
        operand: DataReg<Bits<8>>,
        inverted: DataReg<Bit>,

        opcode: Signal<Local, Opcode>,
        executing: Signal<Local, Bit>,
        condition: Signal<Local, Bits<4>>,
        /// The lowest bit makes the carry in, and the highest is the carry out.
        augend: Signal<Local, Bits<10>>,
        addend: Signal<Local, Bits<10>>,
        sum: Signal<Local, Bits<10>>,
        below: Signal<Local, Bit>,
        test_holds: Signal<Local, Bit>,
        accumulator: DataReg<Bits<8>>,
        borrowed: DataReg<Bit>,
        sink_code: Bus<Local> = Bus::new(SINK_BITS),
        sink: Reg<Sink>,
        stopped: Reg<Bit>,
        target_page: With<Reg<Bits<PAGE_BITS>>> = only_with(has_pages),
        target_offset: With<DataReg<Wide>> = with(has_pages, DataReg::new(OFFSET_BITS)),

        sink_at: Constant<Bits<8>> = place(instruction::SINK_AT),
        opcode_at: Constant<Bits<8>> = place(instruction::OPCODE_AT),
        offset_at: Constant<Bits<8>> = place(instruction::OFFSET_AT),
        space_at: Constant<Bits<8>> = place(instruction::SPACE_AT),
        repeats_at: Constant<Bits<8>> = place(instruction::REPEATS_AT),
        page_at: Constant<Bits<8>> = place(instruction::PAGE_AT),
        target_page_at: Constant<Bits<8>> = place(instruction::TARGET_PAGE_AT),
        target_offset_at: Constant<Bits<8>> = place(instruction::TARGET_OFFSET_AT),
        if_not: Constant<Bits<2>> = constant(condition::NOT),
        if_equal: Constant<Bits<2>> = constant(condition::EQUAL),
        if_below: Constant<Bits<2>> = constant(condition::BELOW),
        if_borrowed: Constant<Bits<2>> = constant(condition::BORROWED),
    }
}

impl Logic for SmpEngine {
    #[hdl_gen]
    fn update(&mut self) {
        // Fetch.
        self.paused.next = self.pause.val();
        self.fetching.next = self.jumping.val() || !(self.paused.val() || self.repeating.val());
        self.program.enable.next = self.fetching.val();
        if self.jumping.val() {
            self.program.address.next = self.target.val();
        } else {
            self.program.address.next = self.next_address.val();
        }
        self.fetched_opcode.next = (self.program.data.val() >> self.opcode_at.val()).into();
        self.fetched_repeats.next = self.program.data.val() >> self.repeats_at.val();

        // Issue.
        self.load.space.next = (self.stages[0].val() >> self.space_at.val()).into();
        self.load.offset.next = self.offset.val();
        if self.fetching.val() {
            self.next_address.next = self.program.address.val() + 1;
            self.stages[0].next = self.program.data.val();
            self.valid.bit[0].next = true;
            self.offset.next = self.program.data.val() >> self.offset_at.val();
            self.repeats.next = self.fetched_repeats.val();
            self.repeating.next =
                self.fetched_opcode.val() != Opcode::Jump && self.fetched_repeats.val().any();
        } else if !self.paused.val() {
            self.repeats.next = self.repeats.val() - 1;
            self.repeating.next = self.repeats.val() != 1;
            if self.load.space.val() != Space::Items {
                self.offset.next = self.offset.val() + 1;
            }
        }
        self.valid.bit[1].next = self.valid.val().get_bit(0) && !self.paused.val();
        self.valid.bit[2].next = self.valid.val().get_bit(1);
        self.valid.bit[3].next = self.valid.val().get_bit(2);
        for i in 0..3 {
            self.stages[i + 1].next = self.stages[i].val();
        }
        if self.jumping.val() {
            self.valid.next = 0.into();
            self.repeating.next = false;
        }

        // Mask.
        self.masking_opcode.next = (self.stages[2].val() >> self.opcode_at.val()).into();
        self.mask.next = self.stages[2].val().get_bits::<8>(0);
        self.inverted.next = self.masking_opcode.val() == Opcode::Jump
            || self.masking_opcode.val() == Opcode::Subtract;
        match self.masking_opcode.val() {
            Opcode::Jump => self.operand.next = !self.mask.val(),
            Opcode::Subtract => self.operand.next = !(self.loaded.val() & self.mask.val()),
            _ => self.operand.next = self.loaded.val() & self.mask.val(),
        }

        // Execute.
        self.opcode.next = (self.stages[3].val() >> self.opcode_at.val()).into();
        self.executing.next = self.valid.val().get_bit(3) && !self.jumping.val();
        self.augend.next = (self.accumulator.val().to_bits::<10>() << 1) | 1;
        self.addend.next =
            (self.operand.val().to_bits::<10>() << 1) | self.inverted.val().to_bits::<10>();
        self.sum.next = self.augend.val() + self.addend.val();
        self.below.next = !self.sum.val().get_bit(9);
        if self.executing.val() && self.opcode.val() != Opcode::Jump {
            self.borrowed.next = self.below.val();
            if self.opcode.val() == Opcode::Load {
                self.accumulator.next = self.operand.val();
            } else {
                self.accumulator.next = self.sum.val().get_bits::<8>(1);
            }
        }
        self.stopped.next = self.running.val() && (self.stopped.val() || self.stop.val());
        self.sink_code.next = self.stages[3].val() >> self.sink_at.val();
        for i in 0..self.sink.bit.len() {
            self.sink.bit[i].next = self.sink_code.val().index() == i;
        }
        if self.has_pages.val() {
            self.pages.load_page.next = (self.stages[0].val() >> self.page_at.val()).to_bits();
            self.target_page.next = (self.stages[3].val() >> self.target_page_at.val()).to_bits();
            self.target_offset.next = self.stages[3].val() >> self.target_offset_at.val();
            self.pages.store_page.next = self.target_page.val();
            self.pages.store_offset.next = self.target_offset.val();
        }
        if !self.executing.val()
            || self.opcode.val() == Opcode::Jump
            || !self.running.val()
            || self.stopped.val()
            || self.stop.val()
        {
            self.sink.next = Sink::Nowhere;
            if self.has_pages.val() {
                self.target_page.next = 0.into();
            }
        }
        self.store.sink.next = self.sink.val();
        self.store.data.next = self.accumulator.val();
        self.store.command.next = self.accumulator.val().to_bits::<160>().into();

        self.condition.next = self.sink_code.val().to_bits::<4>();
        self.test_holds.next = (self.condition.val().get_bit(self.if_equal.val().index())
            && (self.accumulator.val() ^ self.operand.val()).all())
            || (self.condition.val().get_bit(self.if_below.val().index()) && self.below.val())
            || (self.condition.val().get_bit(self.if_borrowed.val().index())
                && self.borrowed.val());
        self.jumping.next = self.executing.val()
            && self.opcode.val() == Opcode::Jump
            && self.test_holds.val() != self.condition.val().get_bit(self.if_not.val().index());
        self.target.next = self.stages[3].val() >> self.offset_at.val();
        if !self.running.val() {
            self.jumping.next = true;
            self.target.next = 0.into();
        }
    }
}
