// Reset is the first clock and no other. Every register and RAM starts with any value.
reg rst = 1;
always @(posedge clk) rst <= 0;

// Flattening joins a `PROBE wire to the core's wire that has the same path.
`define INSIDE(NAME) if (1) begin : NAME
`define PROBE (* hierconn *) wire

// A cover that lies deep. ABC finds it far sooner than an SMT solver, but only as the failure of an
// assertion. So a cover task removes all the others, and expects this one to fail.
`ifdef COVERS
`define COVER(NAME, GOAL) always @* if (!rst) cover_``NAME : assert (!(GOAL));
`else
`define COVER(NAME, GOAL)
`endif

localparam [3:0] XL0 = 0, XL1 = 1, XL2 = 2, XL3 = 3, XL5 = 5, XL6 = 6, XL7 = 7, XL10 = 10;
localparam [31:0] SOAF = 32'hbc181e81, EOAF = 32'hbc18679f, ERROR = 32'hbc0281fd;
// Every AIP begins with these two characters, and nothing else that a phy makes by itself does.
localparam [15:0] AIP = 16'hbc9b;

// The ECM holds the links for this many clocks at most. A request's key has then settled some clocks
// after the request began, or its wait time stepped: first the frame and the mark, then the wait time.
localparam LONGEST_HOLD = 3, FRAME_SETTLES = 4, WAIT_TIME_SETTLES = 6;

// One of 16 addresses, which differ in each 16-bit quarter and collide in the table's hash.
function automatic [63:0] address_of(input [3:0] n);
  address_of = {n[3], 30'd0, n[2], 14'd0, n[1], 16'd0, n[0]};
endfunction
