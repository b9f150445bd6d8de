// Just enough of a SAS end device to give the scoreboard something to judge. It sends one dword a
// clock. A host opens connections, sends a frame and closes; a disk accepts or rejects.

module end_device
  import sasx_pkg::*;
#(
    parameter longint unsigned EXPANDER = 0,
    // Disks have the addresses from FIRST_DISK on.
    parameter longint unsigned FIRST_DISK = 0,
    parameter int DISKS = 1,
    // How many OPENs it sends; none if it is a disk.
    parameter int OPENS = 0
) (
    input logic clk,
    input longint unsigned address,
    input logic link_ready,
    input logic [31:0] from_core,
    input logic from_core_primitive,
    output logic [31:0] to_core,
    output logic to_core_primitive,
    output int accepted,
    output logic done
);
  logic [32:0] outbox[$];

  function automatic void send(string name, int copies = 1);
    repeat (copies) outbox.push_back({1'b1, sasx_primitive(name)});
  endfunction

  function automatic void send_frame(string start, sasx_frame_t frame, int length, string stop);
    sasx_dwords_t dwords;
    if (sasx_scramble_frame(frame, length, dwords, $size(dwords)) != SASX_OK)
      $fatal(1, "%s", sasx_message());
    send(start);
    for (int i = 0; i <= length / 4; i++) outbox.push_back({1'b0, dwords[i]});
    send(stop);
  endfunction

  function automatic void send_address_frame(logic [31:0] header, longint unsigned destination);
    logic [159:0] fields = {header, destination, address};
    sasx_frame_t frame = '{default: 0};
    for (int i = 0; i < 20; i++) frame[i] = fields[159-8*i-:8];
    send_frame("SOAF", frame, SASX_ADDRESS_FRAME_BYTES, "EOAF");
  endfunction

  // Waits for this primitive or a reject, and says whether it was the former.
  task automatic await(int unsigned wanted, output logic found);
    int unsigned retry = sasx_primitive("OPEN_REJECT (RETRY)");
    int unsigned nowhere = sasx_primitive("OPEN_REJECT (NO DESTINATION)");
    logic rejected = 0;
    found = 0;
    while (!found && !rejected) begin
      @(negedge clk);
      found = from_core_primitive && from_core == wanted;
      rejected = from_core_primitive && (from_core == retry || from_core == nowhere);
    end
  endtask

  task automatic call();
    // One choice in DISKS + 2 is the expander's SMP target, and one is nobody.
    int choice = $urandom_range(DISKS + 1);
    logic is_smp = choice > DISKS;
    logic found;
    sasx_frame_t frame = '{default: 0};
    send_address_frame({1'b1, 3'(is_smp ? SASX_SMP : SASX_SSP), 4'h1, 8'(SASX_RATE_6G), 16'hffff},
                       is_smp ? EXPANDER : FIRST_DISK + 64'(choice));
    await(sasx_primitive("OPEN_ACCEPT"), found);
    if (found) begin
      accepted++;
      // To the SMP target, this is DISCOVER of some phy.
      frame[0] = 8'h40;
      frame[1] = 8'h10;
      frame[9] = 8'($urandom_range(15));
      send_frame("SOF", frame, 12, "EOF");
      if (!is_smp) send("CLOSE (NORMAL)", 3);
      await(sasx_primitive("CLOSE (NORMAL)"), found);
      if (is_smp) send("CLOSE (NORMAL)", 3);
    end
    repeat ($urandom_range(40, 8)) @(negedge clk);
  endtask

  task automatic answer();
    logic found;
    await(sasx_primitive("EOAF"), found);
    if ($urandom_range(7) == 0) send("OPEN_REJECT (RETRY)");
    else begin
      send("OPEN_ACCEPT");
      send("RRDY (NORMAL)");
      await(sasx_primitive("CLOSE (NORMAL)"), found);
      send("CLOSE (NORMAL)", 3);
    end
  endtask

  initial begin
    logic found;
    accepted = 0;
    done = OPENS == 0;
    wait (link_ready);
    send_address_frame({4'(SASX_END_DEVICE), 12'h0, OPENS > 0 ? 16'h0a00 : 16'h0008}, 0);
    await(sasx_primitive("EOAF"), found);
    repeat (OPENS) call();
    done = 1;
    while (OPENS == 0 && link_ready) answer();
  end

  logic [31:0] align;
  initial align = sasx_primitive("ALIGN (0)");
  always @(posedge clk) begin
    logic [32:0] next;
    next = {1'b1, align};
    if (outbox.size() > 0) next = outbox.pop_front();
    {to_core_primitive, to_core} <= next;
  end
endmodule
