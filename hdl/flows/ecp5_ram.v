// The ECP5's block RAM in the modes that Yosys gives it, with both ports on one clock.
// It holds 512 rows of four 9-bit bytes. Ports of 1, 2 or 4 bits leave out each byte's ninth bit.
// A width of 36 bits joins the two ports' data: A then writes, and B reads.
module ecp5_ram #(
  parameter WIDTH_A = 18, WIDTH_B = 18,
  parameter [127:0] WRITE_MODE_A = "NORMAL", WRITE_MODE_B = "NORMAL",
  parameter REGISTERED_A = 0, REGISTERED_B = 0,
  parameter [512*40-1:0] CONTENTS = 0  // 18 bits in every 20
) (
  input clk,
  input [1:0] enable, write, reset, output_enable,  // port A in bit 0
  input [13:0] address_a, address_b,
  input [35:0] data_in,
  output [35:0] data_out
);
  reg [35:0] rows [0:511];
  reg [512*40-1:0] contents;
  integer i;
  initial begin
    contents = CONTENTS;
    for (i = 0; i < 512; i = i + 1) rows[i] = {contents[40 * i + 20 +: 18], contents[40 * i +: 18]};
  end

  // Where in its row a port's word begins.
  function [5:0] offset(input integer width, input [4:0] low);
    offset = width > 9 ? low[4:3] * 9 / width * width : low[4:3] * 9 + low[2:0] / width * width;
  endfunction

  // The bits of its row that a port writes. A wide port's lowest address bits enable its bytes.
  function [35:0] written(input integer width, input [4:0] low);
    written = (({{9{low[3]}}, {9{low[2]}}, {9{low[1]}}, {9{low[0]}}} | {36{width < 18}})
               & ~(~36'h0 << width)) << offset(width, low);
  endfunction

  // What a port reads. A bit that the other port is writing is undefined: here, the opposite of what it was.
  function [35:0] seen(input [127:0] mode, input [35:0] row, own, word, other);
    seen = (mode == "WRITETHROUGH" ? row & ~own | word & own : row) ^ other;
  endfunction

  wire [8:0] row_a = address_a[13:5], row_b = address_b[13:5];
  wire [5:0] offset_a = offset(WIDTH_A, address_a[4:0]), offset_b = offset(WIDTH_B, address_b[4:0]);
  wire [35:0] word_a = data_in << offset_a, word_b = data_in >> 18 << offset_b;
  wire [35:0] mask_a = enable[0] && write[0] ? written(WIDTH_A, address_a[4:0]) : 0;
  wire [35:0] mask_b = enable[1] && write[1] ? written(WIDTH_B, address_b[4:0]) : 0;
  wire [35:0] same_row = {36{row_a == row_b}};
  reg [35:0] read_a = 0, read_b = 0, late_a = 0, late_b = 0;

  always @(posedge clk) begin
    if (enable[0] && !(write[0] && WRITE_MODE_A == "NORMAL"))
      read_a <= seen(WRITE_MODE_A, rows[row_a], mask_a, word_a, mask_b & same_row) >> offset_a;
    if (enable[1] && !(write[1] && WRITE_MODE_B == "NORMAL"))
      read_b <= seen(WRITE_MODE_B, rows[row_b], mask_b, word_b, mask_a & same_row) >> offset_b;
    if (output_enable[0]) late_a <= read_a;
    if (output_enable[1]) late_b <= read_b;
    if (reset[0]) {read_a, late_a} <= 0;
    if (reset[1]) {read_b, late_b} <= 0;
    if (|mask_a) rows[row_a] = rows[row_a] & ~mask_a | word_a & mask_a;
    if (|mask_b) rows[row_b] = rows[row_b] & ~mask_b | word_b & mask_b;
  end

  wire [35:0] out_a = REGISTERED_A ? late_a : read_a, out_b = REGISTERED_B ? late_b : read_b;
  assign data_out = WIDTH_B == 36 ? out_b : {out_b[17:0], out_a[17:0]};
endmodule
