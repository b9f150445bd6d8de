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
  sasx_phy dut (.clk, .rst, .tx_strobe, .tx_data, .tx_primitive, .state);

  if (1) begin : dut
    (* hierconn *) wire route_refused;
    if (1) begin : u_transmitter
      (* hierconn *) wire holds, want_break, breaking_q, every_64_dwords;
      (* hierconn *) wire [5:0] dwords_q;
    end
  end
  wire reminder = dut.u_transmitter.every_64_dwords;

`ifdef PERIOD
  reg [5:0] dwords = 0;
  reg [1:0] due = 0;
  always @(posedge clk) if (!rst) {dwords, due} <= {dwords + 6'(tx_strobe), due[0], tx_strobe && dwords == 31};
  always @* if (!rst) every_64 : assert (dut.u_transmitter.dwords_q == dwords && reminder == due[1]);
`else
  wire busy = dut.u_transmitter.holds || dut.u_transmitter.want_break || dut.u_transmitter.breaking_q;
  wire waiting = (state == XL1 || state == XL2) && !dut.route_refused && !busy;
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
