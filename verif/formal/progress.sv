// A request that can be served is. Each step has a counter, in unary, that never passes its bound.

`include "link_contract.svh"

module progress (
    input clk
);
  `include "common.svh"
  `include "ecm.svh"

  // The request that is watched, and a port that it wants.
  (* anyconst *) reg [1:0] phy, port;
  always @* assume (phy < PHYS);

  wire asks_for_rank = dut.u_queue.wanted[phy] && dut.u_queue.requests_job_i[3*phy+:3] == 0;
  wire is_engaged = dut.u_queue.engaged_q[phy] || dut.u_queue.begins[phy];

`ifdef RANK
  `define INVARIANT assume
  `include "ecm_invariants.svh"

  // A request that has no fresh rank asks for one, any older job of its phy ends, and once its own
  // job starts it is ranked. introduction.sv shows that a phy that is up is not being introduced.
  localparam LONGEST_JOB = 14, CLOCKS_TO_RANK = 8;
  wire is_introduced = !(dut.capture_busy && dut.capture_newcomer[phy]);
  wire pending = !rst && waits[phy] && requesting[phy] && !stepped[phy] && !fresh[phy] && is_introduced;

  reg has_run = 0;
  reg [3:0] age = 0;
  reg [LONGEST_JOB:0] job_age = 0;
  reg [CLOCKS_TO_RANK:0] began = 0;
  always @(posedge clk) begin
    has_run <= !rst;
    age <= pending ? {age, 1'b1} : 0;
    job_age <= pending && is_engaged ? {job_age, 1'b1} : 0;
    began <= pending ? {began, &age && dut.u_queue.begins[phy]} : 0;
  end

  always @* if (!rst) begin
    if (has_run) it_knows_that_it_has_no_rank : assert (&(ranked | stale));
    if (pending && &age) it_asks : assert (asks_for_rank);
    each_job_ends : assert (!job_age[LONGEST_JOB]);
    its_job_ranks_it : assert (!began[CLOCKS_TO_RANK]);
  end
  `COVER(it_is_ranked, began && fresh[phy])
`elsif QUEUE
  // A job in the queue starts within a few turns, and no long gap lies between two turns.
  localparam MOST_TURNS = 4 * PHYS, LONGEST_GAP = 5;
  wire is_queued = !rst && asks_for_rank && !is_engaged;

  reg was_picked;
  reg [MOST_TURNS:0] turns = 0;
  reg [LONGEST_GAP:0] gap = 0;
  always @(posedge clk) begin
    was_picked <= dut.u_queue.picked_q;
    turns <= !is_queued ? 0 : dut.u_queue.picked_q && !was_picked ? {turns, 1'b1} : turns;
    gap <= is_queued && !dut.u_queue.picked_q ? {gap, 1'b1} : 0;
  end

  always @* if (!rst) its_turn_comes : assert (!turns[MOST_TURNS] && !gap[LONGEST_GAP]);
  `COVER(it_starts_after_others, turns[PHYS] && dut.u_queue.begins[phy])
`elsif TURN
  // Jobs and grants do not starve each other.
  localparam LONGEST_TURN = 30, LONGEST_WAIT = 24;
  reg [LONGEST_TURN:0] turn_age = 0;
  reg [LONGEST_WAIT:0] waited = 0;
  always @(posedge clk) begin
    turn_age <= !rst && dut.u_queue.picked_q ? {turn_age, 1'b1} : 0;
    waited <= !rst && dut.eligible && !dut.scheduler_start_grant ? {waited, 1'b1} : 0;
  end

  always @* if (!rst) begin
    each_turn_ends : assert (!turn_age[LONGEST_TURN]);
    a_grant_starts : assert (!waited[LONGEST_WAIT]);
  end
  reg had_long_turn = 0;
  always @(posedge clk) if (turn_age[8]) had_long_turn <= 1;
  `COVER(a_grant_follows_a_job_that_waited, had_long_turn && waited[8] && dut.scheduler_start_grant)
`else
  `define INVARIANT assume
  `include "ecm_invariants.svh"

  // The highest request that could have a port asks for a grant, and the next grant makes its path.
  // It could have an idle port or, if there is none, the phy of a lower request that has sent AIP.
  reg [PHYS-1:0][PORTS-1:0] could_have;
  reg [PHYS-1:0] could_be_served, yields;
  always @(posedge clk) yields <= waits & ranked & announced;
  always @* for (int i = 0; i < PHYS; i++) begin
    could_have[i] = candidates[i] & (candidates[i] & available ? available : PORTS'(yields & outranks[i]));
    could_be_served[i] = waits[i] && ranked[i] && could_have[i];
  end
  wire is_first = could_be_served[phy] && !(could_be_served & ~outranks[phy]);
  (* anyconst *) reg port_is_idle;
  wire pending = !rst && is_first && could_have[phy][port] && available[port] == port_is_idle;

  reg has_run = 0, was_pending = 0;
  reg [2:0] granted = 0;
  always @(posedge clk) begin
    {has_run, was_pending} <= {!rst, pending && has_run};
    granted <= pending ? {granted, was_pending && dut.scheduler_start_grant} : 0;
  end

  always @* if (!rst) begin
    if (was_pending) it_asks : assert (dut.eligible[phy]);
    if (granted[2]) it_gets_its_path : assert (arb_won[phy] && forward_open);
  end
  `COVER(it_takes_a_phy_while_a_higher_one_waits, granted[2] && !port_is_idle && (waits & ranked & ~outranks[phy]))
`endif
endmodule
