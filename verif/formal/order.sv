// No phy goes to a request while a ranked request with a higher key waits for it.
//
// It is shown in two steps: the priority matrix follows the keys, and grants follow the matrix. The
// comparators are replaced by what compare.sv proves of them, so a key of two bits stands for any.

`include "link_contract.svh"

module order (
    input clk,
    input [2:0][1:0] any_key
);
  `include "common.svh"
  `include "ecm.svh"

  // A key is counted from the wait time that all requests share, so it changes only when the phy
  // takes a new OPEN, or its wait time steps. requests.sv asserts that.
  // compare.sv reads the frame from five clocks before its outcome, and the wait time three before.
  localparam CLOCKS_TO_COMPARE = FRAME_SETTLES + 5 > WAIT_TIME_SETTLES + 3 ? FRAME_SETTLES + 5 : WAIT_TIME_SETTLES + 3;
  reg [PHYS-1:0][1:0] key;
  reg [PHYS-1:0][3:0] steady_for = 0;
  always @(posedge clk) for (int i = 0; i < PHYS; i++)
    if (rst || !requesting[i] || stepped[i]) {key[i], steady_for[i]} <= {any_key[i], 4'd0};
    else if (steady_for[i] < CLOCKS_TO_COMPARE) steady_for[i] <= steady_for[i] + 1;

  reg [PHYS-1:0] is_steady;
  always @* for (int i = 0; i < PHYS; i++) is_steady[i] = steady_for[i] >= CLOCKS_TO_COMPARE;

  reg keys_are_compared, matrix_follows_keys;
  always @* begin
    {keys_are_compared, matrix_follows_keys} = 2'b11;
    for (int i = 0; i < PHYS; i++) for (int j = 0; j < PHYS; j++) if (i != j) begin
      if (dut.reader_ranked[i] && is_steady[i] && is_steady[j]) keys_are_compared &= dut.beaten[j] == (key[i] > key[j]);
      if (fresh[i] && fresh[j] && key[i] > key[j]) matrix_follows_keys &= outranks[i][j];
    end
  end
  always @* if (!rst) assume (keys_are_compared);

`ifdef MATRIX
  `define INVARIANT assert
  `include "ecm_invariants.svh"
  reg [LONGEST_HOLD-1:0] held = 0;
  always @(posedge clk) if (!rst) held <= {held, hold};
  always @* if (!rst) begin
    a_hold_is_short : assert (!(hold && &held));
    the_matrix_follows_the_keys : assert (matrix_follows_keys);
    a_fresh_rank_is_of_a_steady_key : assert (!(fresh & ~is_steady));
  end
  `COVER(three_requests_are_in_order, &fresh && key[1] > key[2] && key[2] > key[0] && &outranks[1])
`else
  always @* if (!rst) assume (matrix_follows_keys);

  // Bit d of row i: request i may have port d. That is decided four clocks before the path is made.
  // While a stale rank is made again, the old order holds, and nothing is claimed here.
  reg [PHYS-1:0][PORTS-1:0] may_have, is_contested;
  always @* for (int i = 0; i < PHYS; i++) for (int d = 0; d < PORTS; d++) begin
    {may_have[i][d], is_contested[i][d]} = {waits[i] && candidates[i][d], 1'b0};
    for (int j = 0; j < PHYS; j++)
      if (j != i && ranked == fresh && waits[j] && ranked[j] && (candidates[j][d] || j == d)) begin
        // The phy of a request that waits is wanted by that request too.
        if (!(j == d && available[d])) may_have[i][d] &= ranked[i] && key[i] >= key[j];
        is_contested[i][d] |= j != d && key[i] > key[j];
      end
  end

  reg [3:0][PHYS-1:0][PORTS-1:0] could_have, was_contested;
  reg [2:0] granted = 0;
  always @(posedge clk) begin
    {could_have, was_contested} <= {could_have[2:0], may_have, was_contested[2:0], is_contested};
    granted <= {granted, dut.scheduler_start_grant && !rst};
  end

  reg [PHYS-1:0] is_allowed;
  always @* for (int i = 0; i < PHYS; i++) is_allowed[i] = forward_open && !(forward_open & ~could_have[3][i]);
  always @* if (!rst && granted[2]) no_request_passes_a_higher_one : assert (!(arb_won & ~is_allowed));
  `COVER(the_last_phy_wins_a_contest, granted[2] && arb_won[2] && (forward_open & was_contested[3][2]))
`endif
endmodule
