// Plays script.mem: on packed buses, and again with a scope for each phy, the first byte low and a
// flag for each byte.
`timescale 1ns / 1ns

module pins;
  reg clock = 0, reset;
  reg [2:0] up, in_k, out_k;
  reg [95:0] in_word, out_word;

  for (genvar i = 0; i < 3; i++) begin : lane
    wire [31:0] a = in_word[32*i+:32], b = out_word[32*i+:32];
    wire [31:0] rx = {a[7:0], a[15:8], a[23:16], a[31:24]}, tx = {b[7:0], b[15:8], b[23:16], b[31:24]};
    wire [3:0] rx_k = {3'b0, in_k[i]}, tx_k = {3'b0, out_k[i]};
  end
endmodule

module tb;
  parameter CLOCKS = 1;
  reg [201:0] script[0:CLOCKS-1];
  string file;

  pins dut ();

  initial begin
    $readmemb("script.mem", script);
    if (!$value$plusargs("waves=%s", file)) $fatal(1, "give +waves=FILE");
    $dumpfile(file);
    $dumpvars(0, dut);
    for (int i = 0; i < CLOCKS; i++) begin
      {dut.reset, dut.up, dut.in_word, dut.in_k, dut.out_word, dut.out_k} = script[i];
      #5 dut.clock = 1;
      #5 dut.clock = 0;
    end
    $finish;
  end
endmodule
