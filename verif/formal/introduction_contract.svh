// What the route lookup counts on when it takes in a neighbour's address. introduction.sv asserts
// it, and routing.sv assumes it.
module introduction_contract #(
    parameter ASSUMED = 1, PHYS = 3
) (
    input clk, rst, begins, ends, is_expander,
    input [PHYS-1:0] newcomer, up,
    output reg introducing = 0,
    output reg [PHYS-1:0] may_rise = 0
);
  reg [PHYS-1:0] was_up = 0;
  reg [PHYS:0] shown;
  always @(posedge clk) if (!rst) begin
    introducing <= begins || introducing && !ends;
    may_rise <= begins ? 0 : introducing && ends ? newcomer : may_rise & ~up;
    {was_up, shown} <= {up, is_expander, newcomer};
  end

  wire is_one_down_phy = !(begins || introducing) || $onehot(newcomer) && !(newcomer & up);
  wire is_steady = !introducing || !begins && {is_expander, newcomer} == shown;
  // A phy comes up once for each introduction, and before the next begins.
  wire rises_in_turn = !(up & ~was_up & ~may_rise);
  always @* if (!rst) begin
    if (ASSUMED) assume (is_one_down_phy && is_steady && rises_in_turn);
    else assert (is_one_down_phy && is_steady && rises_in_turn);
  end
endmodule
