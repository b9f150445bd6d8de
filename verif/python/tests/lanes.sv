// Larch as a design with a signal a phy and an array, and with no strobes, link state or rate.
module lanes;
  logic clk, rst_n;
  wire [127:0] in_words, out_words;
  wire [15:0] in_flags, out_flags;
  wire [3:0] out_k[4];
  // To damage what phy 0 sends.
  logic [31:0] damage = 0;

  for (genvar phy = 0; phy < 4; phy++) begin : lane
    logic [31:0] in_word;
    logic in_k;
    wire [31:0] out_word = out_words[32*phy+:32] ^ (phy == 0 ? damage : 0);
    assign out_k[phy] = out_flags[4*phy+:4];
    assign in_words[32*phy+:32] = in_word;
    assign in_flags[4*phy+:4] = 4'(in_k);
  end

  larch core (
      .sys_clk(clk), .sys_rst_n(rst_n), .lane_up({4{rst_n}}), .lane_speed({4{2'd2}}), .lane_restart(),
      .lane_in_valid(4'hf), .lane_in_word(in_words), .lane_in_k(in_flags), .lane_in_error(4'h0),
      .lane_out_ready(4'hf), .lane_out_word(out_words), .lane_out_k(out_flags));
endmodule
