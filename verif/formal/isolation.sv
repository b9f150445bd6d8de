// No port is in two connections, and no dword reaches a port outside its own. The ports are three
// phys and the SMP target. The blocks that control.ys deletes may do anything.

`include "lookup_contract.svh"

module isolation (
    input clk
);
  `include "common.svh"

  localparam PHYS = 3, PORTS = PHYS + 1, DWORD = 34;

  wire [PHYS-1:0][3:0] phy_state;
  sasx_expander dut (.clk, .rst, .phy_state);

  wire [PORTS-1:0] joined, paired, listening, sends, gets, filled;
  wire [PORTS-1:0][DWORD-1:0] sent, got;
  wire [PORTS-1:0][3:0] says, hears;
  wire [PORTS-1:0][PORTS-1:0] paths;
  wire [PORTS-1:0] outbound, inbound, client;
  wire overtaken;
  wire [PHYS-1:0][12:0] state;
  wire [PHYS-1:0] due, unanswered, up, is_own_candidate, looking;
  `INSIDE(dut)
    `INSIDE(u_ecr)
      `PROBE [PORTS-1:0] joined_i, requests_paired_i, requests_listening_i, requests_valid_i;
      `PROBE [PORTS-1:0] indications_valid_o, indications_filled_o;
      `PROBE [PORTS*DWORD-1:0] requests_dword_i, indications_dword_o;
      `PROBE [PORTS*4-1:0] requests_message_i, indications_message_o;
      `PROBE [PORTS*PORTS-1:0] paths_o;
      assign {says, hears, paths} = {requests_message_i, indications_message_o, paths_o};
      assign {joined, paired, listening} = {joined_i, requests_paired_i, requests_listening_i};
      assign {sends, sent} = {requests_valid_i, requests_dword_i};
      assign {gets, got, filled} = {indications_valid_o, indications_dword_o, indications_filled_o};
    end
    for (genvar i = 0; i < PHYS; i++) begin : g_links
      `INSIDE(u_links)
        `PROBE xl_passing, xl_keeps_waiting;
        `INSIDE(u_xl)
          `PROBE [12:0] xl_q;
          `PROBE due_q, unanswered_q, outbound_q, inbound_q, is_up_q;
          assign {state[i], due[i], unanswered[i], up[i]} = {xl_q, due_q, unanswered_q, is_up_q};
          assign {outbound[i], inbound[i]} = {outbound_q, inbound_q};
        end
        // requests.sv asserts this of the receiver.
        reg may_send = 0;
        always @(posedge clk) may_send <= !rst && (xl_passing || xl_keeps_waiting);
        always @* if (!rst && sends[i]) assume (may_send);
      end
    end
    `INSIDE(u_ecm)
      `PROBE lookup_result_valid, lookup_routes_changed;
      `PROBE [PORTS-1:0] lookup_begins, lookup_result_candidates;
      lookup_contract lookup (
          clk, rst, lookup_result_valid, lookup_routes_changed, lookup_begins, lookup_result_candidates, client,
          overtaken);
      for (genvar i = 0; i < PHYS; i++) begin : g_requests
        `INSIDE(u_requests)
          `INSIDE(u_route)
            `PROBE [PORTS-1:0] mask_q;
            `PROBE looking_q;
            assign {is_own_candidate[i], looking[i]} = {mask_q[i], looking_q};
          end
        end
      end
      `INSIDE(u_queue)
        `PROBE [PHYS-1:0] subject_q;
      end
      `INSIDE(u_sender)
        `PROBE [11:0] steps_q;
        `PROBE [PHYS-1:0] fill_q, chosen_q;
        `PROBE [2:0] job_q;
        `PROBE sending_q, holding_q, withdrawn_q;
      end
    end
    `INSIDE(u_smp_port)
      `PROBE [2:0] session_q;
      `PROBE [1:0] beats_q;
      `PROBE serving_q, partner_closed_q;
    end
  end

  // The statement: each port remembers the two ends of its latest path.
  reg [PORTS-1:0][PORTS-1:0] pair = 0;
  reg [PORTS-1:0] was_listening = 0;
  always @(posedge clk) if (!rst) begin
    for (int p = 0; p < PORTS; p++) if (joined[p]) pair[p] <= joined;
    was_listening <= listening;
  end

  // A bit for each port.
  reg [PORTS-1:0] joins_its_own, has_partner, has_partners_dword;
  always @* begin
    {has_partner, has_partners_dword} = 0;
    for (int p = 0; p < PORTS; p++) begin
      joins_its_own[p] = joined == pair[p];
      for (int q = 0; q < PORTS; q++) if (q != p && pair[p][q] && pair[q] == pair[p]) begin
        has_partner[p] = 1;
        has_partners_dword[p] = sends[q] && got[p] == sent[q];
      end
    end
  end

  always @* if (!rst) begin
    a_path_has_two_ends : assert (joined == 0 || $countones(joined) == 2);
    // Backoff Reverse Path makes the same path again.
    a_port_has_one_path : assert (!(joined & paired & ~joins_its_own));
    its_partner_has_no_other : assert (!(paired & ~has_partner));
    it_listens_only_on_a_path : assert (!(listening & ~paired));
    each_dword_is_its_partners : assert (!(gets & ~has_partners_dword));
    the_ecm_keeps_out : assert (!(filled & (listening | was_listening)));
  end

  `include "isolation_invariants.svh"

  `COVER(a_dword_crosses, gets[0] && phy_state[0] == XL7)
endmodule
