"""The two tuned rules over many sizes, in the kernel. test_nr_receiver.py has a quick case of each."""

import math

import pytest

from model import Architecture, NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE as CORE
from sim.rates.batches import simulate
from sim.rates.nr_link import NrLink
from sim.rates.tally import Tally

pytestmark = pytest.mark.long
FLOATING = Architecture(list_size=8, arithmetic="minsum")


def count(code, architecture, esn0_db, frames, mean=24):
    ebn0_db = esn0_db - 10 * math.log10(2 * code.a / code.e)
    return sum(simulate(NrLink(code, architecture, 1, mean), ebn0_db, 0, frames), Tally.empty(1))


def one_in_a_hundred(code):
    """The Es/N0 at which the core loses that share of the blocks, rounded down."""
    low, high = -20.0, 12.0
    while high - low > 0.15:
        middle = (low + high) / 2
        low, high = (middle, high) if count(code, CORE, middle, 2000).fer > 0.01 else (low, middle)
    return low


@pytest.mark.parametrize("a", [1, 12, 20, 41, 70, 140])
@pytest.mark.parametrize("e", [0, 108, 216, 432, 1728])
def test_other_rntis_from_6_db_higher(a, e):
    code = NrCode("dci", a, max(e, max(a, 12) + 24), 0x4601)
    esn0_db = one_in_a_hundred(code)
    for architecture, above, mean in [(CORE, 6, 5), (CORE, 6, 24), (CORE, 9, 40), (FLOATING, 6, 24)]:
        others = count(code, architecture, esn0_db + above, 8000, mean).other_rnti_frames
        print(code, esn0_db, architecture.arithmetic, above, mean, others)
        assert others <= 8


@pytest.mark.parametrize(
    ("code", "loss_db"),
    [
        (NrCode("bch"), 0.1),
        (NrCode("dci", 12, 432), 0.13),  # it loses 0.10 at a mean of 6 (docs/nr.md), and this count has noise
        (NrCode("dci", 128, 216), 0.1),
        (NrCode("uci", 16, 216), 0.1),
    ],
    ids=str,
)
def test_the_core_loses_little_against_floating_point(code, loss_db):
    esn0_db = one_in_a_hundred(code)
    allowed = count(code, FLOATING, esn0_db - loss_db, 100_000).frame_errors
    assert max(count(code, CORE, esn0_db, 100_000, mean).frame_errors for mean in (5, 6, 17, 40)) < allowed
