// Invariants of the ECM's shared engines. order.sv asserts them, and progress.sv assumes them.

localparam [2:0] JOB_RANK = 0, JOB_CROSS = 1, JOB_INTRODUCE = 3;

wire [12:0] reads = {dut.u_reader.identify_step_q, dut.u_reader.path_step_q, dut.u_reader.key_step_q};
wire [11:0] sends = dut.u_sender.steps_q;
wire crosses = dut.u_reader.job_q == JOB_CROSS, introduces = dut.u_reader.job_q == JOB_INTRODUCE;
wire [5:0] captures = {
  dut.u_capture.approaching_q, dut.u_capture.passing_q, dut.u_capture.wanted_q, dut.u_capture.looking_q,
  dut.u_capture.over_q
};

wire one_has_the_bus = $onehot0({reads, sends[5:0]});
wire reader_is_sound = dut.u_reader.reading_q == |reads
    && dut.u_reader.more_q == |(reads & {6'b011111, 4'b0111, crosses, 2'b11})
    && (!reads[6:3] || crosses) && (!reads || introduces == |reads[12:7] && $onehot(dut.u_reader.subject_q));
wire sender_is_sound = $onehot0(sends[9:0]) && dut.u_sender.sending_q == |sends[8:0]
    && dut.u_sender.reading_q == |sends[4:0] && (!dut.u_sender.withdrawn_q || sends[2]);
wire capture_is_sound = $onehot0(captures) && dut.capture_busy == |captures
    && $onehot0(dut.u_lookup.client_q) && dut.u_lookup.has_client_q == |dut.u_lookup.client_q
    && (!dut.u_lookup.client_q[PHYS] || dut.u_capture.wanted_q);

// A phy is engaged just while its one job is somewhere: in the reader, on its way out of it, in the
// sender, in the capture of an IDENTIFY, or just over.
wire [PHYS-1:0] has_one_job, knows_its_job;
for (genvar i = 0; i < PHYS; i++) begin : job_of
  wire is_read = reads && dut.u_reader.subject_q[i] && (!introduces || reads[7]);
  wire is_sent = sends[8:0] && !dut.u_sender.granting_q && dut.u_sender.chosen_q[i];
  wire is_captured = dut.capture_busy && dut.capture_newcomer[i];
  wire [8:0] places = {is_read, ending[i], is_sent, is_captured, ended[i]};
  wire is_engaged = dut.u_queue.engaged_q[i] || dut.u_queue.begins[i];
  wire is_ranking = is_read && dut.u_reader.job_q == JOB_RANK || (ending[i] & dut.u_reader.late_ranks_q);
  assign has_one_job[i] = $onehot0(places) && is_engaged == |places
      && !(is_engaged && dut.u_queue.picked_q && dut.queue_head_subject[i]);
  assign knows_its_job[i] = !(dut.u_queue.served_q[i] && ranking[i]) || is_ranking;
end

always @* if (!rst) begin
  the_bus_has_one_user : `INVARIANT (one_has_the_bus && $onehot0(dut.queue_head_subject));
  the_engines_are_sound : `INVARIANT (reader_is_sound && sender_is_sound && capture_is_sound);
  each_phy_has_one_job : `INVARIANT (&has_one_job);
  each_request_knows_its_job : `INVARIANT (&knows_its_job);
end
