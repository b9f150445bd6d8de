// Shows that the baseline is a working CAM. It has 2 phys of 65 entries: two groups of hits each.
module cam_bench;

  localparam ENTRIES = 65;

  reg clk = 0, rst = 1, write = 0, phy = 0, new_enable = 0;
  reg [6:0] index = 0;
  reg [63:0] find_address = 0, new_address = 0;
  wire [1:0] found_phys;
  sasx_cam cam (
      .clk_i(clk),
      .rst_i(rst),
      .write_i(write),
      .phy_i(phy),
      .index_i(index),
      .new_address_i(new_address),
      .new_enable_i(new_enable),
      .find_address_i(find_address),
      .found_phys_o(found_phys)
  );

  always #1 clk = !clk;

  function [63:0] address_of(input integer n);
    address_of = 64'h9e3779b97f4a7c15 * (n + 1);
  endfunction

  task store(input row, input [6:0] place, input [63:0] address, input enable);
    {write, phy, index, new_address, new_enable} = {1'b1, row, place, address, enable};
    @(negedge clk) write = 0;
  endtask

  task find(input [63:0] address, input [1:0] phys);
    find_address = address;
    repeat (3) @(negedge clk) find_address = 0;
    if (found_phys !== phys) $fatal(1, "%h is on %b, not %b", address, found_phys, phys);
  endtask

  initial begin
    repeat (2) @(negedge clk);
    rst = 0;
    find(address_of(0), 2'b00);
    for (int n = 0; n < 2 * ENTRIES; n++) store(n / ENTRIES, n % ENTRIES, address_of(n), 1);
    for (int n = 0; n < 2 * ENTRIES; n++) find(address_of(n), 2'b01 << n / ENTRIES);
    for (int place = 0; place < 64; place++) find(address_of(0) ^ 64'd1 << place, 2'b00);
    store(1, 64, address_of(0), 1);
    find(address_of(0), 2'b11);
    find(address_of(2 * ENTRIES - 1), 2'b00);
    store(0, 0, address_of(0), 0);
    find(address_of(0), 2'b10);
    $display("PASS");
    $finish;
  end

endmodule
