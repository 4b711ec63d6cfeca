import pytest

from hdl.flows import simulators
from hdl.flows.simulators import build_icarus, build_verilator
from hdl.flows.tools import find_tool, run_tool
from model.errors import ToolError

ADDER = "module adder(input [15:0] a, b, output [15:0] sum); assign sum = a + b; endmodule\n"
BENCH = """
module bench;
  reg clk = 0;
  reg [15:0] count = 0, total = 0, last;
  wire [15:0] sum;
  adder adder(count, total, sum);
  always #5 clk = !clk;
  initial begin
    if (!$value$plusargs("last=%d", last)) last = 0;
    if ($test$plusargs("dump")) begin $dumpfile("wave.vcd"); $dumpvars; end
  end
  always @(posedge clk) begin
    count <= count + 1;
    total <= sum;
    if (count == last) begin $display("sum %0d at %0d", sum, $time); $finish; end
  end
endmodule
"""


def write_sources(folder):
    sources = [folder / "-the adder $HOME.v", folder / "bench.v"]
    folder.mkdir(exist_ok=True)
    for path, text in zip(sources, [ADDER, BENCH], strict=True):
        path.write_text(text)
    return sources


@pytest.mark.parametrize("build", [build_icarus, build_verilator])
def test_a_bench_runs_in_a_folder_with_an_awkward_name(build, tmp_path):
    folder = tmp_path / 'it\'s a "dossier" $HOME; #é'
    command = build(write_sources(folder), "bench", folder)
    assert "sum 5050 at 1005" in run_tool([*command, "+last=100"], tmp_path, "run.log")


def test_verilator_traces_an_optimized_build_of_several_units(tmp_path, monkeypatch):
    monkeypatch.setattr(simulators, "_UNIT_BYTES", 20_000)
    command = build_verilator(write_sources(tmp_path), "bench", tmp_path, trace=True, optimize=True)
    assert len(list(tmp_path.glob("*/unit*.o"))) > 1
    assert "sum 6 at 35" in run_tool([*command, "+last=3", "+dump"], tmp_path, "run.log")
    assert "total" in (tmp_path / "wave.vcd").read_text()


@pytest.mark.parametrize("build", [build_icarus, build_verilator])
def test_a_syntax_error_names_its_line_and_the_log(build, tmp_path):
    if build is build_icarus:
        find_tool("iverilog")
    (tmp_path / "broken.v").write_text("module broken;\nwire = ;\nendmodule\n")
    with pytest.raises(ToolError, match=r"broken\.v:2.*see .*build\.log$"):
        build([tmp_path / "broken.v"], "broken", tmp_path)
