// Both kinds of crossbar give a port its partner's dwords and messages, and nobody else's.
//
// The induction is written out, since ABC is much the faster solver here. A run starts with no path,
// as after reset, or from any state in which the crossbar knows the port's partner. It must go on
// knowing it, and be right once its pipeline has been flushed.

module crossbar (
    input clk,
    input [`PORTS-1:0] paired, listening, filling, sent_valid,
    input [33:0] fill,
    input [`PORTS-1:0][33:0] sent,
    input [`PORTS-1:0][3:0] said
);
  `include "common.svh"

  // The numbered crossbar has two register stages.
  localparam PORTS = `PORTS, STAGES = PORTS > 17 ? 2 : 0;
  localparam [3:0] NOTHING = 0;

  // The port that is watched, and the two of a new path. isolation.sv asserts that there are two.
  (* anyconst *) reg [4:0] port;
  (* anyseq *) reg [4:0] one, other;
  wire [PORTS-1:0] joined = PORTS'(1) << one ^ PORTS'(1) << other;
  always @* assume (port < PORTS && one < PORTS && other < PORTS);

  wire [PORTS-1:0] delivered_valid, filled;
  wire [PORTS-1:0][33:0] delivered;
  wire [PORTS-1:0][3:0] heard;
  wire [PORTS-1:0][PORTS-1:0] paths;
  (* anyconst *) reg from_no_path;
  always @* if (rst && from_no_path) assume (paired == 0);
  sasx_ecr dut (
      .clk_i(clk), .rst_i(1'b0), .joined_i(joined), .filling_i(filling), .fill_i(fill),
      .requests_paired_i(paired), .requests_listening_i(listening), .requests_valid_i(sent_valid),
      .requests_dword_i(sent), .requests_message_i(said), .indications_valid_o(delivered_valid),
      .indications_filled_o(filled), .indications_dword_o(delivered), .indications_message_o(heard),
      .paths_o(paths));

  // The statement. A port that is its own partner has none. Element n of a history is n clocks old.
  reg [4:0] partner;
  reg [2:1][4:0] old_partner;
  reg [4:1] listened, was_paired;
  reg [4:0] age = 0;
  always @(posedge clk) begin
    if (!paired[port]) partner <= port == one ? other : port == other ? one : port;
    old_partner <= {old_partner[1], partner};
    {listened, was_paired} <= {listened[3:1], listening[port], was_paired[3:1], paired[port]};
    age <= {age, 1'b1};
  end

  // What the port should get, were there no register stages.
  wire [4:0] source = STAGES ? old_partner[2] : old_partner[1];
  wire valid = source != port && sent_valid[source];
  wire has_dword = !listened[2] || old_partner[2] != port;
  wire [33:0] dword = listened[2] ? sent[old_partner[2]] : fill;
  reg [3:0] message;
  always @(posedge clk) message <= partner == port ? NOTHING : said[partner];

  wire [40:0] at_once = {valid, filling[port], has_dword, dword, message};
  reg [2:1][40:0] late;
  always @(posedge clk) late <= {late[1], at_once};
  wire due_valid, due_filled, due_has_dword;
  wire [33:0] due_dword;
  wire [3:0] due_message;
  assign {due_valid, due_filled, due_has_dword, due_dword, due_message} = STAGES ? late[2] : at_once;

  // What is inside the register stages when a path ends is dropped.
  wire still_listens = STAGES ? &listened : listened[1];
  wire still_paired = !STAGES || &was_paired[3:1];

  wire [PORTS-1:0][4:0] numbers;
  if (STAGES) begin : dut
    `INSIDE(u_numbered)
      for (genvar i = 0; i < PORTS; i++) begin : g_outlets
        `INSIDE(u_outlets)
          `PROBE [4:0] partner_q;
          assign numbers[i] = partner_q;
        end
      end
    end
  end
  wire knows_partner = partner < PORTS && paths[port] == (PORTS'(1) << port ^ PORTS'(1) << partner)
      && (!STAGES || numbers[port] == partner);

  always @* begin
    if (rst && !from_no_path) assume (knows_partner);
    if (age[1:0] == 1) it_knows_the_partner : assert (knows_partner);
    if (age[STAGES+2]) begin
      the_message : assert (heard[port] == (still_paired ? due_message : NOTHING));
      the_strobes : assert ({delivered_valid[port], filled[port]} == {still_listens && due_valid, due_filled});
      the_dword : assert (!due_has_dword || delivered[port] == due_dword);
    end
  end
  `COVER(the_last_port_reaches_the_first,
         from_no_path && age[4] && port == 0 && partner == PORTS - 1 && delivered_valid[0] && heard[0] != NOTHING)
endmodule
