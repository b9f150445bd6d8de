// No phy is in two connections, and no dword reaches a phy outside its own. Blocks that decide only
// where a request goes, or what is on the wire, are cut out and may do anything: see pathways.sby.

// The wires of one phy that the properties watch.
`define WATCH(NAME, N) \
  if (1) begin : NAME \
    (* hierconn *) wire wins_path, gets_path, filling, paired, out_valid; \
    (* hierconn *) wire [33:0] out_dword; \
    (* hierconn *) wire [`PHYS:0] candidates; \
    if (1) begin : u_receiver \
      (* hierconn *) wire passing, awaits_answer; \
    end \
    if (1) begin : u_transmitter \
      (* hierconn *) wire push, holds; \
      (* hierconn *) wire [33:0] pushed; \
    end \
    assign {joins[N], is_filled[N], is_paired[N]} = {wins_path || gets_path, filling, paired}; \
    assign {sends[N], sent[N], takes[N], taken[N]} = {out_valid, out_dword, u_transmitter.push, u_transmitter.pushed}; \
    assign {may_send[N], has_queue[N]} = {u_receiver.passing || u_receiver.awaits_answer, u_transmitter.holds}; \
    assign routed_to_itself[N] = candidates[N]; \
  end

module pathways (
    input clk
);
  `include "common.svh"

  localparam PHYS = `PHYS;

  wire [4*PHYS-1:0] phy_state;
  sasx_expander dut (.clk, .rst, .phy_state);

  // A bit for each phy, and in the wider ones the SMP target on top.
  wire [PHYS:0] joins, is_paired, sends, takes;
  wire [PHYS-1:0] is_filled, may_send, has_queue, routed_to_itself;
  wire [33:0] sent[0:PHYS], taken[0:PHYS];

  if (1) begin : dut
    `WATCH(u_phys_0, 0)
    `WATCH(u_phys_1, 1)
`ifdef THIRD_PHY
    `WATCH(u_phys_2, 2)
`endif
    if (1) begin : u_smp_port
      (* hierconn *) wire gets_path, paired, out_valid, in_valid, serving_q;
      (* hierconn *) wire [33:0] out_dword, in_dword;
      assign {joins[PHYS], is_paired[PHYS], sends[PHYS], sent[PHYS]} = {gets_path, paired, out_valid, out_dword};
      assign {takes[PHYS], taken[PHYS]} = {in_valid && serving_q, in_dword};
    end
  end

  // routing.sv proves this of the router.
  always @* if (!rst) assume (routed_to_itself == 0);

  // The crossbar is set a clock late, and counts on two things of the blocks that are cut out: a
  // receiver passes a dword only if it was told to, and a FIFO that was written to is not empty.
  reg [PHYS-1:0] was_allowed = 0, was_filled = 0;
  always @(posedge clk) if (!rst) {was_allowed, was_filled} <= {may_send, is_filled};
  always @* if (!rst) assume ((sends[PHYS-1:0] & ~was_allowed) == 0 && (was_filled & ~has_queue) == 0);

  // The statement: each port remembers the pair of its latest path.
  for (genvar p = 0; p <= PHYS; p++) begin : port
    reg [PHYS:0] pair = 0;
    always @(posedge clk) if (!rst && joins[p]) pair <= joins;
  end

  for (genvar p = 0; p <= PHYS; p++) begin : isolation
    wire [PHYS:0] partner, from_partner;
    for (genvar q = 0; q <= PHYS; q++) begin
      assign partner[q] = q != p && port[p].pair[q] && port[q].pair == port[p].pair;
      assign from_partner[q] = partner[q] && sends[q] && taken[p] == sent[q];
    end
    wire filled = p < PHYS && is_filled[p % PHYS];
    always @* if (!rst) begin
      // A path joins two ports. One that has a path gets no other, but for Backoff Reverse Path.
      if (joins[p]) assert ($countones(joins) == 2 && (!is_paired[p] || joins == port[p].pair));
      // Every dword that goes to a port is its partner's, or the dispatcher's own.
      if (takes[p] && !filled) assert (is_paired[p] && from_partner != 0);
      // The dispatcher writes nothing into a connection.
      if (filled) assert (phy_state[4*(p%PHYS)+:4] != XL7 && phy_state[4*(p%PHYS)+:4] != XL3);
    end
  end

  always @* if (!rst) begin
    a_dword_crosses : cover (takes[1] && !is_filled[1] && phy_state[7:0] == {XL7, XL7});
    the_smp_target_is_joined : cover (joins[PHYS]);
  end
endmodule
