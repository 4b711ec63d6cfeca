from dataclasses import replace
from types import SimpleNamespace

import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from hdl.proofs.argument import Fault, Rule
from hdl.proofs.monitors import Stream
from hdl.proofs.parallel.harq import far_end_is_due

CORE = "fast-df-harq"


# A character a cycle. Requests: w waits, T is taken. Answers: b is a beat, L a last one, n is not ready.
@pytest.mark.parametrize(
    ("requests", "answers", "excused"),
    [
        pytest.param(".wwT.....", ".....b.L.", ".xx.xxx..", id="an exchange"),
        pytest.param(".T...", ".L...", ".....", id="an answer with the handshake"),
        pytest.param("......", ".bb.L.", "......", id="a stray packet"),
        pytest.param("wT....", "L...L.", "x.xx..", id="a stray packet before the handshake"),
        pytest.param(".T......", "b..L..L.", "..xxxx..", id="a stray packet across the handshake"),
        pytest.param("T.....", "..nnL.", ".x....", id="a core that is not ready"),
        pytest.param("T.w.w", ".L...", "..x.x", id="the next request"),
    ],
)
def test_only_the_far_end_s_cycles_are_excused(requests, answers, excused):
    h, seen = SimpleNamespace(m=Module()), []
    asking = Stream(Signal(), taken=Signal())
    answering = Stream(Signal(), taken=Signal(), last=Signal())
    due = far_end_is_due(h, asking, answering)

    async def bench(context):
        for request, answer in zip(requests, answers, strict=True):
            context.set(asking.offered, request != ".")
            context.set(asking.taken, request == "T")
            context.set(answering.offered, answer != ".")
            context.set(answering.taken, answer != "n")
            context.set(answering.last, answer in "Ln")
            seen.append(".x"[context.get(due)])
            await context.tick()

    simulator = Simulator(h.m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert "".join(seen) == excused


@pytest.mark.long
@pytest.mark.parametrize(
    "fault",
    [
        pytest.param(Fault("s_harq_tready", 0), id="it is not ready for the answer"),
        pytest.param(Fault("harq.is_open", 0), id="it misses a late answer"),
        pytest.param(Fault("harq.heard", 0), id="it does not act on the answer"),
    ],
)
def test_the_excuse_hides_no_hang(checker, fault):
    argument = checker.arguments[Rule.TIME] = replace(checker.arguments[Rule.TIME], fault=fault)
    assert checker.check(Rule.TIME).broken_in >= argument.cycles
