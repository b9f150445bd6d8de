use super::write_design;
use crate::common::*;

hardware! {
    /// Holds RustHDL's traps.
    struct Traps(width: usize) {
        /// The first operand.
        a: Signal<In, Bits<8>>,
        b: Signal<In, Bits<8>>,
        lanes: Vec<Signal<In, Bits<2>>> = many(width, Signal::default),
        masked: Signal<Out, Bit>,
        carry: Signal<Out, Bit>,
        gathered: Bus<Out> = Bus::new(width),
        count: Reg<Bits<4>> = Reg::reset_to(3.into()),
        left: Lowest = Lowest::new(width),
        right: Lowest = Lowest::new(width),
    }
}

impl Logic for Traps {
    #[hdl_gen]
    fn update(&mut self) {
        self.masked.next = self.a.val() & 3 == self.b.val();
        self.carry.next = self.a.val() + 1 == self.b.val();
        for i in 0..self.lanes.len() {
            self.left.bits.next = self
                .left
                .bits
                .val()
                .replace_bit(i, self.lanes[i].val().get_bit(1));
        }
        self.right.bits.next = self.left.lowest.val();
        self.gathered.next = self.right.lowest.val();
        if self.carry.val() {
            self.count.next = self.count.val() + 1;
        }
    }
}

fn top() -> String {
    write_design(&Traps::new(2), "x_", "").pop().unwrap().text
}

#[test]
fn brackets_and_widths_follow_rust() {
    assert!(top().contains("assign masked = (a & 8'd3) == b;"));
    assert!(top().contains("assign carry = (a + 8'd1) == b;"));
}

#[test]
fn registers_have_a_reset_and_no_initial_value() {
    assert!(top().contains("if (rst) begin\n      count_q <= 4'd3;"));
    assert!(!top().contains("initial"));
}

#[test]
fn the_top_packs_its_lanes_and_keeps_its_docs() {
    assert!(top().contains("// The first operand.\n    input  wire [7:0] a,"));
    assert!(top().contains("input  wire [3:0] lanes,"));
    assert!(top().contains(".bits({lanes[3], lanes[1]})"));
}

#[test]
fn equal_blocks_share_a_module() {
    let files = write_design(&Traps::new(2), "x_", "");
    let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
    assert_eq!(names, ["x_lowest.v", "x_traps.v"]);
}

hardware! {
    struct HalfWritten() {
        a: Signal<In, Bit>,
        early: Signal<Out, Bit>,
        late: Signal<Out, Bit>,
    }
}

impl Logic for HalfWritten {
    #[hdl_gen]
    fn update(&mut self) {
        self.late.next = false;
        self.early.next = self.late.val();
        self.late.next = self.a.val();
    }
}

#[test]
#[should_panic(expected = "late is read between writes")]
fn a_half_written_signal_cannot_be_read() {
    write_design(&HalfWritten::new(), "x_", "");
}

bundle! {
    /// A dword and its strobe.
    struct Beat<D>(width: usize) {
        /// The dword is there.
        valid: Signal<D, Bit>,
        /// The dword.
        data: Bus<D> = Bus::new(width),
    }
}

hardware! {
    /// Delays a beat.
    struct Stage() {
        /// From the stage before.
        from: Beat<In> = Beat::new(4),
        /// To the stage after.
        to: Beat<Out> = Beat::new(4),
        valid: Reg<Bit>,
        data: DataReg<Wide> = DataReg::new(4),
        /// No beat is zero.
        comes_filled: Assumption,
        /// Nor is any that leaves.
        leaves_filled: Assertion,
    }
}

impl Logic for Stage {
    #[hdl_gen]
    fn update(&mut self) {
        self.valid.next = self.from.valid.val();
        self.data.next = self.from.data.val();
        self.to.valid.next = self.valid.val();
        self.to.data.next = self.data.val();
        self.comes_filled.next = !self.from.valid.val() || self.from.data.val().any();
        if self.valid.val() {
            self.leaves_filled.next = self.data.val().any();
        }
    }
}

hardware! {
    /// Delays several beats.
    struct Lanes(count: usize) {
        /// Into each lane.
        from: Vec<Beat<In>> = many(count, || Beat::new(4)),
        /// Out of each lane.
        to: Vec<Beat<Out>> = many(count, || Beat::new(4)),
        /// A bit for each lane that has a beat.
        busy: Bus<Out> = Bus::new(count),
        between: Vec<Beat<Local>> = many(count, || Beat::new(4)),
        stages: Vec<Stage> = many(count, Stage::new),
    }
}

impl Logic for Lanes {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..self.stages.len() {
            self.stages[i].from.next = self.from[i].val();
            self.between[i].next = self.stages[i].to.val();
            self.to[i].next = self.between[i].val();
            self.busy.bit[i].next = self.stages[i].to.valid.val();
        }
    }
}

hardware! {
    struct Outer() {
        lanes: Lanes = Lanes::new(3),
    }
}

impl Logic for Outer {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..3 {
            self.lanes.from[i].next = self.lanes.to[i].val();
        }
    }
}

#[test]
fn rules_stand_behind_a_define() {
    let files = write_design(&Outer::new(), "x_", "");
    let (built, rules) = files[0].text.split_once("`ifdef SASX_ASSERTIONS").unwrap();
    assert!(!built.contains("filled"));
    assert!(rules.contains("assert (leaves_filled)") && rules.contains("assume (comes_filled)"));
}
