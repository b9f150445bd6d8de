// A RAM with one write port and one read port. Replace this file to use your own macro.
// read_data comes one clock after read_address. The core never uses a word that it reads on the
// clock of a write to that word, or before it has written it.
module sasx_ram #(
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
    output reg [WIDTH-1:0] read_data
);

  (* no_rw_check *)
  reg [WIDTH-1:0] words[0:DEPTH-1];

  always @(posedge clk) begin
    if (write) words[write_address] <= write_data;
    read_data <= words[read_address];
  end

endmodule
