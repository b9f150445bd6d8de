// A small RAM with one write port and one read port. Replace this file to use your own macro.
// read_data comes one clock after read_address, and must show a write made on that same clock.
module sasx_register_file #(
    parameter WIDTH = 1,
    parameter DEPTH = 2,
    parameter ADDRESS_WIDTH = 1
) (
    // The clock.
    input  wire clk,
    // Store write_data at write_address.
    input  wire write,
    // The word to write.
    input  wire [ADDRESS_WIDTH-1:0] write_address,
    // What to write.
    input  wire [WIDTH-1:0] write_data,
    // The word to read.
    input  wire [ADDRESS_WIDTH-1:0] read_address,
    // The word that read_address named a clock ago.
    output wire [WIDTH-1:0] read_data
);

  reg [WIDTH-1:0] words[0:DEPTH-1];
  reg [ADDRESS_WIDTH-1:0] read_address_q;

  always @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    read_address_q <= read_address;
  end

  assign read_data = words[read_address_q];

endmodule
