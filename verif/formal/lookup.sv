// After any sequence of reads and writes, a lookup in the route table returns exactly the phys that
// have an enabled entry with the address, and an entry reads back as written. 2 phys, 2 indexes.
//
// The induction is over operations, not clocks. A run starts either with reset, or from any table
// that is `sound` with one operation or none. It must end in time, rightly, and with a sound table.

module lookup (
    input clk
);
  `include "common.svh"

  localparam [1:0] RESET = 0, WAIT = 1, FIND = 2, ACCESS = 3;
  localparam LONGEST_RUN = 24, IDLE = 1 << 2;

  (* anyconst *) reg [1:0] operation, slot;
  (* anyconst *) reg [3:0] address;
  (* anyconst *) reg write, enable;
  wire starts = rst;
  wire ready, idle, hit, found, accessed, was_enabled;
  wire [1:0] hit_phys;
  wire [63:0] result_address;
  (* anyseq *) wire abandon;

  sasx_route_table dut (
      .clk_i(clk), .rst_i(starts && operation == RESET), .ready_o(ready), .idle_o(idle),
      .find_i(starts && operation == FIND), .find_address_i(address_of(address)), .abandon_i(abandon),
      .hit_o(hit), .hit_phys_o(hit_phys), .found_o(found), .address_o(result_address),
      .access_i(starts && operation == ACCESS), .write_i(write), .phy_i(slot[1]), .index_i(slot[0]),
      .new_address_i(address_of(address)), .new_enable_i(enable), .accessed_o(accessed), .was_enabled_o(was_enabled));

  // The answer comes a clock before `found`.
  reg [1:0] found_phys;
  reg abandoned;
  always @(posedge clk) {found_phys, abandoned} <= {hit ? hit_phys : 2'b0, abandon};

  `INSIDE(dut)
    `PROBE [10:0] step_q;
    `INSIDE(u_entries) `PROBE [259:0] words; end
    `INSIDE(u_links) `PROBE [11:0] words; end
    `INSIDE(u_heads) `PROBE [11:0] words; end
    `INSIDE(u_holders) `PROBE [7:0] words; end
  end

  // The statement: a plain array, as it is before the operation and after it.
  (* anyconst *) reg [3:0] enabled_before;
  (* anyconst *) reg [15:0] addresses_before;
  reg [3:0] enabled;
  reg [15:0] addresses;
  always @* for (int n = 0; n < 4; n++) begin
    enabled[n] = enabled_before[n];
    addresses[4*n+:4] = addresses_before[4*n+:4];
    if (!starts && operation == RESET) {enabled[n], addresses[4*n+:4]} = 0;
    if (!starts && operation == ACCESS && write && slot == n) {enabled[n], addresses[4*n+:4]} = {enable, address};
  end

  function automatic [3:0] slots_with(input [3:0] wanted);
    for (int n = 0; n < 4; n++) slots_with[n] = enabled[n] && addresses[4*n+:4] == wanted;
  endfunction

  // Three addresses of one bucket, zero among them, and one of another.
  function automatic is_tried(input [3:0] n);
    is_tried = n == 4'b0000 || n == 4'b0101 || n == 4'b1010 || n == 4'b0001;
  endfunction

  function automatic [1:0] phys_of(input [3:0] slots);
    phys_of = {|slots[3:2], |slots[1:0]};
  endfunction

  // A sound table holds the array. Each bucket's chain has exactly its enabled entries, and the first
  // with an address lists the phys that have it.
  reg sound;
  reg [2:0] link;
  reg [3:0] seen, alike;
  always @* begin
    sound = ready && dut.step_q == IDLE;
    for (int n = 0; n < 4; n++)
      sound &= dut.u_entries.words[65*n+:65] == {address_of(addresses[4*n+:4]), enabled[n]};
    for (int bucket = 0; bucket < 4; bucket++) begin
      link = dut.u_heads.words[3*bucket+:3];
      seen = 0;
      for (int place = 0; place < 4; place++) begin
        alike = slots_with(addresses[4*link[2:1]+:4]);
        if (link[0]) begin
          if (!(alike & seen)) sound &= dut.u_holders.words[2*link[2:1]+:2] == phys_of(alike);
          seen |= 1 << link[2:1];
          link = dut.u_links.words[3*link[2:1]+:3];
        end
      end
      sound &= !link[0];
      for (int n = 0; n < 4; n++)
        sound &= seen[n] == (enabled[n] && (addresses[4*n+:2] ^ addresses[4*n+2+:2]) == bucket);
    end
  end

  reg [4:0] age = 0;
  reg over = 0, ended = 0;
  wire ends = !starts && !over && (operation == RESET ? ready : operation == WAIT || found || accessed);
  always @(posedge clk) {age, over, ended} <= {age + 5'd1, over || ends, ends};
  wire [3:0] holds = slots_with(address);

  always @* if (starts) begin
    // A chain of three has a head, a middle and a tail. A fourth entry is beyond the solver.
    assume (slot != 0 && !enabled_before[0] && addresses_before[3:0] == 0);
    assume (is_tried(address));
    for (int n = 0; n < 4; n++) assume (is_tried(addresses_before[4*n+:4]));
    if (operation != RESET) assume (sound);
  end else begin
    if (!over) in_time : assert (age < LONGEST_RUN);
    if (ends || ended) stays_sound : assert (sound);
    if (!over || ended) asked_for : assert ({found, accessed} == {ends && operation == FIND, ends && operation == ACCESS});
    if (ends && found && !abandoned) exact : assert (found_phys == phys_of(holds));
    if (ends && accessed && !write)
      reads_back : assert ({was_enabled, result_address} == {enabled[slot], address_of(addresses[4*slot+:4])});

    // What routing.sv takes for granted.
    if (ends && found) not_too_soon : assert (age >= 5);
    if (!over) idle_at_the_end : assert (idle == ends);
    if (operation == FIND && !over) shows_address : assert (result_address == address_of(address));

    if (ends) begin
      cleared : cover (operation == RESET);
      in_both_phys : cover (found && !abandoned && holds == 4'b0110 && enabled == 4'b1110);
      at_the_end_of_a_full_chain : cover (found && !abandoned && holds != 0 && age == 7);
      entry_replaced : cover (accessed && write && enable && enabled_before[slot] && holds == 4'b1010);
      disabled_entry_missed : cover (found && holds == 0 && address != 0 && addresses[7:4] == address);
    end
  end
endmodule

// In place of the emitted RAM, the worst that its contract allows: a word that is read as it is written gives anything.
module sasx_ram #(
    parameter WIDTH = 1, DEPTH = 2, ADDRESS_WIDTH = 1
) (
    input clk, write,
    input [ADDRESS_WIDTH-1:0] write_address, read_address,
    input [WIDTH-1:0] write_data,
    output reg [WIDTH-1:0] read_data
);
  (* anyseq *) wire [WIDTH-1:0] anything;
  reg [WIDTH*DEPTH-1:0] words;
  always @(posedge clk) for (int n = 0; n < DEPTH; n++) begin
    if (write && write_address == n) words[WIDTH*n+:WIDTH] <= write_data;
    if (read_address == n) read_data <= write && write_address == n ? anything : words[WIDTH*n+:WIDTH];
  end
endmodule
