// The reference core between four hosts and eight disk phys, with the scoreboard on its pins.
// With +judge, the judge for any expander takes its place.
// With +fault, one bit of one payload dword is flipped on its way out of the core.

module tb;
  import sasx_pkg::*;

  localparam int PHYS = 12, HOSTS = 4, OPENS = 25;
  localparam longint unsigned EXPANDER = 64'h5000_0000_0000_0100;
  localparam longint unsigned FIRST_HOST = 64'h5000_0000_0000_0200;
  localparam longint unsigned FIRST_DISK = 64'h5000_0000_0000_0300;

  logic clk = 0, rst = 1;
  initial forever #1 clk = !clk;

  wire [63:0] sas_address = EXPANDER;
  wire [2*PHYS-1:0] routing_attribute = '0, link_rate = {PHYS{2'd2}};
  wire self_configuring = 0, private_phy = 0;
  wire [9:0] clocks_per_us = 150;
  wire [PHYS-1:0] rx_strobe = '1, tx_strobe = '1, rx_invalid = '0;
  logic [PHYS-1:0] link_ready = '0;
  logic [PHYS-1:0] rx_primitive, tx_primitive, phy_reset, phy_disable, done;
  logic [32*PHYS-1:0] rx_data, tx_data, core_tx_data;
  logic ready, all_idle, judged_idle, uses_judge;
  int accepted[PHYS];

  // Some outputs are of no interest here.
  // verilator lint_off PINCONNECTEMPTY
  sasx_expander core (
      .*, .tx_data(core_tx_data), .rx_disparity_error('0), .sync_lost('0), .reset_problem('0),
      .min_rate(), .max_rate(), .phy_state(),
      .psel('0), .penable('0), .pwrite('0), .paddr('0), .pwdata('0), .prdata(), .pready(), .pslverr());
  // verilator lint_on PINCONNECTEMPTY

  initial uses_judge = $test$plusargs("judge") != 0;
  sasx_scoreboard #(.PHYS(PHYS), .ROUTE_INDEXES(128)) scoreboard (
      .*, .link_ready(uses_judge ? '0 : link_ready));
  sasx_pin_judge #(.PHYS(PHYS), .DESCRIPTION("examples/systemverilog/core.toml")) pin_judge (
      .*, .rst(rst || !uses_judge), .all_idle(judged_idle));

  // Each disk has a port of two phys.
  for (genvar phy = 0; phy < PHYS; phy++) begin : device
    end_device #(
        .EXPANDER(EXPANDER), .FIRST_DISK(FIRST_DISK), .DISKS((PHYS - HOSTS) / 2),
        .OPENS(phy < HOSTS ? OPENS : 0)
    ) model (
        .clk, .link_ready(link_ready[phy]),
        .address(phy < HOSTS ? FIRST_HOST + 64'(phy) : FIRST_DISK + (64'(phy) - 64'(HOSTS)) / 2),
        .from_core(tx_data[32*phy+:32]), .from_core_primitive(tx_primitive[phy]),
        .to_core(rx_data[32*phy+:32]), .to_core_primitive(rx_primitive[phy]),
        .accepted(accepted[phy]), .done(done[phy]));
  end

  logic flip = 0;
  always @(posedge clk)
    flip <= $test$plusargs("fault") && tx_primitive[HOSTS] && tx_data[32*HOSTS+:32] == sasx_primitive("SOF");
  assign tx_data = core_tx_data ^ ((32 * PHYS)'(flip && !tx_primitive[HOSTS]) << 32 * HOSTS);

  // The model can also be asked outright, even while it is checking.
  function automatic void expect_route_to_first_disk();
    int outcome;
    int unsigned reject;
    sasx_phys_t phys;
    int status = sasx_route(scoreboard.model, 0, FIRST_DISK, SASX_SSP, SASX_RATE_6G, outcome, reject, phys);
    if (status != SASX_OK || outcome != SASX_ROUTE_DIRECT || reject != 0 || phys != 3 << HOSTS)
      $fatal(1, "%s", sasx_message());
  endfunction

  initial begin
    repeat (4) @(negedge clk);
    rst = 0;
    do @(negedge clk); while (!(ready && phy_reset == 0));
    link_ready = '1;
    wait (&done);
    // Long enough for every deadline of the model to pass.
    repeat (2000) @(negedge clk);
    if (!uses_judge) expect_route_to_first_disk();
    else if (pin_judge.finish() != 64'(HOSTS * OPENS)) $fatal(1, "the judge missed an OPEN");
    if (!(uses_judge ? judged_idle : all_idle) || accepted[0] == 0) $fatal(1, "no connection was made, or one was left open");
    $display("PASS: %0d OPENs kept every rule", HOSTS * OPENS);
    $finish;
  end

  initial #200_000 $fatal(1, "timed out");
endmodule
