"""Every input of the emitted mixed nodes, against the two's-complement formulas."""

import subprocess

import numpy as np

from hdl.blocks.mixed_node import MixedNode, QuickMixedNode, SlimMixedNode
from hdl.flows.simulators import build_verilator
from hdl.flows.verilog import emit_verilog

BENCH = """
module bench;
  reg clk = 0;
  reg [18:0] i;
  wire [7:0] lean, quick, piped, slim;
  lean u0 (.a(i[7:0]), .b(i[15:8]), .partial_sum(i[16]), .g(i[17]), .result(lean));
  quick u1 (.a(i[7:0]), .b(i[15:8]), .partial_sum(i[16]), .g(i[17]), .result(quick));
  piped u2 (.clk(clk), .rst(1'b0), .a(i[7:0]), .b(i[15:8]), .partial_sum(i[16]), .g(i[17]), .result(piped));
  slim u3 (.clk(clk), .rst(1'b0), .a(i[7:0]), .b(i[15:8]), .partial_sum(i[16]), .g(i[17]), .result(slim));
  initial begin
    for (i = 0; !i[18]; i = i + 1) begin
      #1 clk = 1;
      #1 clk = 0;
      $display("%d %d %d %d", lean, quick, piped, slim);
    end
    $finish;
  end
endmodule
"""


def value(llr):
    return np.where(llr & 128, -(llr & 127), llr & 127)


def test_all_inputs_at_eight_bits(tmp_path):
    nodes = {"lean": MixedNode(8), "quick": QuickMixedNode(8), "piped": QuickMixedNode(8, pipelined=True)}
    nodes["slim"] = SlimMixedNode(8)
    (tmp_path / "bench.v").write_text(
        BENCH + "".join(emit_verilog(node, name) for name, node in nodes.items())
    )
    command = build_verilator([tmp_path / "bench.v"], "bench", tmp_path)
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    results = value(np.loadtxt(lines[: 1 << 18], dtype=int))

    i = np.arange(1 << 18)
    a, b = value(i & 255), value(i >> 8 & 255)
    f = np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))
    g = np.clip(np.where(i >> 16 & 1, b - a, b + a), -127, 127)
    assert (results == np.where(i >> 17, g, f)[:, None]).all()
