// A toy for the test of the equivalence proofs. Odd faults change no output; even ones do.
module sasx_expander (
    input wire clk,
    input wire rst,
    input wire [15:0] chosen_fault,
    input wire write,
    input wire [1:0] address,
    input wire [3:0] data,
    output wire [3:0] shown,
    output wire [3:0] stored,
    output wire rare
);
  reg valid_q, ping_q, pong_q;
  reg [3:0] data_q;
  reg [7:0] count_q;
  reg [3:0] words[0:3];
  wire both = chosen_fault == 3 && ping_q && pong_q;
  wire spoil = chosen_fault == 5 && !write || chosen_fault == 6;

  assign shown = valid_q ? data_q : 4'd0;
  assign stored = words[address ^ (chosen_fault == 8)];
  assign rare = both || (chosen_fault == 4 ? count_q == 8'd200 : count_q == 8'd201);

  always @(posedge clk) begin
    if (write) words[address] <= data ^ spoil;
    if (write) {valid_q, data_q} <= {1'b1, data};
    {ping_q, pong_q, count_q} <= {pong_q, ping_q, count_q + 8'd1};
    if (rst) begin
      {ping_q, pong_q, count_q} <= {2'b10, 8'd0};
      if (chosen_fault != 1) data_q <= 4'd9;
      if (chosen_fault != 2) valid_q <= 1'b0;
    end
  end
endmodule
