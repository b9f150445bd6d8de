// In place of the route table: all that lookup.sv proves of any table. A lookup shows its address,
// and five or more clocks later gives any `holders`, or anything else if it was abandoned.
module sasx_route_table (
    input clk_i, rst_i, find_i, abandon_i, access_i, write_i, index_i, new_enable_i,
    input [1:0] phy_i,
    input [63:0] find_address_i, new_address_i,
    output ready_o, idle_o, hit_o, found_o, accessed_o, was_enabled_o,
    output [2:0] hit_phys_o,
    output [63:0] address_o
);
  (* anyseq *) wire done;
  (* anyseq *) wire [63:0] any_address;
  reg [4:0] age;
  reg clearing, accessing;
  reg [63:0] address;
  (* keep *) reg [2:0] holders;
  (* anyseq *) wire [2:0] any_holders;

  assign {found_o, accessed_o} = {age[4] && done, accessing && done};
  assign idle_o = !clearing && (done || !age[4] && !accessing) && !age[3:0];
  assign address_o = age ? address : any_address;
  always @(posedge clk_i) begin
    clearing <= rst_i || clearing && !done;
    age <= rst_i ? 5'd0 : {age[4] && !done || age[3], age[2:0], find_i};
    accessing <= !rst_i && (access_i || accessing && !done);
    holders <= abandon_i ? any_holders : hit_o ? hit_phys_o : 3'd0;
    if (find_i) address <= find_address_i;
  end

  always @* if (!rst_i) one_operation_at_a_time : assert ($onehot0({!idle_o, find_i, access_i}));
endmodule
