import pytest

from hdl.proofs.gates import Gate, Gates, Register
from hdl.proofs.solver import ALL_STATES, PDR, Answer, find_trace, induction, solve, to_depth


def line(length, source, start=0):
    """Registers in a row, of which the last is the output. A second output is never set."""
    names = ["source", *(f"stage{index}" for index in range(length))]
    drivers = {name: Register(names[index], start) for index, name in enumerate(names[1:])}
    drivers |= {"source": source, "bad": Gate.copy(names[-1]), "good": Gate(("one", "other"), ("10",))}
    drivers |= {name: Register("free", 0) for name in ("one", "other")}
    return Gates(drivers).cone(["good", "bad"], {})


FREE = Gate.copy("free")
# It is never set, though a state that no run reaches would keep it set.
LATENT = Gate(("stage0", "free"), ("11",))


@pytest.mark.parametrize("method", [PDR, ALL_STATES])
def test_a_search_tells_true_from_false(method):
    assert solve(line(10, LATENT), method) is Answer.HOLDS
    assert solve(line(10, FREE), method) is Answer.BROKEN
    assert solve(line(3, LATENT, start=None), method) is Answer.BROKEN


@pytest.mark.parametrize(("depth", "answer"), [(5, Answer.HOLDS), (6, Answer.BROKEN)])
def test_a_depth_is_the_cycles_that_were_seen(depth, answer):
    assert solve(line(5, FREE), to_depth(depth)) is answer
    assert to_depth(depth).depth == depth


def test_an_induction_needs_its_base_and_its_step():
    assert solve(line(5, FREE), induction(5)) is Answer.OPEN
    assert solve(line(5, FREE), induction(6)) is Answer.BROKEN
    assert solve(line(3, Gate.constant(0)), induction(2)) is Answer.OPEN
    assert solve(line(3, Gate.constant(0)), induction(3)) is Answer.HOLDS
    assert induction().depth is None


def test_a_trace_is_found_only_if_there_is_one():
    assert 5 <= find_trace(line(5, FREE), 10) < 10
    assert find_trace(line(5, LATENT), 10) is None
