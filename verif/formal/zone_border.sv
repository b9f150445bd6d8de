// A phy enters or leaves the ZPSDS only while it is down. An ECM of 3 phys, with zoning.

`include "border_contract.svh"
`include "link_contract.svh"

module zone_border (
    input clk
);
  `include "common.svh"
  `include "ecm.svh"
  `define INVARIANT assert
  `include "ecm_invariants.svh"

  (* anyconst *) reg [1:0] phy;
  `PROBE [PHYS-1:0] \dut.u_zpsds.agreed_q ;
  wire agreed = \dut.u_zpsds.agreed_q [phy];
  always @* assume (phy < PHYS);
  border_contract #(.ASSUMED(0)) contract (clk, rst, up[phy], agreed);

  `COVER(a_phy_comes_up_inside, up[phy] && agreed)
endmodule
