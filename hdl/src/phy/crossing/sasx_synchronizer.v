// Two flip-flops for each bit. Replace this file to use your library's synchronizer.
// Bits that change together may come out a clock apart.
module sasx_synchronizer #(
    parameter WIDTH = 1
) (
    // The clock of the side that reads.
    input  wire clk,
    // Straight from registers of another clock, or from a pin.
    input  wire [WIDTH-1:0] foreign,
    // The same, two clocks later.
    output wire [WIDTH-1:0] safe
);

  (* ASYNC_REG = "TRUE" *)
  reg [WIDTH-1:0] first_q;
  (* ASYNC_REG = "TRUE" *)
  reg [WIDTH-1:0] second_q;

  always @(posedge clk) begin
    first_q <= foreign;
    second_q <= first_q;
  end

  assign safe = second_q;

endmodule
