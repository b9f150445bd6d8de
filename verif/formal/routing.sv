// The route lookup's decision, for any attributes, rates, neighbours and table, is that of the short
// statement below, and every client gets its turn. 3 phys.

`include "introduction_contract.svh"
`include "lookup_contract.svh"
`include "route_table_stub.svh"

module routing (
    input clk,
    input [3:0] wants, are_smp, rates_valid,
    input [15:0] destinations,
    input [7:0] rates,
    input [5:0] link_rate,
    input [2:0] up, newcomer,
    input newcomer_is_expander, configuring
);
  `include "common.svh"

  localparam [2:0] FORWARD = 0, BAD_DESTINATION = 1, NO_DESTINATION = 2, RETRY = 3,
      RATE_NOT_SUPPORTED = 4, PROTOCOL_NOT_SUPPORTED = 5;
  localparam [1:0] SUBTRACTIVE = 1, TABLE = 2;
  // A set of phys has the SMP target on top; a client, the introduction of a neighbour.
  localparam [3:0] SMP_TARGET = 4'b1000;

  (* anyconst *) reg [3:0] own_address;
  (* anyconst *) reg [5:0] attribute;

  wire [3:0] begins, client, candidates;
  wire [2:0] verdict, expanders, may_rise;
  wire [8:0] ports;
  wire ends, routes_changed, refused, introducing;
  wire [3:0][63:0] addresses;
  for (genvar i = 0; i < 4; i++) assign addresses[i] = address_of(destinations[4*i+:4]);

  sasx_route_lookup dut (
      .clk_i(clk), .rst_i(rst), .sas_address_i(address_of(own_address)), .routing_attribute_i(attribute),
      .link_rate_i(link_rate), .up_i(up), .configuring_i(configuring), .expanders_o(expanders), .ports_o(ports),
      .requests_wanted_i(wants), .requests_address_i(addresses), .requests_rate_i(rates),
      .requests_rate_valid_i(rates_valid), .requests_is_smp_i(are_smp), .newcomer_i(newcomer),
      .newcomer_is_expander_i(newcomer_is_expander), .begins_o(begins), .result_valid_o(ends),
      .routes_changed_o(routes_changed),
      .result_refused_o(refused), .result_verdict_o(verdict), .result_candidates_o(candidates));

  introduction_contract introductions (
      clk, rst, begins[3], ends, newcomer_is_expander, newcomer, up, introducing, may_rise);

  `INSIDE(dut)
    `PROBE has_client_q, is_smp_q, rate_valid_q, routes_idle;
    `PROBE [1:0] rate_q;
    `PROBE [2:0] source_port_q;
    `PROBE [3:0] client_q;
    `INSIDE(u_routes)
      `PROBE clearing, accessing;
      `PROBE [2:0] holders;
      `PROBE [4:0] age;
      `PROBE [63:0] address;
    end
  end
  `PROBE [63:0] \dut.u_attached.attached_q[0] , \dut.u_attached.attached_q[1] , \dut.u_attached.attached_q[2] ;

  // The lookup under way, whether all that it depends on has stood still, and the neighbours.
  reg [3:0] destination;
  reg is_smp, rate_valid, was_steady;
  reg [1:0] rate;
  wire [2:0] in_table = dut.u_routes.holders;
  wire [9:0] links = {up, link_rate, configuring};
  reg [9:0] links_before;
  wire steady = was_steady && links == links_before;
  reg [11:0] attached;
  reg [2:0] is_expander;

  always @(posedge clk) begin
    {links_before, was_steady} <= {links, begins != 0 || steady};
    for (int i = 0; i < 4; i++) if (begins[i])
      {destination, is_smp, rate_valid, rate} <= {destinations[4*i+:4], are_smp[i], rates_valid[i], rates[2*i+:2]};
    for (int i = 0; i < 3; i++) if (begins[3] && newcomer[i])
      {attached[4*i+:4], is_expander[i]} <= {destinations[15:12], newcomer_is_expander};
  end

  // The statement of the rules.
  reg [3:0] source_address, fast_enough, route;
  reg [2:0] source_port, direct, by_table, subtractive, outcome;
  wire [2:0] nowhere = configuring ? RETRY : NO_DESTINATION;
  always @* begin
    source_address = client[0] ? attached[3:0] : client[1] ? attached[7:4] : attached[11:8];
    fast_enough[3] = rate_valid;
    for (int i = 0; i < 3; i++) begin
      source_port[i] = client[i] || up[i] && attached[4*i+:4] == source_address && source_address != 0;
      direct[i] = up[i] && attached[4*i+:4] == destination && destination != 0;
      by_table[i] = up[i] && is_expander[i] && attribute[2*i+:2] == TABLE && in_table[i] && destination != 0;
      subtractive[i] = up[i] && is_expander[i] && attribute[2*i+:2] == SUBTRACTIVE;
      fast_enough[i] = rate_valid && link_rate[2*i+:2] >= rate;
    end

    {outcome, route} = {FORWARD, 4'b0};
    if (destination == own_address) if (is_smp) route = SMP_TARGET; else outcome = PROTOCOL_NOT_SUPPORTED;
    else if (direct) if (direct & source_port) outcome = BAD_DESTINATION; else route = direct;
    else if (by_table) if (by_table & ~source_port) route = by_table & ~source_port; else outcome = nowhere;
    else if (subtractive && !(subtractive & source_port)) route = subtractive;
    else outcome = nowhere;
    route = route & fast_enough;
    if (outcome == FORWARD && !route) outcome = RATE_NOT_SUPPORTED;
  end

`ifdef TURNS
  // Time counts only while the table is idle: lookup.sv shows that each of its operations ends.
  localparam LONGEST_WAIT = 24;
  (* anyconst *) reg [1:0] watched;
  reg [LONGEST_WAIT:0] waited = 0;
  always @(posedge clk)
    if (rst || !wants[watched] || begins[watched]) waited <= 0;
    else if (dut.routes_idle) waited <= {waited, 1'b1};
  always @* if (!rst) its_lookup_begins : assert (!waited[LONGEST_WAIT]);
  `COVER(it_begins_after_others, waited[6] && begins[watched])
`else
  lookup_contract #(.ASSUMED(0)) contract (clk, rst, ends, routes_changed, begins, candidates, client);

  // For the induction: one operation runs at a time, and the lookup remembers what the statement does.
  wire [191:0] stored = {
    \dut.u_attached.attached_q[2] , \dut.u_attached.attached_q[1] , \dut.u_attached.attached_q[0]
  };
  wire [2:0] known = up | may_rise | (introducing && dut.u_routes.age[4] ? newcomer : 3'b0);
  always @* if (!rst) begin
    assert ($onehot0({dut.u_routes.clearing, dut.u_routes.age, dut.u_routes.accessing}));
    assert ($onehot0(dut.client_q) && dut.has_client_q == (dut.client_q != 0));
    assert ($onehot0(client) && (client != 0) == (dut.u_routes.age != 0) && introducing == client[3]);
    if (client) assert (dut.u_routes.address == address_of(destination));
    if (client) assert ({dut.is_smp_q, dut.rate_valid_q, dut.rate_q} == {is_smp, rate_valid, rate});
    if (introducing) assert (may_rise == 0);
    if (client[2:0]) assert (dut.source_port_q & client);
    if ((client & up) && steady) assert ((dut.source_port_q & up) == source_port);
    for (int i = 0; i < 3; i++) if (known[i]) begin
      assert (stored[64*i+:64] == address_of(attached[4*i+:4]) && expanders[i] == is_expander[i]);
      for (int j = 0; j < i; j++)
        if (known[j]) assert (ports[3*i+j] == (attached[4*i+:4] == attached[4*j+:4] && attached[4*i+:4] != 0));
    end
  end

  wire judged = !rst && ends && (client & up) != 0 && steady;
  always @* begin
    if (judged) follows_the_rules : assert ({refused, verdict, candidates} == {outcome != FORWARD, outcome, route});

    if (judged) begin
      to_smp_target : cover (route == SMP_TARGET);
      direct_before_table : cover (direct && by_table && route);
      table_before_subtractive : cover (!direct && by_table && subtractive && route == by_table);
      subtractive_last : cover (!direct && !by_table && route[2:0]);
      bad_destination_across_a_wide_port : cover (outcome == BAD_DESTINATION && direct != client && !rate_valid);
      back_out_by_table : cover (outcome == NO_DESTINATION && by_table);
      retry : cover (outcome == RETRY);
      too_fast : cover (outcome == RATE_NOT_SUPPORTED && direct && rate_valid);
      not_smp : cover (outcome == PROTOCOL_NOT_SUPPORTED);
    end
  end
`endif
endmodule
