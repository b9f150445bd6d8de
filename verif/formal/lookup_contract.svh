// What the other blocks of the ECM count on from the route lookup. routing.sv asserts it, and
// isolation.sv assumes it. A request ignores a lookup that a change has overtaken.
module lookup_contract #(
    parameter ASSUMED = 1, PHYS = 3
) (
    input clk, rst, ends, routes_changed,
    input [PHYS:0] begins, candidates,
    output reg [PHYS:0] client = 0,
    output reg overtaken
);
  always @(posedge clk) if (!rst) begin
    if (ends || begins) client <= begins;
    overtaken <= routes_changed || overtaken && !begins;
  end

  wire one_at_a_time = $onehot0(begins) && (ends ? client != 0 : !(begins && client));
  wire never_back_to_itself = !(ends && !overtaken && (candidates[PHYS-1:0] & client[PHYS-1:0]));
  always @* if (!rst) begin
    if (ASSUMED) assume (one_at_a_time && never_back_to_itself);
    else assert (one_at_a_time && never_back_to_itself);
  end
endmodule
