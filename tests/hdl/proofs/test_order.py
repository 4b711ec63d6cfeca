"""The monitors, on a small stage that is right, and on that stage with each kind of mistake."""

import pytest

from hdl.proofs.argument import Lemma
from hdl.proofs.gates import Gate, gates_of_verilog
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Stream, Wait, changes_in_a_stall, not_empty
from hdl.proofs.order import Order
from hdl.proofs.solver import PDR, Answer, solve

MISTAKES = ["overwrites", "repeats", "mistags", "never_ends", "withholds", "invents"]
VERILOG = f"""
module stage(input clk, input rst, input {", input ".join(MISTAKES)},
    input s_tvalid, output s_tready, input [7:0] s_tid, input s_tlast,
    output m_tvalid, input m_tready, output reg [7:0] m_tid, output m_tlast);
  reg full, second;
  assign s_tready = !full | overwrites;
  assign m_tvalid = full & !(withholds & m_tid == 77) | invents;
  assign m_tlast = second & !never_ends;
  always @(posedge clk) begin
    if (m_tvalid & m_tready) begin second <= !second; if (second & !repeats) full <= 0; end
    if (s_tvalid & s_tready & s_tlast) begin full <= 1; m_tid <= mistags && s_tid == 200 ? 136 : s_tid; end
    if (rst) begin full <= 0; second <= 0; end
  end
endmodule
"""


@pytest.fixture(scope="module")
def broken_rules():
    h = Harness(gates_of_verilog(VERILOG, "stage").after_reset())
    source, sink = Stream.port(h, "s"), Stream.port(h, "m")
    order = Order(h, source, sink, most=1, beats=2)
    monitors = {
        "hold": changes_in_a_stall(h, sink, sink.label).any(),
        "order": order.broken,
        "reset": not_empty(h, [source], [sink], 1)[0],
        "time": Wait(h, order.inside.any(), 2, sink.ends, ~sink.taken).overdue,
        "less time": Wait(h, order.inside.any(), 1, sink.ends, ~sink.taken).overdue,
    }
    lemmas, gates = [Lemma(h, *each) for each in monitors.items()], h.joined()

    def broken(mistake):
        changes = {name: Gate.constant(name == mistake) for name in MISTAKES}
        answers = {each.title: solve(gates.cone(each.outputs, changes), PDR) for each in lemmas}
        assert Answer.OPEN not in answers.values()
        return {title for title, answer in answers.items() if answer is Answer.BROKEN}

    return broken


@pytest.mark.parametrize(
    ("mistake", "rules"),
    [
        (None, set()),
        ("overwrites", {"hold", "order", "time"}),
        ("repeats", {"order"}),
        ("mistags", {"order"}),
        ("never_ends", {"order", "time"}),
        ("withholds", {"time"}),
        ("invents", {"hold", "order", "reset"}),
    ],
)
def test_each_mistake_breaks_its_rules(broken_rules, mistake, rules):
    assert broken_rules(mistake) == rules | {"less time"}
