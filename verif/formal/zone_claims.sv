// A link of a core with zoning keeps the promises that zone_paths.sv counts on. Every input is free.

`include "claim_contract.svh"
`include "link_contract.svh"

module zone_claims (
    input clk, job_done, arb_won, forward_open, hold
);
  `include "common.svh"

  wire up, settled, requesting, available, has_job, began, arrived;
  wire [2:0] job;
  wire [3:0] state;
  wire [6:0] group;
  sasx_link dut (
      .clk_i(clk), .rst_i(rst), .ecm_job_done_i(job_done), .ecm_arb_won_i(arb_won),
      .ecm_forward_open_i(forward_open), .shared_hold_i(hold), .state_o(state), .status_up_o(up), .status_settled_o(settled),
      .status_requesting_o(requesting), .status_available_o(available), .status_has_job_o(has_job),
      .status_job_o(job), .open_began_o(began), .claim_arrived_o(arrived), .claim_group_o(group));

  reg [LONGEST_HOLD-1:0] held = 0;
  always @(posedge clk) held <= {held, hold && !rst};
  always @* begin
    // isolation.sv asserts the first, and order.sv the second.
    if (state > XL10) assume (!arb_won && !forward_open);
    assume (!(hold && &held));
  end

  link_contract #(.ASSUMED(0)) jobs (clk, rst, up, settled, requesting, available, has_job, job_done, job);
  claim_contract #(.ASSUMED(0)) claims (clk, rst, up, settled, available, began, arrived, group);

  `COVER(a_request_claims_a_group, settled && arrived && group == 7'h55)
endmodule
