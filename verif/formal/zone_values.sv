// Whatever the engine stores and whenever, the ECM is told that a group does not reach a phy if the
// current table separates it from that phy's current group. 3 phys, 128 groups, any two of them.

`include "zone_contract.svh"

// The tables' RAM, of which one place is followed in the first two quarters. The rest give anything,
// as does a word that is read as it is written.
module sasx_ram #(
    parameter WIDTH = 1, DEPTH = 2, ADDRESS_WIDTH = 1
) (
    input clk, write,
    input [ADDRESS_WIDTH-1:0] write_address, read_address,
    input [WIDTH-1:0] write_data,
    output reg [WIDTH-1:0] read_data
);
  (* anyconst, keep *) reg [10:0] place;
  (* anyseq *) wire [7:0] anything;
  (* keep *) reg [1:0][7:0] bytes;
  wire collides = write && write_address == read_address;
  always @(posedge clk) begin
    read_data <= anything;
    for (int n = 0; n < 2; n++) begin
      if (write && write_address == {2'(n), place}) bytes[n] <= write_data;
      if (!collides && read_address == {2'(n), place}) read_data <= bytes[n];
    end
  end
endmodule

module zone_values (
    input clk
);
  `include "common.svh"

  (* anyconst *) reg [6:0] source_group, phy_group;
  (* anyconst *) reg [1:0] phy;

  wire enabled, bank, rezoning, reach_write, denied;
  wire [2:0][6:0] groups;
  wire [6:0] reach_group;
  wire [4:0] reach;
  wire [1:0] denied_in;
  sasx_zone_management dut (
      .clk_i(clk), .rst_i(rst), .to_core_settings_enabled_o(enabled), .to_core_settings_groups_o(groups),
      .to_core_copies_bank_o(bank), .to_core_copies_rezoning_o(rezoning), .to_core_copies_reach_write_o(reach_write),
      .to_core_copies_reach_group_o(reach_group), .to_core_copies_reach_data_o(reach));
  zone_contract #(.ASSUMED(0)) contract (
      clk, rst, enabled, bank, rezoning, reach_write, groups, reach_group, source_group, reach[phy], denied_in, denied);

  `INSIDE(dut)
    `PROBE writes_q, copies_q, fills_q, compares_q, activates_q, ordered_q, occupied_q, staged_enabled_q, stages_group_q;
    `INSIDE(u_values)
      `PROBE copier_busy, row_writer_busy, builder_busy;
      `PROBE [14:0] steps_q;
      `PROBE [20:0] staged_groups_i;
      `INSIDE(u_builder)
        `PROBE [6:0] row_q;
        `PROBE [9:0] steps_q;
      end
      `INSIDE(u_tables)
        `PROBE writing_q;
        `INSIDE(u_ram)
          `PROBE [10:0] place;
          `PROBE [15:0] bytes;
        end
      end
    end
  end

  // The current table is the one that REPORT ZONE PERMISSION TABLE reads: that of `bank`.
  wire [1:0][7:0] bytes = dut.u_values.u_tables.u_ram.bytes;
  wire [1:0] permitted = {bytes[1][phy_group[2:0]], bytes[0][phy_group[2:0]]};
  wire separated = enabled && groups[phy] == phy_group && !permitted[bank];
  always @* begin
    assume (phy < 3 && dut.u_values.u_tables.u_ram.place == {source_group, phy_group[6:3]});
    if (!rst && separated) the_ecm_is_told : assert (denied);
  end

  // For the induction: one order at a time, and each row that the builder has passed is right.
  wire [14:0] steps = dut.u_values.steps_q;
  wire [6:0] row = dut.u_values.u_builder.row_q;
  wire building = dut.u_values.builder_busy;
  wire [3:0] working = {dut.u_values.copier_busy, dut.u_values.row_writer_busy, building, rezoning};
  wire [2:0][6:0] staged_groups = dut.u_values.staged_groups_i;
  wire will_separate = dut.staged_enabled_q && staged_groups[phy] == phy_group && !permitted[!bank];
  always @* if (!rst) begin
    assert ($onehot0({working, dut.writes_q, dut.copies_q, dut.fills_q, dut.compares_q, dut.activates_q}));
    assert (dut.ordered_q == (dut.writes_q || dut.copies_q || dut.fills_q || dut.compares_q || dut.activates_q));
    assert (working == 0 || dut.occupied_q && !dut.stages_group_q);
    assert ($onehot0(steps) && rezoning == (steps != 0));
    assert ($onehot0(dut.u_values.u_builder.steps_q) && building == (dut.u_values.u_builder.steps_q != 0));
    assert (building || row == 0);
    if (building || rezoning || dut.activates_q) assert (!dut.u_values.u_tables.writing_q);
    if ((building && row > source_group || steps[12:0] != 0) && will_separate) assert (denied_in[!bank]);
  end

  // A whole activation takes 1,300 clocks, so the cover is of its first row.
  `COVER(a_row_is_denied, building && will_separate && denied_in[!bank] && row == 1)
endmodule
