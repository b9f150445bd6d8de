// Reset is the first clock and no other. Every register and RAM starts with any value.
reg rst = 1;
always @(posedge clk) rst <= 0;

localparam [3:0] XL1 = 1, XL2 = 2, XL3 = 3, XL7 = 7;
localparam [31:0] SOAF = 32'hbc181e81, EOAF = 32'hbc18679f, ERROR = 32'hbc0281fd;
// Every AIP begins with these two characters, and nothing else that a phy makes by itself does.
localparam [15:0] AIP = 16'hbc9b;

// One of 16 addresses, which differ in each 16-bit quarter and collide in the table's hash.
function automatic [63:0] address_of(input [3:0] n);
  address_of = {n[3], 30'd0, n[2], 14'd0, n[1], 16'd0, n[0]};
endfunction
