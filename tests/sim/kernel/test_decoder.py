"""The compiled decoder against the golden one, frame by frame."""

import numpy as np
import pytest

import model.architecture
from model import Architecture, Code, Crc, decode_frames, design_code, encode_frames, encode_segment, quantize
from model.codes.channel import noise_sigma, transmit
from model.decoding.arithmetic import Arithmetic
from sim.kernel import layout
from sim.kernel.decoder import Decoder, decode_integers
from sim.kernel.program import programs_for
from sim.kernel.updates import f_above_segments


def compare(code, architecture, rng, ebn0_db=1.5, frames=64, scale=1.0):
    """Decode the same noisy frames and retransmissions twice; return the golden result if both agree."""
    sigma = noise_sigma(code, ebn0_db)
    data = rng.integers(0, 2, (frames, code.k))
    llrs = scale * transmit(encode_frames(code, data), sigma, rng)
    llrs[0] = 0
    segments = np.stack([encode_segment(code, data, segment) for segment in range(code.p)])
    resent = scale * transmit(np.stack([segments] * max(architecture.harq, 1)), sigma, rng)

    def sender():
        used = np.zeros(frames, int)

        def send(frame, segment):
            used[frame] += 1
            return resent[used[frame] - 1, segment, frame]

        return send

    def received(values):
        return layout.to_rows(
            quantize(values, architecture) if architecture.arithmetic == "fixed" else values
        )

    golden, send = decode_frames(code, llrs, architecture, retransmit=sender()), sender()
    outcome = Decoder(code, architecture, frames // 32).decode(
        received(llrs), lambda *ask: received(send(*ask))
    )
    np.testing.assert_array_equal(outcome.segments_passed, golden.segments_passed)
    np.testing.assert_array_equal(outcome.retransmissions.sum(axis=0), golden.retransmissions)
    np.testing.assert_array_equal(layout.from_words(outcome.data, np.arange(frames)), golden.data)
    np.testing.assert_array_equal(outcome.first_try_passed < code.p, golden.retried)
    return golden


def random_code(rng):
    """Any information set at all, with runs of every kind of node, and any CRCs that fit."""
    n = 1 << int(rng.integers(3, 9))
    p = min(1 << int(rng.integers(0, 5)), n // 8)
    size = min(1 << int(rng.integers(0, 7)), n)
    position = np.arange(size)
    kinds = [position < 0, position >= 0, position > 0, position == size - 1]
    mask = np.concatenate([[*kinds, rng.random(size) < 0.5][rng.integers(5)] for _ in range(n // size)])
    mask[rng.integers(n)] = True
    counts = mask.reshape(p, -1).sum(axis=1)
    counts[counts.argmax()] -= 1
    widths = [int(rng.integers(0, min(count, rng.choice([2, 6, 32])) + 1)) for count in counts]
    crcs = [Crc(rng.integers(1 << width >> 1, 1 << width), rng.integers(1 << width)) for width in widths]
    return Code(n, tuple(np.flatnonzero(mask)), crcs)


@pytest.mark.parametrize("fast", [False, True])
@pytest.mark.parametrize("list_size", [1, 2, 8])
def test_the_papers_code(list_size, fast):
    architecture = Architecture(list_size=list_size, fast=fast)
    golden = compare(design_code(), architecture, np.random.default_rng(list_size))
    assert 0 < golden.passed.sum() < 64


@pytest.mark.parametrize("seed", range(120))
def test_random_codes_in_fixed_point(seed):
    """Few LLR bits make ties and saturation common, so the tie rule decides many of these frames."""
    rng = np.random.default_rng(seed)
    architecture = Architecture(
        list_size=1 << seed % 6,
        fast=seed // 6 % 2 == 1,
        llr_bits=int(rng.choice([4, 4, 5, 8, 12])),
        fraction_bits=int(rng.integers(0, 3)),
        harq=int(rng.choice([0, 1, 3])),
    )
    scale = float(rng.choice([0.3, 1, 1, 5, 1000]))
    compare(random_code(rng), architecture, rng, ebn0_db=rng.uniform(0, 6), scale=scale)


@pytest.mark.parametrize("seed", range(48))
def test_random_codes_in_dense_and_adaptive_decoders(seed):
    rng = np.random.default_rng([seed, 1])
    options = [{"dense": True}, {"dense": True, "adaptive": True}, {"adaptive": True, "harq": 2}]
    options += [{"adaptive": True, "fast": True}]
    architecture = Architecture(
        list_size=1 << seed % 6, llr_bits=int(rng.choice([4, 6])), **options[seed // 12]
    )
    compare(random_code(rng), architecture, rng, ebn0_db=rng.uniform(0, 6), scale=rng.choice([0.3, 1, 5]))


def test_a_cores_integers_for_any_number_of_frames():
    code, rng = design_code(), np.random.default_rng(0)
    architecture = Architecture(dense=True, adaptive=True, list_size=8, llr_bits=6)
    sent = transmit(encode_frames(code, rng.integers(0, 2, (70, code.k))), noise_sigma(code, 1.5), rng)
    llrs = np.clip(np.round(4 * sent), -32, 31).astype(np.int8)
    ours, golden = (
        decode_integers(code, architecture, llrs),
        decode_frames(code, llrs, architecture, raw=True),
    )
    np.testing.assert_equal(vars(ours), vars(golden))
    assert 0 < (~golden.passed).sum() < golden.retried.sum() < 70


@pytest.mark.parametrize("list_size", [2, 8, 32])
def test_nodes_of_64_bits(monkeypatch, list_size):
    monkeypatch.setattr(model.architecture.Architecture, "largest_node_for", lambda *_: 64)
    position, rng = np.arange(64), np.random.default_rng(list_size)
    mask = np.concatenate([position == 63, position < 0, position > 0, position >= 0])
    code = Code(256, tuple(np.flatnonzero(mask)), [Crc(0x5)])
    architecture = Architecture(list_size=list_size, fast=True, llr_bits=5)
    assert (programs_for(code, architecture)[0].steps[:, 1] >= 64).all()
    assert compare(code, architecture, rng, ebn0_db=2).passed.any()


@pytest.mark.parametrize("list_size", [1, 4])
@pytest.mark.parametrize(("arithmetic", "fast"), [("minsum", False), ("minsum", True), ("exact", False)])
def test_floating_point(arithmetic, fast, list_size):
    architecture = Architecture(list_size=list_size, arithmetic=arithmetic, fast=fast, harq=2)
    code = design_code(256, 128, crc_bits=16)
    golden = compare(code, architecture, np.random.default_rng(5), ebn0_db=0.5, frames=256)
    assert golden.retransmissions.max() == 2


def test_the_exact_rule_holds_from_tiny_llrs_to_infinite_ones():
    rng, arithmetic = np.random.default_rng(0), Arithmetic(Architecture(arithmetic="exact"))
    llrs = rng.choice([-1, 1], (32, 2048)) * 10 ** rng.uniform(-3, 3, (32, 2048))
    llrs[:, ::3] = rng.choice([0, 1e-100, -1e-9, 40, -41, 800, 1e30, -1e30], (32, 683))
    child = layout.new_rows(1, 1024, dtype=np.float64)
    f_above_segments(layout.to_rows(llrs), child, True)
    np.testing.assert_allclose(child[0].T, arithmetic.f(*np.split(llrs, 2, axis=1)), rtol=1e-12)


def test_metrics_do_not_wrap_in_the_longest_segment():
    """One information bit at the front, then thousands of frozen bits with saturated LLRs against them."""
    code = Code(32768, (1, 32766, 32767), [Crc(0)])
    compare(
        code,
        Architecture(llr_bits=12, list_size=4, fast=True),
        np.random.default_rng(1),
        frames=32,
        scale=1e9,
    )


def test_llrs_of_another_shape_never_reach_compiled_code():
    decoder = Decoder(design_code(64, 36, crc_bits=8, segments=2), Architecture(), 2)
    with pytest.raises(ValueError, match="must be int16"):
        decoder.decode(layout.new_rows(1, 64, dtype=np.int16), None)
