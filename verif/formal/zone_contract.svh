// What the ECM counts on from zoning's values. zone_values.sv asserts it, and zone_paths.sv assumes it.
// It also follows what the ECM is told of one source group and one phy: that is `denied`.
module zone_contract #(
    parameter ASSUMED = 1, PHYS = 3
) (
    input clk, rst, enabled, bank, rezoning, reach_write,
    input [7*PHYS-1:0] groups,
    input [6:0] reach_group, source_group,
    input reaches_the_phy,
    output reg [1:0] denied_in = 0,
    output denied
);
  localparam BEFORE = 12;

  always @(posedge clk)
    if (!rst && reach_write && reach_group == source_group) denied_in[!bank] <= !reaches_the_phy;
  assign denied = denied_in[bank];

  reg has_run = 0, had_changed = 0;
  reg [BEFORE-1:0] was_rezoning = 0;
  reg [7*PHYS+1:0] old_values;
  wire changed = has_run && {enabled, bank, groups} != old_values;
  always @(posedge clk) if (!rst) begin
    {has_run, had_changed, old_values} <= {1'b1, changed, enabled, bank, groups};
    was_rezoning <= {was_rezoning, rezoning};
  end

  // The values change only well inside a run of `rezoning`, and zoning starts disabled.
  wire kept = (!changed || &was_rezoning && rezoning) && (!had_changed || rezoning) && (has_run || !enabled);
  always @* if (!rst) begin
    if (ASSUMED) assume (kept);
    else changes_come_while_rezoning : assert (kept);
  end
endmodule
