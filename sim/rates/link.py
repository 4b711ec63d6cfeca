"""A simulated link with a plain code: random data, encoder, channel and decoder."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.channel import noise_sigma
from model.codes.code import Code
from sim.kernel import layout
from sim.kernel.bits import count_ones, place_segment, transform_words
from sim.kernel.channel import transmit
from sim.kernel.decoder import Decoder
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import llr_type
from sim.kernel.program import programs_for
from sim.kernel.randomness import random_words
from sim.rates.batches import BATCH_LLRS, MOST_FRAMES, BaseLink, Simulator
from sim.rates.tally import Tally


@dataclass(frozen=True)
class Link(BaseLink):
    """A plain code. The decoder gets true LLRs, and a HARQ retransmission meets fresh fading."""

    code: Code

    own_modulation = "bpsk"

    @property
    def size(self) -> tuple[int, int]:
        return self.code.n, self.code.k

    @property
    def segments(self) -> int:
        return self.code.p

    @property
    def batch_frames(self) -> int:
        return max(WIDTH, min(BATCH_LLRS // self.code.n, MOST_FRAMES))

    @property
    def facts(self) -> list[Any]:
        code, decoder = self.code, self.architecture
        facts: list[Any] = [code.n, code.information_set, [crc.koopman for crc in code.crcs]]
        facts += [decoder.list_size, decoder.harq, decoder.fast, decoder.largest_node_for(code)]
        facts += [decoder.arithmetic]
        if decoder.arithmetic == "fixed":
            facts += [decoder.llr_bits, decoder.fraction_bits]
        starts = [crc.init for crc in code.crcs]
        return facts + [starts] * any(starts)

    @property
    def name(self) -> str:
        code = self.code
        crcs = "CRC " + ",".join(str(crc.width) for crc in code.crcs) if code.m else "no CRC"
        return f"({code.n}, {code.k}) {crcs}"

    def simulator(self, ebn0_db: float) -> Simulator:
        groups = self.batch_frames // WIDTH
        llrs = layout.new_rows(groups, self.code.n, dtype=llr_type(self.architecture))
        decoder = Decoder(self.code, self.architecture, groups)
        return partial(_batch, self, decoder, llrs, noise_sigma(self.code, ebn0_db))


def encode(code: Code, architecture: Architecture, data: Words) -> tuple[Words, Words]:
    """u and the codewords, both (groups, N), for `data` (groups, K)."""
    u = np.zeros((len(data), code.n), np.int32)
    for segment, program in zip(code.segments, programs_for(code, architecture), strict=True):
        positions = program.positions + segment.start
        place_segment(data, segment.first_data_bit, program.taps, program.offset, positions, u)
    codewords = u.copy()
    transform_words(codewords)
    return u, codewords


def _batch(
    link: Link, decoder: Decoder, llrs: Rows, sigma: float, data_source: Rows, source: Rows, counted: slice
) -> Tally:
    code, architecture, channel = link.code, link.architecture, link.simulated_channel
    data = random_words(data_source, len(llrs), code.k)
    u, codewords = encode(code, architecture, data)
    transmit(codewords, sigma, source, architecture, llrs, channel)

    def retransmit(frames: NDArray[np.intp], segment: int) -> Rows:
        own = u.reshape(len(u), code.p, -1)[:, segment]
        resent = layout.to_words(layout.from_words(own, frames))
        transform_words(resent)
        received = layout.new_rows(*resent.shape, dtype=llrs.dtype)
        transmit(resent, sigma, source, architecture, received, channel)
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
        retried_by_segment=tuple(retried[: code.p] if link.adaptive else ()),
    )
