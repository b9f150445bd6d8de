// A phy comes up only after the ECM has taken in its neighbour's address, and the ECM takes in one at
// a time. This asserts what routing.sv assumes.

`include "introduction_contract.svh"
`include "link_contract.svh"

module introduction (
    input clk
);
  `include "common.svh"
  `include "ecm.svh"
  `define INVARIANT assume
  `include "ecm_invariants.svh"

  introduction_contract #(.ASSUMED(0)) contract (
      .clk, .rst, .begins(dut.lookup_begins[PHYS]), .ends(dut.lookup_result_valid),
      .is_expander(dut.capture_is_expander), .newcomer(dut.capture_newcomer), .up);

  `COVER(a_second_phy_comes_up, up[0] && up[PHYS-1])
endmodule
