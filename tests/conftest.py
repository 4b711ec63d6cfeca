"""Fixtures that the model's, the hardware's and the co-simulation's tests share."""

from dataclasses import replace

import numpy as np
import pytest

from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from model import Architecture, Code
from model.cli import progress, runner
from model.codes.polynomials import default_crc
from model.errors import ToolError
from model.workloads.one_code import OneCode


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """Icarus and ABC are the tools that `make` cannot install. .ci/run does, so nothing is skipped there."""
    report = yield
    for tool in ("iverilog", "berkeley-abc"):
        if (
            call.excinfo
            and call.excinfo.errisinstance(ToolError)
            and f"{tool} is missing" in str(call.excinfo.value)
        ):
            report.outcome, report.longrepr = "skipped", (str(item.path), 0, f"{tool} is not installed")
    return report


@pytest.fixture(autouse=True)
def _no_messages_by_the_clock(monkeypatch):
    """What a command prints must not depend on how busy the machine is."""
    monkeypatch.setattr(progress, "LOG_INTERVAL_SECONDS", 3600)
    monkeypatch.setattr(runner, "_HOLD_SECONDS", 3600)


SCHEMES = {
    "full_sf": {},
    "full_df": {"double_frame": True},
    "folded_sf": {"folded": True},
    "folded_df": {"folded": True, "double_frame": True},
    "fast_sf": {"fast": True},
    "fast_df": {"fast": True, "double_frame": True},
}


@pytest.fixture(params=SCHEMES)
def scheme(request):
    """The architecture's keywords for each datapath, SF and DF."""
    return SCHEMES[request.param]


@pytest.fixture(scope="session")
def emit():
    """The emitted decoder of a code and an architecture."""
    return lambda code, architecture: emit_decoder(plan_decoder(OneCode(code, architecture)))


def _odd_code(rng, n):
    segments = int(rng.choice([p for p in (1, 2, 4, 8, 16) if n // p >= 8]))
    weights = np.array([i.bit_count() + i / n for i in range(n)])
    mask = [
        weights + rng.normal(0, 0.3, n) > rng.uniform(weights.min(), weights.max() - 1),
        weights > np.median(weights),
        rng.random(n) < rng.random(),
        np.ones(n, bool),
        np.repeat(rng.random(n // 4) < 0.5, 4),
    ][rng.integers(5)].reshape(segments, -1)
    if rng.random() < 0.4:
        mask[rng.random(segments) < 0.4] = False
    lucky = rng.integers(segments)
    mask[lucky, rng.integers(n // segments)] = True
    room = np.minimum(mask.sum(axis=1) - (np.arange(segments) == lucky), rng.choice([0, 4, 12, 32], segments))
    crcs = tuple(default_crc(int(rng.integers(bits // 2, bits + 1))) for bits in room)
    starts = np.random.default_rng(mask.sum())  # of its own, so that it leaves the other draws alone
    if starts.random() < 0.5:
        crcs = tuple(replace(crc, init=int(starts.integers(1 << crc.width))) for crc in crcs)
    return Code(n, tuple(np.flatnonzero(mask)), crcs)


@pytest.fixture
def odd_core():
    """A seeded code and architecture from the corners of the range, in the given scheme."""

    def make(seed, scheme, lengths=(16, 32, 64, 128)):
        rng = np.random.default_rng([seed, *(key in scheme for key in ("folded", "fast", "double_frame"))])
        code = _odd_code(rng, int(rng.choice(lengths)))
        harq = int(rng.choice([0, 0, 1, 3]))
        lanes = int(rng.choice([1, 2, 8, 16, 32, 1024]))
        return code, Architecture(
            list_size=(1, 2, 4, 8)[seed % 4],
            llr_bits=int(rng.integers(4, 13)),
            fraction_bits=int(rng.integers(3)),
            lanes=min(lanes, code.segment_length if harq else code.n),
            parallelism=int(rng.choice([4, 8, 16, 32, 256])) if "fast" in scheme else None,
            harq=harq,
            **scheme,
        )

    return make
