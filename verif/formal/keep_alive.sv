// While a phy holds a request that has been neither forwarded nor refused, and has nothing else to
// send, there is an AIP in every 128 dwords. Every input of the phy is free, the strobe included.
//
// It is shown in two halves: the phy's reminder comes every 64 dwords, and an AIP follows any
// reminder within 20.

module keep_alive (
    input clk, tx_strobe
);
  `include "common.svh"

  wire [3:0] state;
  wire [31:0] tx_data;
  wire tx_primitive;
  (* anyseq *) wire refused;
  sasx_link dut (
      .clk_i(clk), .rst_i(rst), .tx_strobe_i(tx_strobe), .tx_data_o(tx_data), .tx_primitive_o(tx_primitive),
      .state_o(state), .ecm_arb_reject_i(refused));

  `INSIDE(dut)
    `INSIDE(u_transmitter)
      `PROBE tx_holds_o, want_break_i, breaking_q, tx_every_64_dwords_o;
      `PROBE [5:0] dwords_q;
    end
  end
  wire reminder = dut.u_transmitter.tx_every_64_dwords_o;

`ifdef PERIOD
  reg [5:0] dwords = 0;
  reg [1:0] due = 0;
  always @(posedge clk) if (!rst) {dwords, due} <= {dwords + 6'(tx_strobe), due[0], tx_strobe && dwords == 31};
  always @* if (!rst) every_64 : assert (dut.u_transmitter.dwords_q == dwords && reminder == due[1]);
`else
  wire busy = dut.u_transmitter.tx_holds_o || dut.u_transmitter.want_break_i || dut.u_transmitter.breaking_q;
  wire waiting = (state == XL1 || state == XL2) && !refused && !busy;
  wire sends_aip = tx_strobe && tx_primitive && tx_data[31:16] == AIP;

  // Dwords since the first reminder that has had no AIP, in unary.
  reg [20:0] silence = 0;
  always @(posedge clk)
    if (rst || !waiting || sends_aip) silence <= 0;
    else if (!silence[0]) silence <= reminder;
    else if (tx_strobe) silence <= {silence, 1'b1};

  always @* if (!rst) begin
    prompt : assert (!silence[20]);
    an_aip_ends_a_silence : cover (waiting && sends_aip && silence[2]);
  end
`endif
endmodule
