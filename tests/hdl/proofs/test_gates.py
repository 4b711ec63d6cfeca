import pytest

from hdl.proofs.gates import gates_of_verilog
from model.errors import ToolError

VERILOG = """
module top(input clk, input rst, input a, input [1:0] address, output y, output z);
  reg cleared, set, never, sometimes;
  initial never = 0;
  reg rom [0:2];
  initial begin rom[0] = 0; rom[1] = 0; rom[2] = 0; end
  wire both = a & never;
  always @(posedge clk) begin
    cleared <= rst ? 1'b0 : both;
    set <= rst | a;
    never <= a;
    sometimes <= rst & a ? 1'b0 : sometimes;
  end
  assign y = cleared ^ set ^ sometimes;
  assign z = rom[address];
endmodule
"""


@pytest.fixture(scope="module")
def gates():
    return gates_of_verilog(VERILOG, "top").after_reset()


def lines(cone, keyword):
    return [line.split()[1:] for line in cone.splitlines() if line.startswith(keyword)]


def test_only_what_the_reset_forces_is_known(gates):
    names = ("cleared", "set", "never", "sometimes")
    assert [each.start for name in names for each in gates.registers(name).values()] == [0, 1, None, None]


def test_a_cut_leaves_out_what_only_fed_it(gates):
    whole, cut = (gates.cone(gates.bits("y"), dict.fromkeys(nets)) for nets in ([], gates.bits("both")))
    assert len(lines(whole, ".latch")) == 4 and len(lines(cut, ".latch")) == 3
    assert [len(lines(cone, ".inputs")[0]) for cone in (whole, cut)] == [1, 2]


def test_a_word_beyond_a_memory_is_free(gates):
    assert len(lines(gates.cone(gates.bits("z"), {}), ".inputs")[0]) == 3


def test_an_unknown_signal_is_named(gates):
    with pytest.raises(ToolError, match=r"no signal sender\.nothing"):
        gates.bits("sender.nothing")
