// What the zone check counts on of the ZPSDS. zone_border.sv asserts it, and zone_paths.sv assumes it:
// a phy's agreement to be inside changes only while it is down, and not just before or after.
module border_contract #(
    parameter ASSUMED = 1
) (
    input clk, rst, up, agreed
);
  reg has_run = 0, had_agreed;
  reg [7:0] was_up = 0;
  reg [3:0] had_changed = 0;
  wire changed = has_run && agreed != had_agreed;
  always @(posedge clk) if (!rst) begin
    {has_run, had_agreed} <= {1'b1, agreed};
    {was_up, had_changed} <= {was_up[6:0], up, had_changed[2:0], changed};
  end

  wire kept = !(changed && was_up != 0) && !(up && (changed || had_changed != 0));
  always @* if (!rst) begin
    if (ASSUMED) assume (kept);
    else it_changes_while_down : assert (kept);
  end
endmodule
