// A passive judge for any expander with a dword on every clock at 6 Gbit/s. A core description says
// what the expander is. It reports each violation, and goes on.

module sasx_pin_judge
  import sasx_pkg::*;
#(
    parameter int PHYS = 12,
    parameter string DESCRIPTION = "core.toml"
) (
    input logic clk,
    input logic rst,
    input logic [PHYS-1:0] link_ready,
    input logic [PHYS-1:0] phy_reset,
    input logic [32*PHYS-1:0] rx_data,
    input logic [PHYS-1:0] rx_primitive,
    input logic [32*PHYS-1:0] tx_data,
    input logic [PHYS-1:0] tx_primitive,
    // No phy has a request or a connection.
    output logic all_idle
);
  // For firmware's writes, pass this to sasx_judge_write_route and sasx_judge_set_configuring.
  chandle judge = null;

  function automatic void check(int status);
    if (status != SASX_OK) $fatal(1, "%s", sasx_message());
  endfunction

  function automatic int kind(logic is_primitive);
    return is_primitive ? SASX_PRIMITIVE : SASX_DATA;
  endfunction

  // Returns whether every phy is idle.
  function automatic logic step();
    logic quiet = 1;
    int status, at_fault, waived, idle;
    longint unsigned picoseconds;
    for (int phy = 0; phy < PHYS; phy++) begin
      check(sasx_judge_link(judge, phy, link_ready[phy] ? SASX_RATE_6G : SASX_LINK_DOWN));
      if (phy_reset[phy]) check(sasx_judge_phy_reset(judge, phy));
      check(sasx_judge_dword(judge, phy, SASX_IN, kind(rx_primitive[phy]), rx_data[32*phy+:32]));
      check(sasx_judge_dword(judge, phy, SASX_OUT, kind(tx_primitive[phy]), tx_data[32*phy+:32]));
    end
    status = sasx_judge_clock(judge, longint'($realtime / 1ps));
    while (status == SASX_VIOLATION) begin
      status = sasx_judge_next_violation(judge, at_fault, picoseconds, waived);
      if (status == SASX_VIOLATION)
        $display("%s %s on phy %0d at %0d ps: %s", waived != 0 ? "waived" : "broken",
                 sasx_judge_rule(judge), at_fault, picoseconds, sasx_message());
    end
    check(status);
    for (int phy = 0; phy < PHYS; phy++) begin
      check(sasx_judge_is_idle(judge, phy, idle));
      quiet &= idle != 0;
    end
    return quiet;
  endfunction

  // Call this at the end of a test. It returns how many OPENs were judged.
  function automatic longint unsigned finish();
    longint unsigned violations, waived, opens;
    check(sasx_judge_summary(judge, violations, waived, opens));
    if (violations != 0) $fatal(1, "%0d violations, and %0d waived", violations, waived);
    return opens;
  endfunction

  initial check(sasx_judge_load(DESCRIPTION, 0, judge));

  always @(posedge clk) begin
    if (rst) check(sasx_judge_restart(judge, 0));
    else all_idle <= step();
  end

  final sasx_judge_destroy(judge);
endmodule
