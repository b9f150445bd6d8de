// Clocks a synthesized iCE40 board until its self-test ends, and checks the LEDs.
`timescale 1ns / 1ps

module netlist_bench;

  // The self-test has passed, and both phys are up.
  localparam [7:0] EXPECTED = 8'b0001_0101;

  reg oscillator = 1'b0;
  wire [7:0] led;
  integer clocks = 0;

  sasx_board_top board (.oscillator(oscillator), .uart_rx(1'b1), .uart_tx(), .led(led));

  always #10 oscillator = !oscillator;

  always @(posedge oscillator) begin
    clocks <= clocks + 1;
    if (clocks > 100 && (led[1:0] !== 2'b00 || clocks == 20000)) begin
      if (led !== EXPECTED) $fatal(1, "the LEDs show %b after %0d clocks", led, clocks);
      $display("The netlist passed its self-test in %0d clocks.", clocks);
      $finish;
    end
  end

endmodule

// Yosys has no model of the PLL. The bench gives the clock that it would make.
module pll_stand_in (
    input  wire REFERENCECLK, RESETB, BYPASS,
    output wire PLLOUTCORE, LOCK
);

  parameter FEEDBACK_PATH = "", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;

  assign PLLOUTCORE = REFERENCECLK;
  assign LOCK = RESETB && !BYPASS;

endmodule
