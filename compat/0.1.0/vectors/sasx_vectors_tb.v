// Written by sasx vectors --phys 12 --route-indexes 128 --opens 20 --seed 1
// Plays stimulus.hex to an expander core, and compares what the core sends with expected.hex.
// Run it in the folder of those files, or give +stimulus=FILE and +expected=FILE.
// Define SASX_TOP if the core's top module has another name.

`ifndef SASX_TOP
`define SASX_TOP sasx_expander
`endif

module sasx_vectors_tb;
  parameter PHYS = 12;
  parameter STIMULUS_RECORDS = 747;
  parameter EXPECTED_RECORDS = 318;
  // The most clocks that the stimulus waits for a dword.
  parameter TIMEOUT = 2000;

  localparam [39:0] KNOWN_FORMAT = 1;
  localparam [7:0] END = 8'h00, FORMAT = 8'h01, SIZE = 8'h02, ADDRESS_HIGH = 8'h03,
      ADDRESS_LOW = 8'h04, ATTRIBUTE = 8'h05, FILL = 8'h06, SKIP = 8'h07, FRAME_START = 8'h08,
      FRAME_END = 8'h09, RESET = 8'h10, LINK_UP = 8'h11, LINK_DOWN = 8'h12, DATA = 8'h20,
      PRIMITIVE = 8'h21, INVALID = 8'h22, AWAIT = 8'h30, PAUSE = 8'h31, CANDIDATE = 8'h40;
  localparam [7:0] CHOSEN_PHY = 8'hff;

  reg [47:0] stimulus[0:STIMULUS_RECORDS-1];
  reg [47:0] expected[0:EXPECTED_RECORDS-1];

  reg clk = 0, rst = 1;
  reg [63:0] sas_address = 0;
  reg [2*PHYS-1:0] routing_attribute = 0, link_rate = 0;
  reg [PHYS-1:0] link_ready = 0, rx_primitive = 0, rx_invalid = 0;
  reg [32*PHYS-1:0] rx_data = 0;
  wire [32*PHYS-1:0] tx_data;
  wire [PHYS-1:0] tx_primitive, phy_reset;
  wire ready;

  `SASX_TOP core (
      .clk(clk), .rst(rst), .sas_address(sas_address), .routing_attribute(routing_attribute),
      .self_configuring(1'b0), .private_phy(1'b0), .clocks_per_us(10'd150),
      .link_ready(link_ready), .link_rate(link_rate),
      .rx_strobe({PHYS{1'b1}}), .rx_data(rx_data), .rx_primitive(rx_primitive), .rx_invalid(rx_invalid),
      .rx_disparity_error({PHYS{1'b0}}), .sync_lost({PHYS{1'b0}}), .reset_problem({PHYS{1'b0}}),
      .tx_strobe({PHYS{1'b1}}), .tx_data(tx_data), .tx_primitive(tx_primitive),
      .phy_reset(phy_reset), .phy_disable(), .min_rate(), .max_rate(), .ready(ready), .phy_state(),
      .psel(1'b0), .penable(1'b0), .pwrite(1'b0), .paddr(12'd0), .pwdata(32'd0),
      .prdata(), .pready(), .pslverr());

  // The SKIP, FRAME_START and FRAME_END records, which say what is compared.
  reg [47:0] classes[0:63];
  integer class_count = 0;
  reg [31:0] fill = 0;

  integer next_stimulus = 1, next_expected = 1, quiet_clocks = 0, clocks = 0;
  reg [7:0] chosen_phy = 0;
  reg [PHYS-1:0] in_frame = 0;

  task fail(input [8*64-1:0] why);
    $fatal(1, "FAIL: %0s (clock %0d, stimulus record %0d, expected record %0d)", why, clocks,
           next_stimulus, next_expected);
  endtask

  function [7:0] class_of(input [31:0] code);
    integer i;
    begin
      class_of = PRIMITIVE;
      for (i = 0; i < class_count && class_of == PRIMITIVE; i = i + 1)
        if (classes[i][31:0] === code) class_of = classes[i][47:40];
    end
  endfunction

  task compare(input [7:0] phy, input [7:0] op, input [31:0] dword);
    reg [47:0] wanted;
    begin
      if (expected[next_expected][47:40] == CANDIDATE) chosen_phy = CHOSEN_PHY;
      while (expected[next_expected][47:40] == CANDIDATE) begin
        if (expected[next_expected][39:32] == phy) chosen_phy = phy;
        next_expected = next_expected + 1;
      end
      wanted = expected[next_expected];
      if (wanted[39:32] == CHOSEN_PHY) wanted[39:32] = chosen_phy;
      if ({op, phy, dword} !== wanted) begin
        $display("the core sent %h_%h_%h, where the model has %h_%h_%h", op, phy, dword,
                 wanted[47:40], wanted[39:32], wanted[31:0]);
        fail("a wrong dword");
      end
      next_expected = next_expected + 1;
      quiet_clocks = 0;
    end
  endtask

  // One clock: takes what each phy sends, and afterwards gives each phy fill again.
  task tick;
    integer phy;
    reg [7:0] kind;
    begin
      #1;
      for (phy = 0; phy < PHYS; phy = phy + 1)
        if (!link_ready[phy]) in_frame[phy] = 0;
        else if (tx_primitive[phy] !== 1'b0) begin
          kind = class_of(tx_data[32*phy+:32]);
          if (kind == FRAME_START || kind == FRAME_END) in_frame[phy] = kind == FRAME_START;
          if (kind != SKIP) compare(phy[7:0], PRIMITIVE, tx_data[32*phy+:32]);
        end else if (in_frame[phy]) compare(phy[7:0], DATA, tx_data[32*phy+:32]);
      clk = 1;
      #1 clk = 0;
      rx_data = {PHYS{fill}};
      rx_primitive = {PHYS{1'b1}};
      rx_invalid = 0;
      clocks = clocks + 1;
      quiet_clocks = quiet_clocks + 1;
    end
  endtask

  reg [8*1024-1:0] path;
  reg [7:0] op, phy;
  reg [31:0] value, route_indexes;

  initial begin
    if (!$value$plusargs("stimulus=%s", path)) path = "stimulus.hex";
    $readmemh(path, stimulus);
    if (!$value$plusargs("expected=%s", path)) path = "expected.hex";
    $readmemh(path, expected);
    if (stimulus[0] !== {FORMAT, KNOWN_FORMAT} || expected[0] !== stimulus[0])
      fail("a file is missing, or of another format");

    for (op = FORMAT; op !== END; next_stimulus = next_stimulus + 1) begin
      {op, phy, value} = stimulus[next_stimulus];
      if (phy == CHOSEN_PHY) phy = chosen_phy;
      case (op)
        END: ;
        SIZE: begin
          if (phy != PHYS) fail("the vectors are for another number of phys");
          route_indexes = value;
        end
        ADDRESS_HIGH: sas_address[63:32] = value;
        ADDRESS_LOW: sas_address[31:0] = value;
        ATTRIBUTE: routing_attribute[2*phy+:2] = value[1:0];
        FILL: fill = value;
        SKIP, FRAME_START, FRAME_END: begin
          classes[class_count] = stimulus[next_stimulus];
          class_count = class_count + 1;
        end
        RESET: begin
          rst = 1;
          repeat (4) tick;
          rst = 0;
          // The core clears its route table first.
          quiet_clocks = 0;
          while (ready !== 1'b1 || phy_reset !== 0) begin
            if (quiet_clocks > TIMEOUT + 4 * PHYS * route_indexes) fail("the core is never ready");
            tick;
          end
        end
        LINK_UP, LINK_DOWN: begin
          link_ready[phy] = op == LINK_UP;
          link_rate[2*phy+:2] = value[1:0];
        end
        DATA, PRIMITIVE, INVALID: begin
          rx_data[32*phy+:32] = value;
          rx_primitive[phy] = op == PRIMITIVE;
          rx_invalid[phy] = op == INVALID;
          tick;
        end
        AWAIT: begin
          quiet_clocks = 0;
          while (next_expected < value) begin
            if (quiet_clocks > TIMEOUT) fail("a dword never came");
            tick;
          end
        end
        PAUSE: repeat (value) tick;
        default: fail("an unknown record");
      endcase
    end
    if (expected[next_expected][47:40] !== END) fail("dwords are left over");
    $display("PASS: %0d expected records in %0d clocks", next_expected, clocks);
    $finish;
  end
endmodule
