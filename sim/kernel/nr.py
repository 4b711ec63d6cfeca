"""The 5G chain in the lanes. The rules that give one number a block are the model's own functions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.architecture import Architecture
from model.decoding.sorted_list import PARITY_PERIOD
from model.nr.block import Block, Indices, Mask, Mode
from model.nr.choice import MOST_TRIED, margin, slack_for
from model.nr.code import RNTI_BITS, NrCode, sent_bits
from model.nr.decoder import DEFAULT_ARCHITECTURE, NrDecoded, largest_node, nr_architecture
from model.nr.detection import dtx_budget, least_nonzero, stands_out
from model.nr.encoder import crc_bits, segment
from model.nr.gain import has_fine_llrs
from model.nr.scaling import surcharge
from sim.kernel import layout
from sim.kernel.bits import crc_taps, place_segment, syndromes, transform_words
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.paths import llr_limit, llr_type
from sim.kernel.program import steps_for
from sim.kernel.recovery import amplify, recover
from sim.kernel.soft_bits import quantize
from sim.kernel.sorted_list import SortedList


@dataclass(frozen=True)
class Verdicts:
    """What the receiver made of each frame, or of one block of each."""

    data: Words
    """(groups, bits); zeros for a block that failed."""
    blocks_passed: NDArray[np.int64]
    rnti: NDArray[np.int64]
    """Of a DCI that passed, or else 0."""
    others: NDArray[np.int64]
    """How many of the first try's candidates a receiver with another RNTI would deliver."""
    retried: Mask
    rejected: Mask
    """A candidate passed the CRC, and then failed the DTX test."""


class _Recovered(NamedTuple):
    """One block of each frame."""

    roots: Rows
    """The decoder's LLRs."""
    total: Rows
    """The sum of the magnitudes before scaling; 0 if the block is silent."""
    tested: Rows
    """The LLRs that a DTX test looks at."""

    def of(self, frames: Indices) -> "_Recovered":
        total = layout.packed(self.total[:, None], frames)[:, 0]
        roots = layout.packed(self.roots, frames)
        return _Recovered(
            roots, total, roots if self.tested is self.roots else layout.packed(self.tested, frames)
        )


def decode_nr_integers(code: NrCode, architecture: Architecture, llrs: ArrayLike) -> NrDecoded:
    """`model.nr.decoder.decode(..., raw=True)` at the kernel's speed, for the core's integers (frames, E)."""
    return NrChain(code, architecture).decode_integers(llrs)


class NrChain:
    """The transmitter and the receiver of one code. It owns its memory, so each thread needs its own.

    The chains of one thread may share theirs, through a `new_list` that caches.
    """

    def __init__(
        self, code: NrCode, architecture: Architecture, new_list: Callable[..., SortedList] = SortedList
    ) -> None:
        self._code, self._architecture, self._new_list = code, nr_architecture(architecture), new_list
        self._payload = _payload(code.link, code.a, code.blocks)
        self._positions = np.flatnonzero(code.block.information)[np.argsort(code.block.order)]
        self._taps, offset = _crc(code.link, self._payload.shape[1])
        self._offset = offset ^ -(code.rnti >> np.arange(len(offset), dtype=np.int32)[::-1] & 1)

    @cached_property
    def _tries(self) -> list[tuple[SortedList, NDArray[np.int32]]]:
        block, node = self._code.block, largest_node(self._code, self._architecture)
        fine = self._architecture.arithmetic == "fixed" and has_fine_llrs(block)
        return [
            (
                self._new_list(each, block.n, MOST_TRIED, surcharge(each)),
                _steps(block, each.most_forks, node, self._code.dtx, fine),
            )
            for each in dict.fromkeys([self._architecture.first_try, self._architecture])
        ]

    def encode(self, payloads: Words) -> Words:
        """The bits to send (groups, E) for `payloads` (groups, A)."""
        code, block, groups = self._code, self._code.block, len(payloads)
        padded = np.zeros((groups, *self._payload.shape), np.int32)
        padded[:, self._payload] = payloads
        u = np.zeros((groups * code.blocks, block.n), np.int32)
        place_segment(padded.reshape(len(u), -1), 0, self._taps, self._offset, self._positions, u)
        for position in np.flatnonzero(block.parity):
            earlier = slice(position % PARITY_PERIOD, position, PARITY_PERIOD)
            u[:, position] = np.bitwise_xor.reduce(u[:, earlier] * block.information[earlier], axis=1)
        transform_words(u)
        sent = np.zeros((groups, code.e), np.int32)
        sent[:, : code.blocks * block.e] = u[:, block.sources].reshape(groups, -1)
        return sent

    def decode(self, llrs: Rows) -> Verdicts:
        """Decode `llrs` (groups, E, 32), which are int16 within 8 bits, or float64 if not fixed point."""
        llrs = layout.checked(llrs, len(llrs), self._code.e, llr_type(self._architecture))
        blocks = [self._block(llrs, index) for index in range(self._code.blocks)]
        return Verdicts(
            np.concatenate([each.data for each in blocks], axis=1).compress(self._payload.ravel(), axis=1),
            reduce(np.add, [each.blocks_passed for each in blocks]),
            blocks[0].rnti,
            blocks[0].others,
            blocks[0].retried | blocks[-1].retried,
            blocks[0].rejected,
        )

    def decode_integers(self, llrs: ArrayLike) -> NrDecoded:
        """`decode`, with one frame a row."""
        values: NDArray = np.asarray(llrs).astype(llr_type(self._architecture))
        count, result = len(values), self.decode(layout.to_rows(values))
        blocks, data = result.blocks_passed[:count], layout.from_words(result.data, np.arange(count))
        passed = blocks == self._code.blocks
        return NrDecoded(data, passed, blocks, result.rnti[:count], result.retried[:count])

    def _block(self, llrs: Rows, index: int) -> Verdicts:
        recovered = self._recovered(llrs, index, self._architecture)
        if self._code.dtx and llrs.dtype != np.int16:
            integers = layout.new_rows(*llrs.shape[:2], dtype=np.int16)
            quantize(llrs, integers)
            recovered = recovered._replace(tested=self._recovered(integers, 0, DEFAULT_ARCHITECTURE).roots)
        padding = np.flatnonzero(~self._payload[index])
        result = self._attempt(0, recovered, padding)
        failed = np.flatnonzero(result.blocks_passed == 0)
        if len(self._tries) > 1 and len(failed):
            again = self._attempt(1, recovered.of(failed), padding)
            layout.unpack_words(again.data, failed, result.data)
            for name in "blocks_passed", "rnti", "rejected":
                getattr(result, name)[failed] = getattr(again, name)[: len(failed)]
            result.retried[failed] = True
        return result

    def _recovered(self, llrs: Rows, index: int, architecture: Architecture) -> _Recovered:
        block, fixed = self._code.block, architecture.arithmetic == "fixed"
        roots, nonzero, total = recover(llrs, index * block.e, block, np.int32 if fixed else np.float64)
        if fixed:
            amplify(block, roots, nonzero, total, architecture.llr_bits)
        if block.mode is Mode.SHORTENING:
            roots[:, block.unsent] = llr_limit(architecture)
        return _Recovered(roots, np.where(nonzero >= least_nonzero(block), total, 0.0), roots)

    def _attempt(self, turn: int, recovered: _Recovered, padding: Indices) -> Verdicts:
        """List decoding, and the choice. Arrays of numbers are (groups, candidates, 32)."""
        code, (decoder, steps), (roots, total, tested) = self._code, self._tries[turn], recovered
        u, metrics, best_metric = decoder.decode(roots, steps)
        transform_words(u.reshape(-1, code.block.n))
        bits = u.take(self._positions, axis=2)
        syndrome = layout.new_rows(*u.shape[:2], dtype=np.int32)
        syndromes(bits.reshape(-1, code.block.k), self._taps, self._offset, syndrome)
        total = total.reshape(-1, 1, WIDTH)
        padded = layout.to_flags(np.bitwise_or.reduce(bits[..., padding], axis=2).ravel())
        unmasked = syndrome >> RNTI_BITS if code.link == "dci" else syndrome
        passes = (unmasked == 0) & ~padded.reshape(syndrome.shape) & (total > 0)
        others = np.zeros(total.size, np.int64)
        if code.link == "dci" and not code.any_rnti:
            first = (metrics * _first(passes)).sum(axis=1, keepdims=True)
            slack, whole = slack_for(code, total, self._architecture), roots.dtype == np.int16
            passes &= metrics <= first + margin(best_metric[:, None] + first, slack, whole)
            others = (passes & (syndrome != 0)).sum(axis=1).ravel()
            passes &= syndrome == 0
        chosen = _first(passes)
        plausible = chosen.any(axis=1).ravel()
        if code.dtx and roots.dtype == np.int16:
            budget = dtx_budget(code, roots.swapaxes(1, 2), self._architecture.llr_bits)
            chosen &= metrics <= (budget - best_metric)[:, None]
        elif code.dtx:
            chosen &= _stands_out(code, tested, u, chosen)
        passed = chosen.any(axis=1).ravel()
        words = layout.from_flags(chosen.ravel()).reshape(len(u), -1, 1)
        data = np.bitwise_or.reduce(bits[..., : -code.crc.width] & words, axis=1)
        rnti = ((syndrome * chosen).sum(axis=1).ravel() ^ code.rnti) * passed
        return Verdicts(
            data, passed.astype(np.int64), rnti, others, np.zeros_like(passed), plausible & ~passed
        )


def _stands_out(code: NrCode, tested: Rows, u: Words, chosen: Mask) -> Mask:
    """Floating point's DTX test of the `chosen` candidates, whose `u` is (groups, candidates, N)."""
    codewords = np.bitwise_or.reduce(u & layout.from_flags(chosen.ravel()).reshape(len(u), -1, 1), axis=1)
    transform_words(codewords)
    frames = np.arange(len(u) * WIDTH)
    bits, roots = layout.from_words(codewords, frames), layout.from_rows(tested, frames)
    return stands_out(code, roots, bits, DEFAULT_ARCHITECTURE.llr_bits).reshape(-1, 1, WIDTH)


def _first(passes: Mask) -> Mask:
    """`passes`, with only the best candidate of each frame left."""
    first = passes.copy()
    first[:, 1:] &= ~np.logical_or.accumulate(passes, axis=1)[:, :-1]
    return first


@cache
def _payload(link: str, a: int, blocks: int) -> Mask:
    """(blocks, K less the CRC); where the payload lies. The rest is padding."""
    code = NrCode(link, a, sent_bits(link, a)[0 if blocks == 1 else -1])
    return segment(code, np.ones((1, a), np.uint8))[0] == 1


@cache
def _crc(link: str, bits: int) -> tuple[NDArray[np.int64], Words]:
    """The taps, and a word for each bit of the CRC of that many zeros, before any RNTI masks it."""
    code = NrCode(link, bits, sent_bits(link, bits)[0])
    return crc_taps(code.crc), -crc_bits(code, np.zeros(bits, np.uint8)).astype(np.int32)


@lru_cache(maxsize=256)
def _steps(block: Block, most_forks: int, node: int, dtx: bool, fine: bool) -> NDArray[np.int32]:
    return steps_for(block.information, most_forks, node, block.parity, skips_prefix=not dtx, fine=fine)
