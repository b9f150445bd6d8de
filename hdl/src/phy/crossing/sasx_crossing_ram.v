// A small RAM that is written on one clock and read with none. Replace this file to use your own
// macro. A word is used only after it has been steady for two of the reader's clocks.
module sasx_crossing_ram #(
    parameter WIDTH = 1,
    parameter ADDRESS_WIDTH = 1
) (
    // The writer's clock.
    input  wire clk,
    // Store write_data at write_address.
    input  wire write,
    // The word to write.
    input  wire [ADDRESS_WIDTH-1:0] write_address,
    // What to write.
    input  wire [WIDTH-1:0] write_data,
    // The word to read.
    input  wire [ADDRESS_WIDTH-1:0] read_address,
    // That word.
    output wire [WIDTH-1:0] read_data
);

  reg [WIDTH-1:0] words[0:(1<<ADDRESS_WIDTH)-1];

  always @(posedge clk) if (write) words[write_address] <= write_data;

  assign read_data = words[read_address];

endmodule
