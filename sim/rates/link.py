"""One simulated link: random data, encoder, AWGN channel and decoder, in batches that seed themselves."""

import hashlib
import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.channel import noise_sigma
from model.codes.code import Code
from model.errors import require_range
from sim.kernel import layout
from sim.kernel.bits import count_ones, place_segment, transform_words
from sim.kernel.channel import transmit
from sim.kernel.decoder import Decoder
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import llr_type
from sim.kernel.program import programs_for
from sim.kernel.randomness import random_words, seeded
from sim.rates.tally import Tally

# Raise this whenever a seed comes to give other counts, so that older runs are not resumed into newer ones.
GENERATION = 1

_BATCH_LLRS, _MOST_FRAMES = 1 << 19, 4096
_DATA, _NOISE = range(2)


@dataclass(frozen=True)
class Link:
    """Everything that decides the counts, apart from Eb/N0."""

    code: Code
    architecture: Architecture
    seed: int = 0

    def __post_init__(self) -> None:
        require_range("the seed", self.seed, 0, 2**64 - 1)

    @property
    def batch_frames(self) -> int:
        """Frames in a batch. It depends on N alone, so that all decoders see the same noise."""
        return max(WIDTH, min(_BATCH_LLRS // self.code.n, _MOST_FRAMES))

    @property
    def fingerprint(self) -> str:
        """Equal for two links just if they give the same counts. Folding, DF and lanes change no bit."""
        code, decoder = self.code, self.architecture
        facts = [GENERATION, self.seed, code.n, code.information_set, [crc.koopman for crc in code.crcs]]
        facts += [decoder.list_size, decoder.harq, decoder.fast, decoder.largest_node_for(code)]
        facts += [decoder.arithmetic]
        if decoder.arithmetic == "fixed":
            facts += [decoder.llr_bits, decoder.fraction_bits]
        if decoder.dense:
            facts += ["dense", decoder.most_forks, decoder.metric_limit * (decoder.arithmetic == "fixed")]
        if decoder.first_try != decoder:
            facts += ["adaptive"]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]


def encode(code: Code, architecture: Architecture, data: Words) -> tuple[Words, Words]:
    """u and the codewords, both (groups, N), for `data` (groups, K)."""
    u = np.zeros((len(data), code.n), np.int32)
    for segment, program in zip(code.segments, programs_for(code, architecture), strict=True):
        positions = program.positions + segment.start
        place_segment(data, segment.first_data_bit, program.taps, program.offset, positions, u)
    codewords = u.copy()
    transform_words(codewords)
    return u, codewords


def simulate(link: Link, ebn0_db: float, first: int, last: int) -> list[Tally]:
    """The counts of frames `first` to `last` - 1, one tally for each batch that they touch.

    A batch depends only on the link, Eb/N0 and its own number, never on who simulates it or when.
    """
    size, groups = link.batch_frames, link.batch_frames // WIDTH
    decoder = Decoder(link.code, link.architecture, groups)
    llrs = layout.new_rows(groups, link.code.n, dtype=llr_type(link.architecture))
    return [
        _batch(link, ebn0_db, batch, decoder, llrs, slice(max(first - batch * size, 0), last - batch * size))
        for batch in range(first // size, -(-last // size))
    ]


def _batch(link: Link, ebn0_db: float, batch: int, decoder: Decoder, llrs: Rows, counted: slice) -> Tally:
    code, architecture, sigma = link.code, link.architecture, noise_sigma(link.code, ebn0_db)
    key = round(ebn0_db * 1e6) % 2**32, batch
    source = seeded(link.seed, _NOISE, *key)
    # The data comes from a generator of its own, so that the noise does not depend on K.
    data = random_words(seeded(link.seed, _DATA, *key), len(llrs), code.k)
    u, codewords = encode(code, architecture, data)
    transmit(codewords, sigma, source, architecture, llrs)

    def retransmit(frames: NDArray[np.intp], segment: int) -> Rows:
        own = u.reshape(len(u), code.p, -1)[:, segment]
        resent = layout.to_words(layout.from_words(own, frames))
        transform_words(resent)
        received = layout.new_rows(*resent.shape, dtype=llrs.dtype)
        transmit(resent, sigma, source, architecture, received)
        return received

    outcome = decoder.decode(llrs, retransmit)
    wrong_bits = count_ones(outcome.data ^ data)[counted]
    passed, resent = outcome.segments_passed[counted], outcome.retransmissions[:, counted]
    undetected = int(np.count_nonzero(wrong_bits[passed == code.p]))
    by_segments = np.bincount(passed, minlength=code.p + 1).tolist()
    retried = np.bincount(outcome.first_try_passed[counted], minlength=code.p).tolist()
    attempts = np.minimum(passed + 1, code.p) + resent.sum(axis=0)
    return Tally(
        frames=len(passed),
        frame_errors=sum(by_segments[:-1]) + undetected,
        undetected_errors=undetected,
        bit_errors=int(wrong_bits.sum()),
        frames_by_segments_passed=tuple(by_segments),
        retransmissions_by_segment=tuple(resent.sum(axis=1).tolist()),
        attempts_squared=int(attempts @ attempts),
        retried_by_segment=tuple(retried[: code.p] if architecture.first_try != architecture else ()),
    )
