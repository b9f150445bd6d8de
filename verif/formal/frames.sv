// A phy takes an address frame as an OPEN only if it has eight dwords, all valid, the OPEN type and
// a good CRC. Every input of the phy is free. requests.sv shows that nothing else makes a request.

module frames (
    input clk,
    input link_ready, rx_strobe, rx_primitive, rx_invalid,
    input [31:0] rx_data
);
  `include "common.svh"

  sasx_link dut (
      .clk_i(clk), .rst_i(rst), .link_ready_i(link_ready), .rx_strobe_i(rx_strobe),
      .rx_primitive_i(rx_primitive), .rx_invalid_i(rx_invalid), .rx_data_i(rx_data));

  `INSIDE(dut)
    `INSIDE(u_frames)
      `PROBE got_open_o, in_frame_q, short_q, is_open_q, damaged;
      `PROBE [2:0] position_q;
      `PROBE [31:0] crc_state;
    end
  end

  // The scrambler's mask for dword n: x^16 + x^15 + x^13 + x^4 + 1, from FFFFh.
  function automatic [31:0] mask(input integer n);
    reg [15:0] state;
    integer i;
    state = 16'hffff;
    for (i = 0; i < 32 * (n + 1); i = i + 1) begin
      mask = {state[15], mask[31:1]};
      state = {state[14:0], 1'b0} ^ (state[15] ? 16'ha011 : 16'h0);
    end
  endfunction

  function automatic [31:0] swap(input [31:0] x);
    swap = {x[7:0], x[15:8], x[23:16], x[31:24]};
  endfunction

  // 32 shifts of the Ethernet CRC, with the register and the dword in wire byte order.
  function automatic [31:0] shifted(input [31:0] x);
    reg [31:0] state;
    integer i;
    state = swap(x);
    for (i = 0; i < 32; i = i + 1) state = (state >> 1) ^ (state[0] ? 32'hedb88320 : 32'h0);
    shifted = swap(state);
  endfunction

  // The CRC is linear, so scrambling n dwords adds a constant to the register: this one.
  function automatic [31:0] masks_crc(input integer n);
    integer i;
    masks_crc = 0;
    for (i = 0; i < n; i = i + 1) masks_crc = shifted(masks_crc ^ mask(i));
  endfunction

  localparam [31:0] GOOD_RESIDUE = swap(32'hdebb20e3) ^ masks_crc(8), FIRST_MASK = mask(0);

  // The statement: a plain receiver, one register behind the pins.
  reg [31:0] dword, crc;
  reg is_data, is_primitive, is_invalid, in_frame, is_open, good_open;
  reg [3:0] count;
  wire [31:0] next_crc;

  // To be within a solver's reach, the shifts are a parity for each bit, and start from the core's
  // register. That is sound, since a frame is given up below unless the two registers are equal.
  function automatic [1023:0] columns(input integer count);
    for (int from = 0; from < count; from++) columns[32*from+:32] = shifted(32'd1 << from);
  endfunction
  localparam [1023:0] COLUMNS = columns(32);

  // A solver also needs each parity split as the core splits it. Any split gives the same parity.
  `include "shared_taps.svh"
  function automatic [159:0] terms(input integer to);
    reg [31:0] rest, set;
    integer used;
    for (int from = 0; from < 32; from++) rest[from] = COLUMNS[32*from+to];
    terms = 0;
    used = 0;
    for (int n = $bits(SHARED_TAPS) / 32 - 1; n >= 0; n--) begin
      set = SHARED_TAPS[32*n+:32];
      if (used < 4 && (rest & set) == set) begin
        used = used + 1;
        terms[32*used+:32] = set;
        rest = rest ^ set;
      end
    end
    terms[31:0] = rest;
  endfunction

  wire [31:0] mixed = dut.u_frames.crc_state ^ dword;
  for (genvar to = 0; to < 32; to++) begin
    localparam [159:0] T = terms(to);
    assign next_crc[to] = ^(mixed & T[31:0]) ^ ^(mixed & T[63:32]) ^ ^(mixed & T[95:64])
        ^ ^(mixed & T[127:96]) ^ ^(mixed & T[159:128]);
  end

  wire arrives = link_ready && rx_strobe && !rst;
  always @(posedge clk) begin
    dword <= rx_data;
    is_invalid <= arrives && rx_invalid;
    is_data <= arrives && !rx_invalid && !rx_primitive;
    is_primitive <= arrives && !rx_invalid && rx_primitive;

    good_open <= is_primitive && dword == EOAF && in_frame && count == 8 && is_open && crc == GOOD_RESIDUE;
    if (is_primitive && dword == SOAF) {in_frame, count, crc} <= {1'b1, 4'd0, 32'hffffffff};
    else if (is_invalid || is_primitive && (dword == ERROR || dword == EOAF)) in_frame <= 0;
    else if (is_data && (count == 8 || crc != dut.u_frames.crc_state)) in_frame <= 0;
    else if (is_data && in_frame) begin
      count <= count + 1;
      crc <= next_crc;
      if (count == 0) is_open <= (dword[27:24] ^ FIRST_MASK[27:24]) == 1;
    end
  end

  always @* if (!rst) begin
    only_good_opens : assert (!dut.u_frames.got_open_o || good_open);

    // For the induction: inside a frame, the two receivers are in step.
    if (dut.u_frames.in_frame_q && !dut.u_frames.damaged) begin
      same_place : assert (in_frame && count <= 8 && count == {!dut.u_frames.short_q, dut.u_frames.position_q});
      same_type : assert (count == 0 || is_open || !dut.u_frames.is_open_q);
      same_crc : assert (dut.u_frames.crc_state == crc);
    end
  end

`ifdef COVER
  // Finding a CRC is not a solver's job: the data is a known OPEN, with a last bit of its choosing.
  localparam [255:0] OPEN = 256'h43db8972_4f27b8fa_16c3b555_6453d407_c559698a_bb1abe1b_fa56b73d_2dc5cd5c;
  always @* if (is_data) assume (dword[31:1] == OPEN[255-32*count[2:0]-:31] && (count == 7 || dword[0] == OPEN[224-32*count[2:0]]));
  always @* if (!rst) begin
    an_open_is_taken : cover (dut.u_frames.got_open_o);
    a_bad_crc_ends : cover (dut.u_frames.in_frame_q && count == 8 && is_primitive && dword == EOAF && crc != GOOD_RESIDUE);
  end
`endif
endmodule
