// Both kinds of crossbar give a port its partner's dwords and messages, and nobody else's.

module crossbar (
    input clk,
    input [`PORTS-1:0] joined, paired, listening, sent_valid,
    input [33:0] fill,
    input [`PORTS-1:0][33:0] sent,
    input [`PORTS-1:0][3:0] said
);
  `include "common.svh"

  localparam PORTS = `PORTS;
  localparam [3:0] NOTHING = 0;

  wire [PORTS-1:0] delivered_valid;
  wire [33:0] delivered[0:PORTS-1];
  wire [3:0] heard[0:PORTS-1];
  sasx_crossbar dut (
      `include "port_list.svh"
      .clk, .rst, .joined, .paired, .listening, .sent_valid, .fill, .delivered_valid
  );

  // The port that is watched, and the two of a new path. pathways.sv shows that there are two.
  (* anyconst *) reg [4:0] port;
  (* anyseq *) reg [4:0] one, other;
  always @* begin
    assume (port < PORTS && one < PORTS && other < PORTS);
    assume (joined == (1 << one ^ 1 << other));
    if (rst) assume (paired == 0);
  end

  // The statement. A port that is its own partner has none. Each `_n` is n clocks late.
  reg [4:0] partner, partner_1, partner_2;
  reg listening_1, listening_2;
  reg [3:0] message;
  reg [2:0] settled = 0;
  always @(posedge clk) begin
    if (!paired[port]) partner <= port == one ? other : port == other ? one : port;
    {partner_1, partner_2} <= {partner, partner_1};
    {listening_1, listening_2} <= {listening[port], listening_1};
    message <= rst || partner == port ? NOTHING : said[partner];
    settled <= {settled[1:0], 1'b1};
  end

  always @* if (settled[2]) begin
    assert (heard[port] == message);
    assert (delivered_valid[port] == (listening_1 && partner_1 != port && sent_valid[partner_1]));
    if (!listening_2) assert (delivered[port] == fill);
    else if (partner_2 != port) assert (delivered[port] == sent[partner_2]);

    the_last_port_reaches_the_first :
    cover (port == 0 && partner_2 == PORTS - 1 && listening_2 && delivered_valid[0] && heard[0] != NOTHING);
  end
endmodule
