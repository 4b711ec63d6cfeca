"""Whole simulations against theory, published curves and the golden model."""

import math
import tracemalloc
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from model import Architecture, decode_frames, design_code, encode_frames, encode_segment
from model.codes.channel import noise_sigma, transmit
from sim.rates.batches import simulate
from sim.rates.link import Link
from sim.rates.measure import Goal, Point, measure
from sim.rates.tally import Tally, wilson_interval
from sim.rates.workers import LocalWorkers

SHORT = design_code(64, 36, crc_bits=8, segments=2)


def total(link, ebn0_db, last, first=0):
    return sum(simulate(link, ebn0_db, first, last), Tally.empty(link.code.p))


def test_wilson_interval_gives_newcombes_examples():
    """Newcombe, Statistics in Medicine 17 (1998), the score method."""
    assert wilson_interval(81, 263) == pytest.approx((0.2553, 0.3662), abs=5e-5)
    assert wilson_interval(0, 20) == pytest.approx((0, 0.1611), abs=5e-5)
    assert wilson_interval(1, 29) == pytest.approx((0.0061, 0.1718), abs=5e-5)


def test_a_repetition_code_has_the_error_rate_of_plain_bpsk():
    tally = total(Link(design_code(8, 1, crc=[0]), Architecture(arithmetic="minsum")), 3.0, 400_000)
    assert tally.fer == pytest.approx(NormalDist().cdf(-math.sqrt(2 * 10**0.3)), rel=0.04)
    assert tally.frame_errors == tally.undetected_errors == tally.bit_errors


@pytest.mark.parametrize(
    ("code", "list_size", "ebn0_db", "published"),
    [
        (design_code(crc=[0], construction="nr"), 1, 2.0, 1.02e-1),
        (design_code(crc=[0], construction="nr"), 1, 2.5, 1.57e-2),
        (design_code(2048, 1024, crc=[32], construction="ga:2"), 2, 2.0, 2.00e-2),
    ],
)
def test_aff3cts_published_points(code, list_size, ebn0_db, published):
    link = Link(code, Architecture(list_size=list_size, arithmetic="minsum"))
    assert total(link, ebn0_db, 25_000).fer == pytest.approx(published, rel=0.2)


def test_every_count_agrees_with_a_plain_harq_simulation():
    """Other noise, so the two agree within five standard errors."""
    architecture, frames, rng = Architecture(harq=2), 4000, np.random.default_rng(3)
    data, sigma = rng.integers(0, 2, (frames, SHORT.k)), noise_sigma(SHORT, 0.0)
    resent = [encode_segment(SHORT, data, segment) for segment in range(2)]
    golden = decode_frames(
        SHORT,
        transmit(encode_frames(SHORT, data), sigma, rng),
        architecture,
        retransmit=lambda frame, segment: transmit(resent[segment][frame], sigma, rng),
    )
    wrong = (golden.data != data).sum(axis=1)
    attempts = np.minimum(golden.segments_passed + 1, 2) + golden.retransmissions
    ours = total(Link(SHORT, architecture), 0.0, 100_000)
    for count, samples in [
        (ours.frame_errors, (wrong > 0) | ~golden.passed),
        (ours.undetected_errors, (wrong > 0) & golden.passed),
        (ours.bit_errors, wrong),
        (ours.retransmissions, golden.retransmissions),
        (ours.frames_by_segments_passed[1], golden.segments_passed == 1),
        (ours.attempts, attempts),
        (ours.attempts_squared, attempts**2),
    ]:
        assert abs(count / ours.frames - samples.mean()) < 5 * samples.std() / math.sqrt(frames)
    assert ours.work_error == pytest.approx(attempts.std() / 2 / math.sqrt(ours.frames), rel=0.1)


def test_an_adaptive_decoder_retries_the_frames_that_one_path_fails():
    one_path = total(Link(SHORT, Architecture(dense=True, list_size=1)), 3, 5000)
    tally = total(Link(SHORT, Architecture(dense=True, list_size=8, adaptive=True)), 3, 5000)
    assert tally.retried_by_segment == one_path.frames_by_segments_passed[:-1]
    assert one_path.undetected_errors < tally.undetected_errors < tally.frame_errors < one_path.frame_errors
    with_list = 2 * tally.retried - tally.frames_by_segments_passed[0]
    assert tally.average_list_size(8) == pytest.approx(one_path.work + 8 * with_list / 10_000)


def test_a_crc_that_starts_at_ones_is_sent_and_checked_so():
    code = design_code(64, 36, crc_bits=8, segments=2, crc_init="ones")
    assert total(Link(code, Architecture()), 12, 100).frame_errors == 0


def test_any_cut_of_the_frames_gives_the_same_counts():
    link = Link(SHORT, Architecture(harq=1))
    assert total(link, 2, 10_000) == total(link, 2, 77) + total(link, 2, 8192, 77) + total(
        link, 2, 10_000, 8192
    )
    assert total(link, 2, 10_000).frames == 10_000


def test_batches_and_seeds_differ():
    link = Link(SHORT, Architecture())
    tallies = simulate(link, 2, 0, 8192) + simulate(replace(link, seed=1), 2, 0, 8192)
    assert len(set(tallies)) == 4


def test_the_fingerprint_follows_all_that_changes_the_counts_and_nothing_else():
    link = Link(SHORT, Architecture())
    changes = [{"list_size": 4}, {"llr_bits": 6}, {"fraction_bits": 2}, {"harq": 1}, {"arithmetic": "minsum"}]
    changes += [{"arithmetic": "exact"}, {"fast": True}, {"fast": True, "parallelism": 4}]
    changes += [{"dense": True}, {"adaptive": True}, {"dense": True, "adaptive": True}]
    links = [link, replace(link, seed=1), *(Link(SHORT, Architecture(**change)) for change in changes)]
    for other in (
        {"crc": "uniform"},
        {"crc_init": "ones"},
        {"construction": "bec:0.1"},
        {"crc": [5, 3], "polynomials": "0x12,x^3+x^2+1"},
    ):
        links.append(replace(link, code=design_code(64, 36, crc_bits=8, segments=2, **other)))
    assert len({each.fingerprint for each in links}) == len(links)
    assert Link(SHORT, Architecture(folded=True, double_frame=True, lanes=4)).fingerprint == link.fingerprint


def test_a_seed_keeps_its_counts_on_every_machine():
    """If this fails after a change to the simulation, raise `GENERATION`, or old runs mix with new ones."""
    tally = total(Link(SHORT, Architecture(harq=1), seed=5), 2.0, 5000)
    assert (tally.frame_errors, tally.bit_errors, tally.retransmissions) == (638, 7608, 1390)


def test_memory_does_not_grow_with_the_frames():
    link, peaks = Link(design_code(), Architecture()), []
    for frames in 1, 5_000, 50_000:
        tracemalloc.start()
        measure([Point.fresh(link, 2.0)], Goal(frames=frames), LocalWorkers())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_errors_scatter_between_batches_as_those_of_independent_frames_do():
    """The intervals assume it. Lanes that shared their noise would scatter far more."""
    errors = np.array(
        [tally.frame_errors for tally in simulate(Link(SHORT, Architecture()), 3, 0, 200 * 4096)]
    )
    assert errors.var() == pytest.approx(errors.mean() * (1 - errors.mean() / 4096), rel=0.3)
