// Stands in for a board's PLL in simulation: the bench gives the clock that the PLL would make.
module sasx_clock_source (
    input  wire clock_in,
    output wire clock_out,
    output wire running
);

  reg [3:0] steady = 4'd0;

  always @(posedge clock_in) steady <= {steady[2:0], 1'b1};
  assign clock_out = clock_in;
  assign running = steady[3];

endmodule
