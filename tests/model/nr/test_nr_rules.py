"""The tuned rules over many sizes, in the kernel. test_nr_receiver.py has a quick case of each."""

import pytest

from model import Architecture, NrCode
from model.codes.channel import DEFAULT_CHANNEL, Channel
from model.nr.decoder import DEFAULT_ARCHITECTURE as CORE
from sim.figures.channel_study import ChannelStudy, floating
from sim.rates.batches import simulate
from sim.rates.nr_link import NrLink
from sim.rates.run import symbol_gain_db
from sim.rates.tally import Tally
from sim.rates.workers import LocalWorkers

pytestmark = pytest.mark.long
FLOATING = Architecture(list_size=8, arithmetic="minsum")


def count(code, architecture, esn0_db, frames, mean=None, channel=DEFAULT_CHANNEL):
    link = NrLink(code, architecture, 1, mean, channel=channel)
    return sum(simulate(link, esn0_db - symbol_gain_db(link), 0, frames), Tally.empty(1))


def one_in_a_hundred(code, channel=DEFAULT_CHANNEL):
    """The Es/N0 at which the core loses that share of the blocks, rounded down."""
    low, high = -20.0, 12.0 if channel.is_binary_awgn else 44.0
    while high - low > 0.15:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if count(code, CORE, middle, 2000, None, channel).fer > 0.01 else (low, middle)
        )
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


@pytest.mark.parametrize(("a", "e"), [(12, 108), (40, 108), (70, 108), (40, 216), (40, 432), (40, 1728)])
@pytest.mark.parametrize(
    "channel",
    [Channel("qpsk", f"rayleigh:{symbols}") for symbols in (1, 9, 54)] + [Channel("64qam", "rayleigh:1")],
    ids=str,
)
def test_other_rntis_on_fading(a, e, channel):
    code = NrCode("dci", a, e, 0x4601)
    esn0_db = one_in_a_hundred(code, channel)
    others = [
        count(code, CORE, esn0_db + above, 40_000, None, channel).other_rnti_frames for above in (6, 12, 20)
    ]
    print(code, channel, esn0_db, others)
    assert max(others) <= 40  # one frame in 1,000, as on AWGN


@pytest.mark.parametrize(
    "code",
    [
        NrCode("bch"),
        *(NrCode("dci", *size) for size in [(12, 432), (40, 432), (128, 216)]),
        *(NrCode("uci", *size) for size in [(12, 256), (16, 216), (22, 512), (54, 1024), (200, 1024)]),
    ],
    ids=str,
)
def test_on_awgn_the_core_loses_at_most_a_tenth_of_a_db(code):
    cores = [NrLink(code, CORE, 1, mean) for mean in (5, 6, 17, 40)]
    losses = ChannelStudy(200_000, LocalWorkers()).losses_db(floating(cores[0]), cores)
    print(code, losses)
    assert max(losses) <= 0.1


@pytest.mark.parametrize(
    ("link", "a", "e", "modulation", "symbols"),
    [
        ("dci", 40, 216, "qpsk", 54),
        ("dci", 40, 108, "qpsk", 9),
        ("dci", 40, 108, "qpsk", 1),
        ("dci", 70, 108, "qpsk", 9),
        ("uci", 200, 432, "qpsk", 108),
        ("uci", 200, 288, "256qam", 1),
        ("uci", 160, 192, "256qam", 1),
    ],
)
def test_on_fading_the_core_has_at_most_three_tenths_more_errors(link, a, e, modulation, symbols):
    core = NrLink(NrCode(link, a, e), CORE, 1, channel=Channel(modulation, f"rayleigh:{symbols}"))
    first, *higher = ChannelStudy(100_000, LocalWorkers()).upwards(core)
    print(core.code, first, higher)
    assert first.ratio <= 1.3 and all(each.excess <= 1e-3 for each in higher)


@pytest.mark.parametrize(("a", "e"), [(16, 64), (12, 108)])
def test_the_dtx_test_costs_at_most_half_a_db(a, e):
    study = ChannelStudy(200_000, LocalWorkers())
    plain, tested = (NrLink(NrCode("uci", a, e, dtx=dtx), CORE, 1) for dtx in (False, True))
    esn0_db = study.working_point(plain)
    without, with_test = study.count([(plain, esn0_db), (tested, esn0_db + 0.5)])
    assert with_test.fer <= without.fer
