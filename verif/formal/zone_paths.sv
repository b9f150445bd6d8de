// No request wins a phy outside the ZPSDS that its source zone group is denied: see zone_values.sv
// for what that means. This holds on every clock, those of an activation too. The ECM has 3 phys, and
// routing may give any phys at all.

`include "border_contract.svh"
`include "claim_contract.svh"
`include "zone_contract.svh"

// One of four groups, of which any two differ in several bits.
function automatic [6:0] group_of(input [1:0] n);
  group_of = {n, n[0], n[1], ^n, n};
endfunction

// Every RAM gives anything, but for one group's words in the ECM's copy of the reach.
module sasx_ram #(
    parameter WIDTH = 1, DEPTH = 2, ADDRESS_WIDTH = 1
) (
    input clk, write,
    input [ADDRESS_WIDTH-1:0] write_address, read_address,
    input [WIDTH-1:0] write_data,
    output [WIDTH-1:0] read_data
);
  (* anyseq *) wire [WIDTH-1:0] anything;
  if (DEPTH == 256) begin : reach
    (* keep *) wire [6:0] group;
    (* keep *) wire [1:0] phy;
    reg [1:0] is_zero = 0;
    reg reads_zero;
    always @(posedge clk) begin
      if (write && write_address[7:1] == group) is_zero[write_address[0]] <= !write_data[phy];
      reads_zero <= read_address[7:1] == group && is_zero[read_address[0]] && !(write && write_address == read_address);
    end
    assign read_data = anything & ~(WIDTH'(reads_zero) << phy);
  end else assign read_data = anything;
endmodule

module zone_paths (
    input clk, enabled, bank, rezoning, reach_write,
    input [2:0] up, settled, available, began, arrived,
    input [2:0][1:0] own_number, claimed_number,
    input [1:0] reach_number,
    input [4:0] reach
);
  `include "common.svh"

  (* anyconst *) reg [1:0] source, phy, source_number;
  wire [6:0] source_group = group_of(source_number), reach_group = group_of(reach_number);
  wire [2:0][6:0] groups, claimed;
  wire [2:0] arb_won, forward_open, is_inside;
  wire denied, may_reverse;
  wire [1:0] denied_in;

  sasx_ecm dut (
      .clk_i(clk), .rst_i(rst), .links_up_i(up), .links_settled_i(settled),
      .links_available_i(available), .opens_began_i(began),
      .claims_arrived_i(arrived), .claims_group_i(claimed), .confirmations_arb_won_o(arb_won),
      .confirmations_forward_open_o(forward_open), .inside_phys_o(is_inside),
      .shared_same_address_o(may_reverse), .zones_settings_enabled_i(enabled), .zones_settings_groups_i(groups),
      .zones_copies_bank_i(bank), .zones_copies_rezoning_i(rezoning), .zones_copies_reach_write_i(reach_write && !rst),
      .zones_copies_reach_group_i(reach_group), .zones_copies_reach_data_i(reach));

  `PROBE [2:0] \dut.u_zpsds.agreed_q ;
  zone_contract values (
      clk, rst, enabled, bank, rezoning, reach_write, groups, reach_group, source_group, reach[phy], denied_in, denied);
  for (genvar i = 0; i < 3; i++) begin : link
    assign {groups[i], claimed[i]} = {group_of(own_number[i]), group_of(claimed_number[i])};
    border_contract border (clk, rst, up[i], \dut.u_zpsds.agreed_q [i]);
    claim_contract claims (clk, rst, up[i], settled[i], available[i], began[i], arrived[i], claimed[i]);
  end

  `INSIDE(dut)
    `INSIDE(u_sender) `PROBE granting_q; end
  end
  `PROBE [6:0] \dut.u_lookup.u_zones.u_phys_reach.u_ram.reach.group = source_group;
  `PROBE [1:0] \dut.u_lookup.u_zones.u_phys_reach.u_ram.reach.phy = phy;

  // A phy outside the ZPSDS has its own group, whatever its OPEN claims.
  wire is_from_the_group = (is_inside[source] ? claimed[source] : groups[source]) == source_group;
  wire is_granted = dut.u_sender.granting_q && arb_won[source] && forward_open[phy];
  always @* begin
    assume (source < 3 && phy < 3);
    if (!rst && is_granted && is_from_the_group && !is_inside[phy]) no_path_crosses_zones : assert (!denied);
    // The only other paths are those that Backoff Reverse Path turns round.
    if (!rst && enabled) no_path_is_reversed : assert (!may_reverse);
  end

  reg was_denied = 0;
  always @(posedge clk) if (!rst && denied && settled[source]) was_denied <= 1;
  `COVER(a_path_follows_an_activation, was_denied && enabled && is_granted && is_from_the_group && !is_inside[phy])
endmodule
