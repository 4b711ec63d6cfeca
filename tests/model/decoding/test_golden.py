"""The golden decoder against brute force, and against a list decoder that takes one bit at a time."""

import itertools
import math

import numpy as np
import pytest

from model import (
    Architecture,
    Code,
    InputError,
    decode_frames,
    design_code,
    encode_frames,
    encode_segment,
    noise_sigma,
    quantize,
    transmit,
)
from model.codes.polynomials import default_crc
from model.decoding import golden

SHORT = design_code(64, 36, crc_bits=8, segments=2)


def noisy(code, frames, ebn0_db, rng):
    data = rng.integers(0, 2, (frames, code.k))
    return data, transmit(encode_frames(code, data), noise_sigma(code, ebn0_db), rng)


def odd_code(rng, n, p):
    """Any information set, so that empty segments, frozen last bits and all kinds of node turn up."""
    weight = np.array([index.bit_count() for index in range(n)]) + rng.normal(0, rng.choice([0.1, 2]), n)
    positions = np.argsort(weight)[-rng.integers(2, n + 1) :]
    counts = np.bincount(positions * p // n, minlength=p)
    return Code(n, positions, [default_crc(int(rng.integers(0, min(count, 6) or 1))) for count in counts])


class PlainDecoder:
    """One frame, one bit at a time. A path is its metric and its bits; every LLR is worked out afresh."""

    def __init__(self, code, architecture):
        self.code, self.architecture = code, architecture
        self.exact = architecture.arithmetic == "exact"
        self.limit = architecture.llr_limit if architecture.arithmetic == "fixed" else math.inf

    def clip(self, value):
        return max(-self.limit, min(self.limit, value))

    def f(self, a, b):
        if self.exact:
            return math.log((1 + math.exp(a + b)) / (math.exp(a) + math.exp(b)))
        return math.copysign(min(abs(a), abs(b)), a * b)

    def codeword(self, u):
        if len(u) == 1:
            return u
        left, right = self.codeword(u[: len(u) // 2]), self.codeword(u[len(u) // 2 :])
        return [x ^ y for x, y in zip(left, right, strict=True)] + right

    def llrs_after(self, llrs, u, size):
        """The LLRs of the subtree of this size that follows the bits `u`."""
        if len(llrs) == size:
            return llrs
        half = len(llrs) // 2
        if len(u) < half:
            return self.llrs_after(list(map(self.f, llrs[:half], llrs[half:])), u, size)
        sums = self.codeword(u[:half])
        right = [self.clip(llrs[half + i] + (1 - 2 * sums[i]) * llrs[i]) for i in range(half)]
        return self.llrs_after(right, u[half:], size)

    def children(self, root, path, frozen):
        metric, u = path
        (llr,) = self.llrs_after(root, u, 1)
        costs = [math.log1p(math.exp(x)) if self.exact else max(x, 0) for x in (-llr, llr)]
        bits = [0] if frozen else [1, 0] if llr < 0 else [0, 1]
        return [(metric + costs[bit], [*u, bit]) for bit in bits]

    def prune(self, families):
        """Sort all children; then seat the survivors as the tie rule says."""
        size = self.architecture.list_size
        ranked = sorted(
            (family[worse][0], worse, slot) for slot, family in families.items() for worse in (0, 1)
        )
        paths = {slot: families[slot][0] for _, worse, slot in ranked[:size] if not worse}
        free = [slot for slot in reversed(range(size)) if slot not in families]
        free += [slot for _, worse, slot in reversed(ranked[size:]) if not worse]
        challengers = [families[slot][1] for _, worse, slot in ranked[:size] if worse]
        return paths | dict(zip(free, challengers, strict=False))

    def segment(self, segment, root):
        paths = {0: (0, [])}
        for offset in range(len(root)):
            frozen = segment.start + offset not in segment.positions
            families = {slot: self.children(root, path, frozen) for slot, path in paths.items()}
            if frozen:
                paths = {slot: family[0] for slot, family in families.items()}
            elif offset < len(root) - 1 or self.architecture.fast:
                paths = self.prune(families)
            else:
                paths = {(worse, slot): families[slot][worse] for slot in families for worse in (0, 1)}
        for slot in sorted(paths, key=lambda slot: (paths[slot][0], slot)):
            bits, register = [paths[slot][1][i - segment.start] for i in segment.positions], 0
            for bit in bits:
                register = register << 1 | bit
                register ^= segment.crc.generator * (register >> segment.crc.width)
            if register == 0:
                return paths[slot][1], bits[: segment.data_bits]
        return None

    def decode(self, llrs, retransmit):
        u, data, used = [], [], 0
        for index, segment in enumerate(self.code.segments):
            root = self.llrs_after(llrs, u, self.code.segment_length)
            while (result := self.segment(segment, root)) is None:
                if used == self.architecture.harq or (again := retransmit(index, used)) is None:
                    return data + [0] * (self.code.k - len(data)), index, used
                root, used = [self.clip(x + y) for x, y in zip(root, again, strict=True)], used + 1
            u, data = u + result[0], data + result[1]
        return data, self.code.p, used


def assert_equals_plain_decoder(code, architecture, rng, frames=4):
    fixed = architecture.arithmetic == "fixed"
    data, llrs = noisy(code, frames, 0, rng)
    llrs = quantize(llrs, architecture) if fixed else llrs

    def again(frame, segment, used):
        noise = np.random.default_rng([frame, segment, used])
        values = transmit(encode_segment(code, data[frame], segment)[0], 1.5, noise)
        return (
            None if noise.random() < 0.2 else (quantize(values, architecture) if fixed else values).tolist()
        )

    counters = [itertools.count() for _ in range(frames)]
    decoded = decode_frames(
        code, llrs, architecture, raw=fixed, retransmit=lambda f, s: again(f, s, next(counters[f]))
    )
    for frame in range(frames):
        plain = PlainDecoder(code, architecture).decode(
            llrs[frame].tolist(), lambda *a, f=frame: again(f, *a)
        )
        assert (
            decoded.data[frame].tolist(),
            decoded.segments_passed[frame],
            decoded.retransmissions[frame],
        ) == plain
    assert (decoded.passed == (decoded.segments_passed == code.p)).all()
    return decoded


@pytest.mark.parametrize("list_size", [1, 2, 4, 8])
@pytest.mark.parametrize(
    ("arithmetic", "llr_bits"), [("fixed", 4), ("fixed", 8), ("minsum", 8), ("exact", 8)]
)
def test_equals_the_plain_decoder(arithmetic, llr_bits, list_size):
    """With q=4, ties and saturation are everywhere."""
    rng = np.random.default_rng([llr_bits, list_size])
    architecture = Architecture(list_size=list_size, llr_bits=llr_bits, arithmetic=arithmetic)
    for n, p in [(8, 1), (16, 1), (16, 2), (32, 1), (32, 4), (64, 4)][: 3 if arithmetic == "exact" else 6]:
        assert_equals_plain_decoder(odd_code(rng, n, p), architecture, rng)


@pytest.mark.parametrize("list_size", [1, 2, 4, 8])
def test_whole_nodes_keep_the_same_paths_as_single_bits(list_size):
    rng = np.random.default_rng(list_size)
    for n, p, parallelism in [(16, 1, 8), (32, 1, 4), (32, 1, 16), (32, 2, 8), (64, 2, 16)] * 2:
        architecture = Architecture(
            list_size=list_size, fast=True, parallelism=parallelism, arithmetic="minsum"
        )
        assert_equals_plain_decoder(odd_code(rng, n, p), architecture, rng)


@pytest.mark.parametrize("keywords", [{"llr_bits": 4}, {"arithmetic": "minsum", "fast": True}])
def test_harq_equals_the_plain_decoder(keywords):
    code = design_code(32, 12, crc=[4, 6])
    decoded = assert_equals_plain_decoder(
        code, Architecture(harq=2, **keywords), np.random.default_rng(5), 60
    )
    assert (
        set(decoded.retransmissions[decoded.passed])
        == set(decoded.retransmissions[~decoded.passed])
        == {0, 1, 2}
    )


@pytest.mark.parametrize(
    "keywords",
    [
        {"arithmetic": "exact"},
        {"arithmetic": "minsum"},
        {"arithmetic": "minsum", "fast": True},
        {"llr_bits": 12},
        {"llr_bits": 12, "fast": True},
    ],
)
@pytest.mark.parametrize(("n", "k", "m"), [(8, 4, 0), (16, 5, 0), (16, 2, 3), (32, 4, 1)])
def test_a_list_of_every_word_is_maximum_likelihood(n, k, m, keywords):
    code = design_code(n, k, crc=[m])
    llrs = quantize(noisy(code, 200, -2, np.random.default_rng(n))[1] * 8, Architecture(llr_bits=12)) / 2
    every_word = 1.0 - 2 * encode_frames(code, list(itertools.product((0, 1), repeat=k)))
    decoded = decode_frames(code, llrs, Architecture(list_size=32, **keywords))
    found = 1.0 - 2 * encode_frames(code, decoded.data)
    assert decoded.passed.all()
    assert ((found * llrs).sum(axis=1) == (llrs @ every_word.T).max(axis=1)).all()


def test_sc_has_the_frame_error_rate_that_aff3ct_publishes():
    """1.02e-1 for the 5G (1024, 512) code at 2 dB. The tolerance is three standard deviations."""
    code = design_code(crc=[0], construction="nr")
    data, llrs = noisy(code, 2000, 2.0, np.random.default_rng(0))
    decoded = decode_frames(code, llrs, Architecture(list_size=1, arithmetic="minsum"))
    assert (decoded.data != data).any(axis=1).mean() == pytest.approx(0.102, abs=0.02)


EVERY_KIND = [
    Architecture(),
    Architecture(list_size=8, llr_bits=4),
    Architecture(list_size=4, fast=True),
    Architecture(arithmetic="minsum"),
    Architecture(arithmetic="exact"),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("architecture", EVERY_KIND)
def test_zero_and_saturated_llrs(architecture):
    rng = np.random.default_rng(6)
    zero = decode_frames(SHORT, np.zeros(64), architecture)
    assert zero.passed.all() and not zero.data.any()
    data = rng.integers(0, 2, (8, SHORT.k))
    for size in (1e6, np.inf):
        assert (
            decode_frames(SHORT, np.where(encode_frames(SHORT, data), -size, size), architecture).data == data
        ).all()
    contradictory = rng.choice([-np.inf, np.inf], (20, 64))
    assert not decode_frames(SHORT, contradictory, architecture).passed.all()


def test_raw_llrs_are_twice_the_real_ones_and_saturate_symmetrically():
    raw = np.random.default_rng(7).choice([-128, -127, -3, 0, 2, 127, 500], (200, 64))
    code = design_code(64, 36, crc=[0])
    expected = decode_frames(code, np.clip(raw, -127, 127) / 2).data
    assert (decode_frames(code, raw, raw=True).data == expected).all()


def test_quantize_rounds_to_nearest_and_saturates():
    values = [0.24, 0.25, -0.25, 1.3, -63.5, -64, 1e308, -np.inf]
    assert quantize(values).tolist() == [0, 1, -1, 3, -127, -127, 127, -127]
    assert quantize(values, Architecture(llr_bits=4, fraction_bits=0)).tolist() == [0, 0, 0, 1, -7, -7, 7, -7]


@pytest.mark.parametrize("failing", range(4))
def test_a_frame_ends_at_its_failed_segment_unless_it_is_sent_again(failing):
    code, rng = design_code(128, 64, crc=[3, 8, 8, 8]), np.random.default_rng(8)
    data = rng.integers(0, 2, (1, code.k))
    spoiled = np.zeros(128, dtype=int)
    row = code.segments[failing].positions[0]
    spoiled[(np.arange(128) & ~row) == 0] = 1  # that row of the generator matrix: one bit of u is wrong
    llrs = 0.01 * (1 - 2 * (encode_frames(code, data) ^ spoiled))
    architecture = Architecture(list_size=1, harq=1, arithmetic="minsum")
    failed, good_bits = decode_frames(code, llrs, architecture), code.segments[failing].first_data_bit
    assert failed.segments_passed.tolist() == [failing]
    assert (failed.data[:, :good_bits] == data[:, :good_bits]).all() and not failed.data[:, good_bits:].any()

    asked = []

    def resend(frame, segment):
        asked.append((frame, segment))
        return 9.0 - 18 * encode_segment(code, data, segment)

    mended = decode_frames(code, llrs, architecture, retransmit=resend)
    assert asked == [(0, failing)] and mended.segments_passed[0] > failing
    assert (
        mended.data[:, : code.segments[failing].data.stop] == data[:, : code.segments[failing].data.stop]
    ).all()


def test_batches_do_not_change_the_result(monkeypatch):
    data, llrs = noisy(SHORT, 30, 1, np.random.default_rng(9))

    def decode():
        resend = lambda frame, segment: 2.0 - 4 * encode_segment(SHORT, data[frame], segment)  # noqa: E731
        return decode_frames(SHORT, llrs, Architecture(harq=1), retransmit=resend)

    whole = decode()
    monkeypatch.setattr(golden, "_BATCH_LLRS", 7 * 128)
    assert whole.retransmissions[7:].any() and (decode().data == whole.data).all()


def test_bit_reversed_frames():
    data = np.random.default_rng(10).integers(0, 2, (5, SHORT.k))
    llrs = 4.0 - 8 * encode_frames(SHORT, data, bit_reversed=True)
    assert (decode_frames(SHORT, llrs, bit_reversed=True).data == data).all()


@pytest.mark.parametrize(
    ("llrs", "raw", "cause"),
    [
        (np.zeros(63), False, r"shape \(frames, 64\)"),
        (np.full(64, np.nan), False, "NaN"),
        (np.full(64, 1j), False, "real numbers"),
        (np.full(64, 0.5), True, "whole numbers"),
    ],
)
def test_wrong_llrs_are_refused(llrs, raw, cause):
    with pytest.raises(InputError, match=cause):
        decode_frames(SHORT, llrs, raw=raw)
