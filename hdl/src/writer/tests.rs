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
    assert!(top().contains(".bits_i({lanes[3], lanes[1]})"));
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
        was_valid: Reg<Bit>,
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
        self.was_valid.next = self.from.valid.val();
        if self.was_valid.val() {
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

/// A module's text, with single spaces between its words.
fn words(top: &dyn Block, module: &str) -> String {
    let files = write_design(top, "x_", "");
    let file = files
        .iter()
        .find(|file| file.name == format!("x_{module}.v"));
    let text = &file.expect("the module is written").text;
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in {text}");
    }
}

#[test]
fn a_bundle_is_a_group_of_ports_with_their_direction_in_their_names() {
    let ports = "// from_*: From the stage before. // The dword is there. input wire from_valid_i, \
                 // The dword. input wire [3:0] from_data_i, // to_*: To the stage after.";
    assert_has(&words(&Outer::new(), "stage"), &[ports, "wire clk_i,"]);
}

#[test]
fn a_vec_of_bundles_is_packed_and_a_vec_of_blocks_is_a_loop() {
    assert_has(
        &words(&Outer::new(), "lanes"),
        &[
            "// The dword. (3 of 4 bits) input wire [11:0] from_data_i,",
            "for (i = 0; i < 3; i = i + 1) begin : g_stages x_stage u_stages (",
            ".from_valid_i(from_valid_i[i]), .from_data_i(from_data_i[4*i+:4]),",
            "assign between_data[i] = stages_to_data[i];",
            "assign to_data_o[4*i+:4] = between_data[i];",
            "assign busy_o = stages_to_valid;",
        ],
    );
    assert_has(
        &words(&Outer::new(), "outer"),
        &[".from_data_i(lanes_to_data)"],
    );
}

#[test]
fn rules_and_what_only_they_read_stand_behind_a_define() {
    let text = words(&Outer::new(), "stage");
    let (built, rules) = text.split_once("`ifdef SASX_ASSERTIONS").unwrap();
    assert!(!built.contains("filled") && !built.contains("was_valid"));
    assert_has(
        rules,
        &[
            "// No beat is zero. wire comes_filled;",
            "was_valid_q <= from_valid_i;",
            "leaves_filled = 1'b1; if (was_valid_q) begin",
            "if (was_reset) begin begin : assert_leaves_filled assert (leaves_filled);",
            "if (ASSUME_INPUTS) begin begin : assume_comes_filled assume (comes_filled); end",
            "else begin begin : assert_comes_filled assert (comes_filled);",
        ],
    );
}

hardware! {
    struct Shapes(taps: [u8; 4]) {
        number: Signal<In, Bits<4>>,
        rows: Vec<Bus<In>> = many(4, || Bus::new(4)),
        decoded: Bus<Out> = Bus::new(4),
        mirrored: Vec<Bus<Out>> = many(4, || Bus::new(4)),
        tapped: Bus<Out> = Bus::new(4),
        picked: Signal<Out, Bit>,
        counts: Vec<Reg<Bits<10>>> = many(3, || Reg::reset_to(1000.into())),
        taps: Vec<Constant<Bits<4>>> = constants(taps),
        narrow: Lowest = Lowest::new(2),
        wide: Lowest = Lowest::new(4),
    }
}

impl Logic for Shapes {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..4 {
            self.decoded.bit[i].next = self.number.val().index() == i + 2;
            self.tapped.bit[i].next = self.number.val().get_bit(self.taps[i].val().index());
            for j in 0..4 {
                self.mirrored[i].bit[j].next = i != j && self.rows[j].val().get_bit(i);
            }
        }
        for i in 0..3 {
            self.counts[i].next = self.counts[i].val() + 1;
        }
        self.picked.next = self.rows[1].val().get_bit(self.number.val().index());
        self.narrow.bits.next = self.rows[0].val();
        self.wide.bits.next = self.rows[0].val();
    }
}

#[test]
fn regular_statements_are_rolled_up() {
    assert_has(
        &words(&Shapes::new([0, 1, 2, 3]), "shapes"),
        &[
            "assign decoded[i] = number == (i[3:0]+4'd2);",
            "if (j == i) begin : g_own assign mirrored[5*i] = 1'b0;",
            "else begin : g_other assign mirrored[4*i+j] = rows[i+4*j];",
            "assign tapped = number;",
            "counts_element <= counts_element + 10'd1; if (rst) begin counts_element <= 10'd1000;",
            "assign counts_q[i] = counts_element;",
        ],
    );
}

#[test]
fn irregular_statements_stay_unrolled() {
    let text = words(&Shapes::new([3, 0, 2, 1]), "shapes");
    assert_has(
        &text,
        &["tapped = {number[1], number[2], number[0], number[3]};"],
    );
}

#[test]
fn an_element_is_copied_to_take_a_run_time_index() {
    let text = words(&Shapes::new([0; 4]), "shapes");
    assert_has(
        &text,
        &["rows_1_copy = rows[7:4];", "= rows_1_copy[number[1:0]];"],
    );
}

#[test]
fn a_cell_of_several_sizes_is_named_by_them() {
    let text = words(&Shapes::new([0; 4]), "shapes");
    assert_has(&text, &["x_lowest_2 u_narrow", "x_lowest_4 u_wide"]);
}

hardware! {
    struct Idle() {
        holds: Assertion,
    }
}

impl Logic for Idle {
    #[hdl_gen]
    fn update(&mut self) {}
}

#[test]
#[should_panic(expected = "holds cannot fail")]
fn a_rule_must_be_assigned() {
    write_design(&Idle::new(), "x_", "");
}
