// The invariants that make isolation.sv inductive. They pin down whatever can last for ever. What
// lasts a few clocks, such as a message on its way, is settled by the depth of the induction.

localparam [3:0] ACCEPTED = 1, CLOSED = 3, BACKOFF_REVERSE = 10;
localparam [2:0] SMP_OPENING = 1, SMP_SERVING = 2, SMP_CLOSED = 4, JOB_SENDS_OPEN = 4;
localparam XL8 = 8, DOWN = 11, IDENTIFYING = 12;
// A port hears of its partner's BREAK in two clocks, may be held for three, and acts on the next.
localparam LONGEST_ALONE = 6;

// The part that each port plays in its path. The SMP target is only ever a destination.
wire [PORTS-1:0] requests_open, awaits_confirm, forwards_open, awaits_response;
wire [PORTS-1:0] reverse_source, reverse_destination, connected;
wire [PHYS-1:0] link_is_sound;
for (genvar p = 0; p < PHYS; p++) begin : role
  wire [12:0] xl = state[p];
  assign {requests_open[p], reverse_source[p]} = {2{xl[XL2]}} & {!due[p], due[p]};
  assign {forwards_open[p], reverse_destination[p]} = {2{xl[XL5]}} & {!due[p], due[p]};
  assign {awaits_confirm[p], awaits_response[p]} = {xl[XL3], xl[XL6]};
  assign connected[p] = xl[XL7] || xl[XL8] && paired[p];
  assign link_is_sound[p] = $onehot(xl) && up[p] == !(xl[DOWN] || xl[IDENTIFYING])
      && paired[p] == (xl[XL2] || xl[XL3] || xl[XL5] || xl[XL6] || connected[p])
      && unanswered[p] == xl[XL6] && (!due[p] || xl[XL2] || xl[XL5])
      && (xl[XL8] && paired[p] || {outbound[p], inbound[p]} == {xl[XL7], xl[XL7] || xl[XL3]});
end

wire [2:0] session = dut.u_smp_port.session_q;
wire smp_opens = session == SMP_OPENING, smp_has_open = dut.u_smp_port.beats_q != 0;
assign {requests_open[PHYS], awaits_confirm[PHYS], reverse_source[PHYS], reverse_destination[PHYS]} = 0;
assign {forwards_open[PHYS], awaits_response[PHYS]} = {2{smp_opens}} & {!smp_has_open, smp_has_open};
assign connected[PHYS] = session >= SMP_SERVING;
assign {outbound[PHYS], inbound[PHYS]} = {session != SMP_CLOSED, !dut.u_smp_port.partner_closed_q};

// The sender: a frame takes steps 0 to 11, and the next may begin at step 10.
wire [11:0] steps = dut.u_ecm.u_sender.steps_q;
wire [PHYS-1:0] fill = dut.u_ecm.u_sender.fill_q;
wire sends_open = steps[11:9] || steps[8:3] && dut.u_ecm.u_sender.job_q == JOB_SENDS_OPEN;

// The two ends of a path are in step, but for the messages between them.
function automatic is_coming(input [3:0] message, said, heard);
  is_coming = said == message || heard == message;
endfunction

reg [PORTS-1:0] alone, opens_agree, reversals_agree, closes_agree, open_is_leaving, path_is_set;
reg accept_comes, close_comes, reverse_comes;
always @* begin
  {alone, opens_agree, reversals_agree, closes_agree} = {paired, {3 * PORTS{1'b1}}};
  for (int p = 0; p < PORTS; p++) begin
    path_is_set[p] = paths[p] == pair[p] && pair[p][p] && $countones(pair[p]) == 2;
    open_is_leaving[p] = sends_open && fill == PHYS'(pair[p] & ~(1 << p));
    for (int q = 0; q < PORTS; q++) begin
      accept_comes = awaits_confirm[p] && is_coming(ACCEPTED, says[q], hears[p]);
      reverse_comes = awaits_confirm[p] && is_coming(BACKOFF_REVERSE, says[q], hears[p]);
      close_comes = is_coming(CLOSED, says[q], hears[p]);
      if (q != p && pair[p][q] && paired[p] && paired[q]) begin
        alone[p] = 0;
        opens_agree[p] = (!forwards_open[q] || requests_open[p] || awaits_confirm[p])
            && (!requests_open[q] || forwards_open[p])
            && (!awaits_response[q] || awaits_confirm[p])
            && (!awaits_confirm[p] || forwards_open[q] || awaits_response[q] || connected[q] || reverse_source[q])
            && (!connected[q] || connected[p] || accept_comes);
        reversals_agree[p] = (!reverse_source[q] || reverse_destination[p] || reverse_comes)
            && (!reverse_destination[q] || reverse_source[p]);
        closes_agree[p] = !connected[q] || (outbound[q] || !inbound[p] || close_comes)
            && (inbound[q] || connected[p] && !outbound[p]);
      end
    end
  end
end

// For each of the last clocks, the ports that have had no partner since.
reg [LONGEST_ALONE-1:0][PORTS-1:0] was_alone = 0;
always @(posedge clk) if (!rst) was_alone <= {was_alone, {PORTS{1'b1}}} & {LONGEST_ALONE{alone}};

always @* if (!rst) begin
  each_link_is_sound : assert (&link_is_sound);
  the_smp_port_is_sound : assert (session <= SMP_CLOSED && dut.u_smp_port.serving_q == (session == SMP_SERVING)
      && !(smp_opens && !inbound[PHYS]));
  no_route_leads_back : assert (!is_own_candidate && !(looking & ~client[PHYS-1:0]) && $onehot0(client)
      && !(looking && overtaken));
  one_subject : assert ($onehot0(dut.u_ecm.u_queue.subject_q) && (!steps[8:0] || $onehot0(dut.u_ecm.u_sender.chosen_q)));

  one_frame_at_a_time : assert ($onehot0(steps[9:0]) && $onehot0(steps[10:1]) && $onehot0(steps[11:2]));
  the_sender_follows_its_steps : assert (dut.u_ecm.u_sender.sending_q == |steps[8:0]
      && dut.u_ecm.u_sender.holding_q == |steps[2:0] && (!dut.u_ecm.u_sender.withdrawn_q || steps[2]));
  it_fills_one_phy : assert ($onehot0(fill) && (!fill || steps[11:2]));
  it_fills_no_connection : assert (!(fill & paired & ~forwards_open & ~joined));
  a_source_has_the_sender : assert (!(requests_open & ~open_is_leaving));

  the_router_has_each_path : assert (!(paired & ~path_is_set));
  the_ends_open_in_step : assert (&opens_agree);
  the_ends_reverse_in_step : assert (&reversals_agree);
  the_ends_close_in_step : assert (&closes_agree);
  the_ends_part_together : assert (!(alone & was_alone[LONGEST_ALONE-1]));
end
