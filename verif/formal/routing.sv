// The router's decision, for any attributes, rates, neighbours and table, is that of the short
// statement below. 3 phys. The route table is replaced by what lookup.sv proves of it.

module routing (
    input clk,
    input [3:0] wants,
    input [15:0] destinations,
    input [11:0] terms,
    input [5:0] link_rate,
    input [2:0] stay_up,
    input [1:0] next_newcomer,
    input next_is_expander, configuring, route_request
);
  `include "common.svh"

  localparam [2:0] FORWARD = 0, BAD_DESTINATION = 1, NO_DESTINATION = 2, RETRY = 3,
      RATE_NOT_SUPPORTED = 4, PROTOCOL_NOT_SUPPORTED = 5;
  localparam [1:0] SUBTRACTIVE = 1, TABLE = 2;
  // A set of phys has the SMP target on top; a client, the introduction of a neighbour.
  localparam [3:0] SMP_TARGET = 4'b1000;

  (* anyconst *) reg [3:0] own_address;
  (* anyconst *) reg [5:0] attribute;

  reg [2:0] up = 0, newcomer = 0;
  reg newcomer_is_expander;
  wire [3:0] begins, candidates;
  wire [2:0] verdict;
  wire ends;

  sasx_router dut (
      .clk, .rst, .sas_address(address_of(own_address)), .up, .configuring, .wants(wants & {1'b1, up}),
      .routing_attribute_0(attribute[1:0]), .routing_attribute_1(attribute[3:2]), .routing_attribute_2(attribute[5:4]),
      .link_rate_0(link_rate[1:0]), .link_rate_1(link_rate[3:2]), .link_rate_2(link_rate[5:4]),
      .addresses_0(address_of(destinations[3:0])), .addresses_1(address_of(destinations[7:4])),
      .addresses_2(address_of(destinations[11:8])), .addresses_3(address_of(destinations[15:12])),
      .terms_0(terms[3:0]), .terms_1(terms[7:4]), .terms_2(terms[11:8]),
      .newcomer, .newcomer_is_expander, .begins, .ends, .verdict, .candidates, .route_request);

  if (1) begin : dut
    (* hierconn *) wire was_ready_q, free_q, finding_q, accessing_q, decided_q, introducing_q;
    (* hierconn *) wire [2:0] source_port_q, introduced_q;
    (* hierconn *) wire [3:0] asked_q;
    if (1) begin : u_routes
      (* hierconn *) wire accessing;
      (* hierconn *) wire [2:0] found_phys;
      (* hierconn *) wire [4:0] age;
      (* hierconn *) wire [63:0] address;
    end
    if (1) begin : u_neighbours
      (* hierconn *) wire [63:0] attached_0_q, attached_1_q, attached_2_q;
      (* hierconn *) wire [2:0] expanders, ports_0, ports_1, ports_2;
    end
  end

  // The lookup under way, and whether all that it depends on has stood still.
  reg [3:0] client = 0, destination;
  reg is_smp, rate_valid, steady;
  reg [1:0] rate;
  reg [2:0] in_table;
  wire [9:0] links = {up, link_rate, configuring};
  reg [9:0] links_before;

  // A phy that is down is introduced, and may then come up until the next is. It may go down at any time.
  reg [11:0] attached;
  reg [2:0] is_expander, may_rise = 0;

  always @(posedge clk) if (!rst) begin
    in_table <= dut.u_routes.found_phys;
    links_before <= links;
    steady <= begins != 0 || steady && links == links_before;
    up <= (up | may_rise) & stay_up;
    may_rise <= may_rise & ~stay_up;
    if (ends) client <= 0;
    for (int i = 0; i < 4; i++) if (begins[i]) {client, destination} <= {begins, destinations[4*i+:4]};
    for (int i = 0; i < 3; i++) if (begins[i]) {is_smp, rate_valid, rate} <= terms[4*i+:4];
    if (begins[3]) begin
      {newcomer, newcomer_is_expander} <= {(3'b1 << next_newcomer) & ~up, next_is_expander};
      {up, may_rise} <= {up & stay_up, 3'b0};
    end
    for (int i = 0; i < 3; i++)
      if (ends && client[3] && newcomer[i])
        {attached[4*i+:4], is_expander[i], may_rise[i]} <= {destination, newcomer_is_expander, 1'b1};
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

  // For the induction: one operation runs at a time, and the router remembers what the statement does.
  wire [191:0] stored = {dut.u_neighbours.attached_2_q, dut.u_neighbours.attached_1_q, dut.u_neighbours.attached_0_q};
  wire [8:0] ports = {dut.u_neighbours.ports_2, dut.u_neighbours.ports_1, dut.u_neighbours.ports_0};
  wire [2:0] known = up | may_rise;
  always @* if (!rst) begin
    assert ($onehot({!dut.was_ready_q, dut.free_q, dut.finding_q, dut.accessing_q, dut.u_routes.age, dut.u_routes.accessing, ends}));
    assert ($onehot0(begins) && dut.finding_q == (begins != 0));
    assert ($onehot0(client) && (client != 0) == (dut.u_routes.age != 0 || ends));
    assert (dut.introduced_q == (ends && client[3] ? newcomer : 3'b0));
    if (client != 0) assert (dut.u_routes.address == address_of(destination) && dut.introducing_q == client[3]);
    assert ((may_rise & (up | client | begins)) == 0);
    if (client[3]) assert (may_rise == 0 && $onehot0(newcomer) && (newcomer & up) == 0);
    if (client[2:0]) assert (dut.asked_q == {is_smp, rate_valid, rate} && (dut.source_port_q & client) != 0);
    if ((client & up) && steady && links == links_before) assert ((dut.source_port_q & up) == source_port);
    for (int i = 0; i < 3; i++) if (known[i]) begin
      assert (stored[64*i+:64] == address_of(attached[4*i+:4]) && dut.u_neighbours.expanders[i] == is_expander[i]);
      for (int j = 0; j < i; j++)
        if (known[j]) assert (ports[3*i+j] == (attached[4*i+:4] == attached[4*j+:4] && attached[4*i+:4] != 0));
    end
  end

  wire judged = !rst && ends && (client & up) != 0 && steady && links == links_before;
  always @* begin
    if (judged) follows_the_rules : assert (verdict == outcome && candidates == route);
    // What pathways.sv takes for granted. It holds even while links change.
    if (!rst && ends) never_back_to_itself : assert ((candidates & client & ~SMP_TARGET) == 0);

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
endmodule

// Any table: it shows the address, and five or more clocks later gives any phys.
module any_route_table (
    input clk, rst, find, access, write, index, new_enable,
    input [1:0] phy,
    input [63:0] find_address, new_address,
    output ready, found, accessed, was_enabled,
    output [2:0] found_phys,
    output reg [63:0] address
);
  (* anyseq *) wire done;
  (* anyseq *) wire [2:0] any_phys;
  (* anyseq *) wire [63:0] any_address;
  reg [4:0] age;
  reg accessing;
  assign {ready, found, accessed, found_phys} = {!rst, age[4] && done, accessing && done, any_phys};
  always @(posedge clk) if (rst) {age, accessing} <= 0;
  else begin
    age <= found ? 5'd0 : {age[4] || age[3], age[2:0], find};
    accessing <= access || accessing && !done;
    if (find) address <= find_address;
    if (accessing) address <= any_address;
  end
endmodule
