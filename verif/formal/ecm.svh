// An ECM of three phys between links that may do anything that link_contract.svh allows.
localparam PHYS = 3, PORTS = PHYS + 1;

(* anyseq *) wire [PHYS-1:0] up, link_settled, requesting, has_job, stepped, announced, phy_available;
(* anyseq *) wire [PHYS-1:0][2:0] job;
(* anyseq *) wire smp_available;
wire [PORTS-1:0] available = {smp_available, phy_available};
wire hold;
wire [PHYS-1:0] arb_won, job_done;
wire [PORTS-1:0] forward_open;

sasx_ecm dut (
    .clk_i(clk), .rst_i(rst), .links_settled_i(link_settled), .links_requesting_i(requesting),
    .links_has_job_i(has_job), .links_job_i(job), .opens_wait_time_stepped_i(stepped),
    .links_available_i(phy_available), .smp_available_i(smp_available), .confirmations_arb_won_o(arb_won),
    .links_up_i(up), .links_announced_i(announced), .confirmations_job_done_o(job_done), .shared_hold_o(hold),
    .confirmations_forward_open_o(forward_open[PHYS-1:0]), .smp_forward_open_o(forward_open[PHYS]));

// A request waits if it is in XL1 and has not been refused. Its rank is fresh until its wait time steps.
wire [PHYS-1:0] waits, ranking, ranked, stale;
wire [PHYS-1:0] fresh = ranked & ~stale;
wire [PHYS-1:0][PORTS-1:0] candidates;
wire [PHYS-1:0][PHYS-1:0] outranks;

for (genvar i = 0; i < PHYS; i++) begin : link
  link_contract contract (
      clk, rst, up[i], link_settled[i], requesting[i], available[i], has_job[i], job_done[i], job[i]);
end

`INSIDE(dut)
  `PROBE scheduler_start_grant, capture_busy, capture_is_expander, lookup_result_valid;
  `PROBE [PORTS-1:0] lookup_begins;
  `PROBE [PHYS-1:0] reader_ranked, beaten, eligible, capture_newcomer, queue_head_subject;
  `PROBE [PHYS*PHYS-1:0] matrix_outranked;
  assign outranks = matrix_outranked;
  `INSIDE(u_queue)
    `PROBE picked_q;
    `PROBE [PHYS-1:0] wanted, engaged_q, served_q, begins;
    `PROBE [3*PHYS-1:0] requests_job_i;
  end
  `INSIDE(u_reader)
    `PROBE reading_q, more_q;
    `PROBE [2:0] key_step_q, job_q;
    `PROBE [3:0] path_step_q, late_ranks_q;
    `PROBE [5:0] identify_step_q;
    `PROBE [PHYS-1:0] subject_q;
  end
  `INSIDE(u_sender)
    `PROBE sending_q, reading_q, withdrawn_q, granting_q;
    `PROBE [11:0] steps_q;
    `PROBE [PHYS-1:0] chosen_q;
  end
  `INSIDE(u_capture)
    `PROBE passing_q, wanted_q, looking_q, over_q;
    `PROBE [1:0] approaching_q;
  end
  `INSIDE(u_lookup)
    `PROBE has_client_q;
    `PROBE [PORTS-1:0] client_q;
  end
  for (genvar i = 0; i < PHYS; i++) begin : g_requests
    `INSIDE(u_requests)
      `PROBE settled, ranking_q, ranked_q, stale_q;
      `PROBE [PORTS-1:0] candidates_o;
      assign {waits[i], ranking[i], candidates[i]} = {settled, ranking_q, candidates_o};
      assign {ranked[i], stale[i]} = {ranked_q, stale_q};
    end
  end
end

// The words of an array are wires with these names.
`PROBE [PHYS-1:0] \dut.u_reader.ending_q[0] , \dut.u_reader.ending_q[1] , \dut.u_reader.ending_q[2] ;
`PROBE [PHYS-1:0] \dut.u_reader.ending_q[3] , \dut.u_queue.ended_q[0] , \dut.u_queue.ended_q[1] ;
wire [PHYS-1:0][3:0] ending;
wire [PHYS-1:0][1:0] ended;
for (genvar i = 0; i < PHYS; i++) begin : delay_line
  assign ending[i] = {
    \dut.u_reader.ending_q[3] [i], \dut.u_reader.ending_q[2] [i],
    \dut.u_reader.ending_q[1] [i], \dut.u_reader.ending_q[0] [i]
  };
  assign ended[i] = {\dut.u_queue.ended_q[1] [i], \dut.u_queue.ended_q[0] [i]};
end
