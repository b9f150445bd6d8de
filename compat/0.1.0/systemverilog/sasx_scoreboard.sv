// A passive scoreboard: it gives the golden model every dword at an expander core's pins, and
// stops the simulation when a rule is broken. The ports are named as the core's.

module sasx_scoreboard
  import sasx_pkg::*;
#(
    parameter int PHYS = 12,
    parameter int ROUTE_INDEXES = 128,
    // The most clocks from a cause to its effect. The sasx core needs this many with every phy busy.
    parameter int ALLOWANCE = PHYS < 7 ? 512 : 12 * PHYS * PHYS
) (
    input logic clk,
    input logic rst,
    input logic [63:0] sas_address,
    input logic [2*PHYS-1:0] routing_attribute,
    input logic self_configuring,
    input logic private_phy,
    input logic [9:0] clocks_per_us,
    input logic [PHYS-1:0] link_ready,
    input logic [2*PHYS-1:0] link_rate,
    input logic [PHYS-1:0] phy_reset,
    input logic [PHYS-1:0] phy_disable,
    input logic [PHYS-1:0] rx_strobe,
    input logic [32*PHYS-1:0] rx_data,
    input logic [PHYS-1:0] rx_primitive,
    input logic [PHYS-1:0] rx_invalid,
    input logic [PHYS-1:0] tx_strobe,
    input logic [32*PHYS-1:0] tx_data,
    input logic [PHYS-1:0] tx_primitive,
    // No phy has a request or a connection.
    output logic all_idle
);
  // For firmware's writes, pass this to sasx_write_route and sasx_set_configuring.
  chandle model = null;
  longint unsigned clock = 0;
  logic [PHYS-1:0] was_up = '0;
  wire [PHYS-1:0] up = link_ready & ~phy_reset & ~phy_disable;

  function automatic void check(int status);
    if (status != SASX_OK) $fatal(1, "%s", sasx_message());
  endfunction

  function automatic chandle new_model();
    sasx_routing_t routing = '{default: 0};
    int flags = (self_configuring ? SASX_SELF_CONFIGURING : 0) | (private_phy ? SASX_PRIVATE_PHY : 0);
    chandle made;
    for (int phy = 0; phy < PHYS; phy++) routing[phy] = 8'(routing_attribute[2*phy+:2]);
    check(sasx_create(sas_address, PHYS, ROUTE_INDEXES, routing, flags, made));
    check(sasx_start_checking(made, 32'(clocks_per_us), ALLOWANCE));
    return made;
  endfunction

  // Returns whether every phy is idle.
  function automatic logic step();
    logic quiet = 1;
    for (int phy = 0; phy < PHYS; phy++) begin
      int rate = up[phy] ? SASX_RATE_1G5 + 32'(link_rate[2*phy+:2]) : SASX_LINK_DOWN;
      if (up[phy] != was_up[phy]) check(sasx_step_link(model, clock, phy, rate));
    end
    for (int phy = 0; phy < PHYS; phy++) begin
      int kind = rx_invalid[phy] ? SASX_INVALID : rx_primitive[phy] ? SASX_PRIMITIVE : SASX_DATA;
      if (up[phy] && rx_strobe[phy])
        check(sasx_step_dword(model, clock, phy, SASX_IN, kind, rx_data[32*phy+:32]));
    end
    for (int phy = 0; phy < PHYS; phy++) begin
      int kind = tx_primitive[phy] ? SASX_PRIMITIVE : SASX_DATA;
      int idle;
      if (up[phy] && tx_strobe[phy])
        check(sasx_step_dword(model, clock, phy, SASX_OUT, kind, tx_data[32*phy+:32]));
      check(sasx_is_idle(model, phy, idle));
      quiet &= idle != 0;
    end
    check(sasx_step_clock(model, clock));
    return quiet;
  endfunction

  always @(posedge clk) begin
    if (rst) begin
      sasx_destroy(model);
      model <= new_model();
      was_up <= '0;
    end else if (model != null) begin
      all_idle <= step();
      was_up <= up;
    end
    clock <= clock + 1;
  end

  final sasx_destroy(model);
endmodule
