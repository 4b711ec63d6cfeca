"""The cells' models, against the Verilog that Yosys maps to them; and faults that only a netlist shows."""

import re

import pytest

from hdl.flows.netlist_check import check_netlist, run_on_cells
from hdl.flows.synthesis import ecp5_verilog
from model.errors import ToolError

# Few of its words are in use, so that reads often meet writes.
RAM = """
  (* ram_style = "block" *) reg [{top}:0] ram{i} [0:{last}];
  reg [{top}:0] q{i} = 0;
  always @(posedge clk) begin
    if (x[63]) ram{i}[{write}] <= x[{top}:0];
    if (x[62]) q{i} <= ram{i}[{read}];
  end
"""
ROM = """
  (* rom_style = "block" *) reg [8:0] rom [0:255];
  reg [8:0] looked_up = 0;
  integer n;
  initial for (n = 0; n < 256; n = n + 1) rom[n] = n * n + 77;
  always @(posedge clk) looked_up <= x[61] ? 0 : rom[x[7:0]];
  wire signed [19:0] product = $signed(x[9:0]) * $signed(x[19:10]);
"""
# It compares from the cycle by which every word in use has been written.
BENCH = """
module rams_tb;
  reg clk = 0;
  reg [63:0] x = 1;
  wire [127:0] mapped, plain;
  integer cycle, wrong = 0;
  rams netlist(clk, x, mapped);
  reference verilog(clk, x, plain);
  initial begin
    for (cycle = 0; cycle < 900; cycle = cycle + 1) begin
      x = x * 64'd6364136223846793005 + 64'd1442695040888963407;
      #1 clk = 1;
      #1 clk = 0;
      if (cycle > 500 && mapped !== plain) wrong = wrong + 1;
    end
    $display("%0d wrong", wrong);
    if (wrong) $display("FAIL"); else $display("PASS");
    $finish;
  end
endmodule
"""


def design(shapes, attribute=""):
    body = ""
    for i, (width, bits) in enumerate(shapes):
        write, read = (f"{{x[{low + 4}], {bits - 5}'d3, x[{low} +: 4]}}" for low in (40, 50))
        body += RAM.format(i=i, top=width - 1, last=2**bits - 1, write=write, read=read)
    words = ", ".join(f"q{i}" for i in range(len(shapes)))
    verilog = f"module rams(input clk, input [63:0] x, output [127:0] y);{body}{ROM}"
    verilog += f"assign y = {{{words}, looked_up, product}};\nendmodule\n"
    bench = BENCH + verilog.replace("module rams(", "module reference(")
    return verilog.replace("(* ram_style", f"(* {attribute}ram_style"), bench


@pytest.fixture(scope="module")
def netlist():
    verilog, bench = design([(36, 9), (18, 10), (9, 11), (4, 12), (2, 13), (1, 14)])
    return ecp5_verilog(verilog, "rams"), bench


def test_the_models_do_what_the_verilog_did_at_every_width(netlist):
    cells, bench = netlist
    widths = {int(width) for width in re.findall(r"DATA_WIDTH_[AB]\(32's?d(\d+)\)", cells)}
    assert widths == {1, 2, 4, 9, 18, 36} and "MULT18X18D" in cells
    assert run_on_cells(cells, "rams", bench, icarus=True) == "0 wrong"


def test_a_ram_that_answers_a_cycle_late_is_caught(netlist):
    cells, bench = netlist
    late = cells.replace('.REGMODE_B("NOREG")', '.REGMODE_B("OUTREG")')
    with pytest.raises(ToolError, match=r"netlist of rams fails its bench \(\d+ wrong\); see .*run\.log"):
        run_on_cells(late, "rams", bench, icarus=True)


def test_a_read_that_meets_a_write_against_the_designs_promise_is_caught():
    verilog, bench = design([(18, 10)], "no_rw_check, ")
    with pytest.raises(ToolError, match="fails its bench"):
        check_netlist(verilog, "rams", bench, icarus=True)
