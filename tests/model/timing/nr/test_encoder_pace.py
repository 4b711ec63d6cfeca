"""The encoder must keep up with the fastest decoder, the one with a single path."""

from dataclasses import replace

import numpy as np
import pytest

from model import NrCode
from model.nr.code import LINKS
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.timing.nr.encoder import encoder_timing
from model.timing.nr.figures import stream_frames
from model.timing.nr.plan import NrPlan
from model.workloads.nr import NrLinks


def intervals(codes, lanes):
    """The encoder's and the decoder's cycles a frame."""
    plan = NrPlan(LINKS, replace(DEFAULT_ARCHITECTURE, list_size=1, lanes=lanes), lanes)
    ends = stream_frames(plan, codes * 24)[4 * len(codes) - 1 :: len(codes)]
    return encoder_timing(codes, lanes).cycles_per_frame, (ends[16] - ends[0]) / 16 / len(codes)


@pytest.mark.parametrize(
    ("code", "lanes"),
    [
        (NrCode("dci", 12, 72), 4),
        (NrCode("dci", 140, 164), 4),
        (NrCode("dci", 40, 432), 1),
        (NrCode("bch"), 8),
        (NrCode("uci", 12, 21), 4),
        (NrCode("uci", 120, 131), 4),
    ],
)
def test_the_encoder_is_never_slower(code, lanes):
    encoder, decoder = intervals([code], lanes)
    assert encoder <= decoder


@pytest.mark.long
@pytest.mark.parametrize("lanes", [1, 2, 4, 16])
def test_nor_for_random_codes_in_turn(lanes):
    workload, rng = NrLinks(), np.random.default_rng(lanes)
    for count in [1] * 10 + [2, 3, 5] * 3:
        codes = [workload.selected(workload.draw(rng).user) for _ in range(count)]
        encoder, decoder = intervals(codes, lanes)
        assert encoder <= decoder, codes
