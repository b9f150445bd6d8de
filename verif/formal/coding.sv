// Decoding undoes encoding: any stream of characters comes back as it was, with no error, and the
// two ends agree on the running disparity.

module coding (
    input clk, control,
    input [7:0] value
);
  `include "common.svh"

  always @* if (control) assume (value[4:0] == 28 || value == 8'hf7 || value == 8'hfb || value == 8'hfd || value == 8'hfe);

  wire [9:0] symbol;
  wire [7:0] decoded;
  wire reverses, decoded_control, invalid, disparity_error, leaves_positive;
  reg sender_positive, receiver_positive;
  sasx_phy_encoder encoder (
      .clk_i(clk), .value_i(value), .control_i(control), .positive_i(sender_positive), .symbol_o(symbol),
      .reverses_o(reverses));
  sasx_phy_decoder decoder (
      .clk_i(clk), .symbol_i(symbol), .positive_i(receiver_positive), .value_o(decoded), .control_o(decoded_control),
      .invalid_o(invalid), .disparity_error_o(disparity_error), .leaves_positive_o(leaves_positive));

  // Each block takes a clock. The receiver starts with the sender's disparity, whichever that is.
  reg [8:0] encoding, decoding;
  reg has_arrived = 0;
  always @(posedge clk) begin
    {decoding, encoding} <= {encoding, control, value};
    has_arrived <= !rst;
    sender_positive <= sender_positive ^ reverses;
    receiver_positive <= has_arrived ? leaves_positive : sender_positive;
  end

  always @* if (has_arrived) begin
    same_character : assert ({decoded_control, decoded} == decoding);
    no_error : assert (!invalid && !disparity_error);
    same_disparity : assert (leaves_positive == sender_positive);
    a_comma_reverses_the_disparity : cover (decoding == 9'h1bc && receiver_positive && !leaves_positive);
  end
endmodule
