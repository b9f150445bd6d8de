// A phy holds a request only while its store holds an OPEN that passed the check of frames.sv, with
// not a dword of any later frame. Every input of the phy is free, and so is the CRC's verdict.

module requests (
    input clk
);
  `include "common.svh"

  wire [3:0] state;
  sasx_phy dut (.clk, .rst, .state);

  if (1) begin : dut
    if (1) begin : u_frames
      (* hierconn *) wire got_open;
      if (1) begin : u_store
        (* hierconn *) wire write;
        (* hierconn *) wire [3:0] write_address;
      end
    end
  end

  // The OPEN is in words 0 to 7.
  wire overwrites = dut.u_frames.u_store.write && dut.u_frames.u_store.write_address < 8;
  reg stored_is_good = 0, was_spoilt = 0;
  always @(posedge clk) if (!rst) begin
    stored_is_good <= !overwrites && (stored_is_good || dut.u_frames.got_open);
    was_spoilt <= was_spoilt || stored_is_good && overwrites;
  end

  always @* if (!rst) begin
    if (state == XL1 || state == XL2 || state == XL3) request_is_good : assert (stored_is_good);
    a_request_after_an_overwritten_open : cover (state == XL1 && was_spoilt);
  end
endmodule
