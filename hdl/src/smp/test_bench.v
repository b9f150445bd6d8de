// Plays one SMP connection to management, as the SMP port would, and prints what is sent back.
// It reads open.hex and request.hex. In the second, bit 32 marks a primitive.
module test_bench;
  localparam OPEN_DWORDS = 7, MOST_CLOCKS = 10000;

  reg clk = 0, rst = 1, connected = 0, open_write = 0, rx_valid = 0;
  reg [2:0] word = 0;
  reg [32:0] dword = 0;
  wire tx_valid, tx_primitive, responded, abort;
  wire [31:0] tx_data;
  integer file;

  sasx_management dut (
      .clk(clk), .rst(rst), .sas_address(64'd1), .routing_attribute(4'd0),
      .self_configuring(1'b0), .private_phy(1'b0), .ready(1'b1), .millisecond(1'b0),
      .identified(2'd0), .attached_expander(2'd0), .link_rate(4'd0), .invalid_dword(2'd0),
      .disparity_error(2'd0), .sync_lost(2'd0), .reset_problem(2'd0),
      .frame_is_identify(1'b0), .frame_phy(2'b10), .frame_is_open(open_write),
      .frame_position(word), .frame_word(dword[31:0]), .source(2'b01),
      .from_port_connected(connected), .from_port_valid(rx_valid), .from_port_room(1'b1),
      .from_port_is_primitive(dword[32]), .from_port_is_invalid(1'b0), .from_port_data(dword[31:0]),
      .to_port_valid(tx_valid), .to_port_is_primitive(tx_primitive), .to_port_data(tx_data),
      .to_port_responded(responded), .to_port_send_break(abort),
      .route_answer_done(1'b0), .route_answer_address(64'd0), .route_answer_enable(1'b0),
      .psel(1'b0), .penable(1'b0), .pwrite(1'b0), .paddr(12'd0), .pwdata(32'd0)
  );

  always #1 clk = !clk;

  always @(posedge clk) begin
    if (!rst && tx_valid) $display("%b %h", tx_primitive, tx_data);
    if (!rst && (responded || abort)) $finish(0);
  end

  initial begin
    @(negedge clk) rst = 0;
    file = $fopen("open.hex", "r");
    for (word = 0; word < OPEN_DWORDS; word = word + 1) begin
      open_write = $fscanf(file, "%h", dword) == 1;
      @(negedge clk);
    end
    open_write = 0;
    connected  = 1;
    file = $fopen("request.hex", "r");
    repeat (MOST_CLOCKS) begin
      rx_valid = $fscanf(file, "%h", dword) == 1;
      @(negedge clk);
    end
    $fatal(1, "no answer");
  end
endmodule
