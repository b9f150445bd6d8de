// Management keeps a route entry still until the table has read or written it, whatever SMP and APB
// ask for. This asserts what lookup.sv assumes.
//
// The induction is written out, since ABC is much the faster solver here. A run starts with reset, or
// with DEPTH clocks from any state on which all is well.

module access (
    input clk, done
);
  `include "common.svh"

  localparam DEPTH = 9;
  (* anyconst *) reg from_reset;
  reg [DEPTH-1:0] age = 0;
  always @(posedge clk) age <= {age, !rst};

  wire request, write, enable, phy, index;
  wire [63:0] address;
  sasx_management dut (
      .clk_i(clk), .rst_i(rst && from_reset), .route_access_request_o(request), .route_access_write_o(write),
      .route_access_phy_o(phy), .route_access_index_o(index), .route_access_address_o(address),
      .route_access_enable_o(enable), .route_answer_done_i(done));

  wire [68:0] asked = {request, write, enable, phy, index, address};
  reg [68:0] asked_before;
  reg was_waiting = 0;
  always @(posedge clk) {was_waiting, asked_before} <= {!rst && request && !done, asked};

  wire is_steady = !was_waiting || asked == asked_before;

  // For the induction: the engine has no interlocks, so this rests on the pauses in its program. Its
  // first two stages hold the last two words fetched, which two more copies of the ROM show.
  `INSIDE(dut)
    `PROBE cursor_busy;
    `INSIDE(u_engine)
      `PROBE fetching, jumping_q, repeating_q;
      `PROBE [3:0] valid_q;
      `PROBE [8:0] program_address, next_address_q;
      `PROBE [15:0] sink_q;
      `PROBE [23:0] program_data, stages_0;
    end
  end
  wire [8:0] latest = dut.u_engine.fetching ? dut.u_engine.program_address : dut.u_engine.next_address_q - 9'd1;
  wire [23:0] fetched, issued;
  sasx_rom_24 ahead (.clk_i(clk), .enable_i(1'b1), .address_i(latest), .data_o(fetched));
  sasx_rom_24 behind (.clk_i(clk), .enable_i(1'b1), .address_i(latest - 9'd1), .data_o(issued));

  localparam [15:0] NOWHERE = 1;
  wire [2:0] repeats = issued[23:21];
  wire follows_the_program = (dut.u_engine.jumping_q || dut.u_engine.program_data == fetched)
      && (!dut.u_engine.valid_q[0] || dut.u_engine.stages_0 == issued)
      && (!dut.u_engine.repeating_q || dut.u_engine.valid_q[0] && repeats != 0);
  wire does_one_thing = $onehot0({request, dut.cursor_busy, dut.u_engine.sink_q != NOWHERE});
  wire all_is_well = is_steady && follows_the_program && does_one_thing;

  always @* if (!rst) begin
    if (from_reset || &age) the_access_is_steady : assert (all_is_well);
    else assume (all_is_well);
  end
  `COVER(a_write_waits, from_reset && was_waiting && write)
endmodule
