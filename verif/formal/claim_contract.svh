// What the zone check counts on from a link. zone_claims.sv asserts it, and zone_paths.sv assumes it.
module claim_contract #(
    parameter ASSUMED = 1
) (
    input clk, rst, up, settled, available, began, arrived,
    input [6:0] group
);
  reg has_run = 0, was_up = 0, had_begun = 0;
  reg [3:0] had_arrived = 0;
  reg [6:0] old_group;
  always @(posedge clk) if (!rst) begin
    {has_run, was_up, had_begun, old_group} <= {1'b1, up, began, group};
    had_arrived <= {had_arrived, arrived};
  end

  wire [2:0] promises = {
    // Only a phy that is up asks for a path, or takes one.
    (!settled || up) && (!available || was_up),
    // A source zone group stays until the next frame begins,
    arrived || !had_arrived[0] || had_begun,
    // and for some clocks more.
    !has_run || group == old_group || had_arrived == 0
  };
  always @* if (!rst) begin
    if (ASSUMED) assume (&promises);
    else the_claim_holds_still : assert (&promises);
  end
endmodule
