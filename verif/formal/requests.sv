// A phy holds a request only while its store holds an OPEN that passed the check of frames.sv, with
// not a dword of any later frame. Every input of the link is free, and so is the CRC's verdict.
// This also asserts what the other proofs assume of a link.

`include "link_contract.svh"

module requests (
    input clk, microsecond, hold, job_done
);
  `include "common.svh"

  wire [3:0] state;
  wire up, settled, requesting, available, has_job, sends, mark, stepped;
  wire [2:0] job;
  wire [1:0] rate;
  wire [15:0] wait_time;
  sasx_link dut (
      .clk_i(clk), .rst_i(rst), .state_o(state), .ticks_microsecond_i(microsecond), .shared_hold_i(hold),
      .to_ecr_valid_o(sends),
      .ecm_job_done_i(job_done), .status_up_o(up),
      .status_settled_o(settled), .status_requesting_o(requesting), .status_available_o(available),
      .status_has_job_o(has_job), .status_job_o(job), .open_ignore_awt_o(mark), .open_rate_o(rate),
      .open_wait_time_o(wait_time), .open_wait_time_stepped_o(stepped));

  `INSIDE(dut)
    `PROBE frames_got_open, xl_passing, xl_keeps_waiting;
    `INSIDE(u_frames)
      `INSIDE(u_store)
        `PROBE write;
        `PROBE [3:0] write_address;
      end
    end
  end

  // The OPEN is in words 0 to 7.
  wire overwrites = dut.u_frames.u_store.write && dut.u_frames.u_store.write_address < 8;
  reg stored_is_good = 0, was_spoilt = 0, may_send = 0;
  always @(posedge clk) if (!rst) begin
    stored_is_good <= !overwrites && (stored_is_good || dut.frames_got_open);
    was_spoilt <= was_spoilt || stored_is_good && overwrites;
    may_send <= dut.xl_passing || dut.xl_keeps_waiting;
  end

  always @* if (!rst) begin
    if (state == XL1 || state == XL2 || state == XL3) request_is_good : assert (stored_is_good);
    sends_only_when_told : assert (!sends || may_send);
  end

  link_contract #(.ASSUMED(0)) contract (clk, rst, up, settled, requesting, available, has_job, job_done, job);

  // A request's key is steady, but for the microseconds that all count on one clock, and for steps.
  reg [WAIT_TIME_SETTLES:0] age = 0;
  reg [LONGEST_HOLD-1:0] held = 0;
  reg [2:0] ticked;
  reg old_mark;
  reg [1:0] old_rate;
  reg [15:0] old_wait_time;
  always @(posedge clk) begin
    age <= !rst && requesting && !stepped ? {age, 1'b1} : 0;
    {held, ticked} <= {held[LONGEST_HOLD-2:0], hold && !rst, ticked[1:0], microsecond};
    {old_mark, old_rate, old_wait_time} <= {mark, rate, wait_time};
  end
  wire counts = ticked[2] && !old_wait_time[15];
  always @* if (!rst) begin
    // order.sv asserts this.
    assume (!(hold && &held));
    if (requesting && age[FRAME_SETTLES-1]) the_frame_is_steady : assert (!overwrites);
    if (requesting && age[FRAME_SETTLES]) the_key_is_steady : assert ({mark, rate} == {old_mark, old_rate});
    if (requesting && age[WAIT_TIME_SETTLES])
      the_wait_time_keeps_step : assert (wait_time == old_wait_time + 16'(counts));
  end
  `COVER(a_second_request_reaches_8000h, was_spoilt && age[WAIT_TIME_SETTLES] && stepped && wait_time == 16'h7fff)
endmodule
