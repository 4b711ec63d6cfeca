"""The row's own faults lie near the ports, where a trace is cheap. These lie deep inside."""

import pytest

from hdl.proofs.argument import Fault, Rule
from hdl.proofs.solver import Answer, solve

CORE = "nr"


@pytest.mark.long
@pytest.mark.parametrize(
    ("rule", "signal", "title"),
    [
        (Rule.ORDER, "judge.sender.joins", "the sender packs the payload into beats"),
        (Rule.ORDER, "receiver.second", "the first of two blocks has the second behind it"),
        (Rule.TIME, "receiver.triangle.ready", "the receiver takes a beat or offers a block"),
        (Rule.TIME, "dispatcher.masks.information", "they give it as information"),
        (Rule.TIME, "dispatcher.compiler.skips", "the compiler finds a node"),
        (Rule.TIME, "dispatcher.loader.whole", "the loader gets a block's words"),
        (Rule.TIME, "dispatcher.step", "the engine reads what was written"),
        (Rule.TIME, "engine.verdict.ends", "a block is in one place of the engine"),
        (Rule.TIME, "tracer.first_record", "the tracer ends its block"),
    ],
)
def test_a_signal_that_is_stuck_at_0_fails_its_stage_s_lemma(checker, rule, signal, title):
    lemmas = {each.title: each for last in checker.arguments[rule].lemmas for each in last.with_given()}
    lemma = lemmas[title]
    checker.prove(rule, lemma)
    assert solve(checker._cone(lemma, checker._planted(Fault(signal, 0))), lemma.method) is not Answer.HOLDS
