"""The cycles that a core would spend on the frames of a tally, with each outcome weighed by its interval."""

from functools import lru_cache

from model.architecture import Architecture, check_hardware_range
from model.codes.code import Code
from model.errors import InputError
from model.timing.dense.figures import Outcome, mean_interval, plan_dense
from model.timing.parallel.figures import outcome_cycles
from sim.rates.tally import Tally


def mean_cycles(code: Code, architecture: Architecture, tally: Tally) -> float | None:
    """For a frame; None if no core can be built."""
    try:
        check_hardware_range(code, architecture)
        total = _dense if architecture.dense else _parallel
        return total(code, architecture, tally) / tally.frames
    except InputError:
        return None


def _parallel(code: Code, architecture: Architecture, tally: Tally) -> float:
    costs = outcome_cycles(code, architecture)
    counts = tally.frames_by_segments_passed + tally.retransmissions_by_segment
    intervals = costs.by_segments_passed + costs.retransmission
    return sum(count * cycles for count, cycles in zip(counts, intervals, strict=True))


def _dense(code: Code, architecture: Architecture, tally: Tally) -> float:
    *failed, passed = tally.frames_by_segments_passed
    adaptive = architecture.first_try != architecture
    counts = {Outcome(retried=adaptive, fails_in=segment): count for segment, count in enumerate(failed)}
    counts[Outcome(retried=True)] = saved = tally.retried - sum(failed) if adaptive else 0
    at_once = (passed - saved) * plan_dense((code,), architecture).paces[0]
    return at_once + sum(n * _interval(code, architecture, outcome) for outcome, n in counts.items() if n)


@lru_cache(maxsize=256)
def _interval(code: Code, architecture: Architecture, outcome: Outcome) -> float:
    return mean_interval(plan_dense((code,), architecture), [outcome])
