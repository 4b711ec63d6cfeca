"""What the loop of clocks plays: packets, the answers that they must get, and the pace of the streams."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.codes.encoder import Bits
from model.timing.beats import DATA_BITS, beats_for
from model.workloads.base import Workload

Table = NDArray[np.void]


def _row(wide: str, narrow: str) -> np.dtype:
    return np.dtype([(name, "u8") for name in wide.split()] + [(name, "u4") for name in narrow.split()])


# The rows of clock.cpp. `start` counts bytes, `idle` and `busy` are chances in 256ths, and the cycles in
# `pause` (of the source), `hold` (of the sink) and `reset` count from the packet's turn.
PACKET = _row(
    "user start seed", "beats first_word words status first_answer answers kind idle busy pause hold reset"
)
ANSWER = _row("start", "segment beats declines wrong_tag")


class Limits(NamedTuple):
    patience: int
    """A core hangs if, left alone, it moves no beat for this many cycles."""
    linger: int
    """The cycles after the last packet, in which nothing more may come out."""
    most_packets: int


class BadPacket(NamedTuple):
    """Some fields of a PACKET."""

    user: int
    beats: int
    words: int
    status: int
    kind: int


@dataclass(frozen=True)
class Script:
    """The `packets` point into the other arrays, so they can be shuffled and cut alone."""

    packets: Table
    answers: Table
    words: NDArray[np.uint32]
    llrs: NDArray[np.signedinteger]

    def to_bytes(self, limits: Limits) -> list[memoryview]:
        head = [len(self.packets), len(self.answers), len(self.words), self.llrs.nbytes]
        parts = np.array([*head, *limits], np.uint64), self.packets, self.answers
        return [np.ascontiguousarray(part).data for part in (*parts, self.words, self.llrs)]

    def values(self, row: np.void, lanes: int) -> NDArray[np.signedinteger]:
        """The LLRs of a packet or of an answer."""
        return self.llrs[int(row["start"]) // self.llrs.itemsize :][: int(row["beats"]) * lanes]


class Writer:
    """Gathers a script, many frames at a time."""

    def __init__(self, workload: Workload, rng: np.random.Generator) -> None:
        self.lane_type = np.dtype(f"i{workload.lane_bits // 8}")
        self._lanes, self._rng = workload.lanes, rng
        self._packets, self._answers = [np.zeros(0, PACKET)], [np.zeros(0, ANSWER)]
        self._words: list[NDArray[np.uint32]] = []
        self._llrs: list[NDArray] = []
        self._bytes = self._word_count = self._answer_count = 0

    def junk(self, *shape: int) -> NDArray:
        """Any values that a lane can hold."""
        size = math.prod(shape)
        words = self._rng.bit_generator.random_raw(-(-size * self.lane_type.itemsize // 8))
        return words.view(self.lane_type)[:size].reshape(shape)

    def bursts(self, row: np.dtype, llrs: NDArray) -> Table:
        """New rows that send `llrs` (frames, n). The lanes that a last beat has to spare hold junk."""
        frames, beats = len(llrs), beats_for(llrs.shape[1], self._lanes)
        if spare := beats * self._lanes - llrs.shape[1]:
            llrs = np.concatenate([llrs, self.junk(frames, spare)], axis=1)
        rows = np.zeros(frames, row)
        rows["start"], rows["beats"] = self._bytes + np.arange(frames) * llrs[0].nbytes, beats
        self._llrs.append(llrs.ravel())
        self._bytes += llrs.nbytes
        return rows

    def add(self, user: int, llrs: NDArray, bits: Bits, statuses: NDArray) -> Table:
        """Packets of `llrs` (frames, n) that must give `bits` (frames, k). The caller may fill in more."""
        rows, words = self.bursts(PACKET, llrs), beats_for(bits.shape[1])
        packed = np.zeros((len(rows), words * DATA_BITS // 8), np.uint8)
        packed[:, : -(-bits.shape[1] // 8)] = np.packbits(bits, axis=1, bitorder="little")
        rows["user"], rows["status"], rows["words"] = user, statuses, words
        rows["first_word"] = self._word_count + np.arange(len(rows)) * words
        self._word_count += len(rows) * words
        self._words.append(packed.view(np.uint32).ravel())
        self._packets.append(rows)
        return rows

    def add_junk(self, bad: Sequence[BadPacket]) -> None:
        """Packets that a core must refuse, with words of zeros."""
        rows = np.zeros(len(bad), PACKET)
        for name, column in zip(BadPacket._fields, zip(*bad, strict=True), strict=True):
            rows[name] = np.array(column, PACKET[name])
        sizes = rows["beats"].astype(np.int64) * self._lanes
        rows["start"] = self._bytes + (np.cumsum(sizes) - sizes) * self.lane_type.itemsize
        rows["first_word"] = self._word_count
        self._llrs.append(self.junk(int(sizes.sum())))
        self._words.append(np.zeros(rows["words"].max(), np.uint32))
        self._bytes += self._llrs[-1].nbytes
        self._word_count += len(self._words[-1])
        self._packets.append(rows)

    def answer(self, packets: Table, frames: NDArray[np.intp], answers: Table) -> None:
        """Give `packets` their HARQ `answers`, which are in order of time; `frames` says whose each is."""
        counts = np.bincount(frames, minlength=len(packets))
        packets["answers"], packets["first_answer"] = counts, self._answer_count + np.cumsum(counts) - counts
        self._answers.append(answers[np.argsort(frames, kind="stable")])
        self._answer_count += len(answers)

    def shuffled(self) -> Script:
        packets = np.concatenate([rows.view(np.uint64) for rows in self._packets]).view(PACKET)
        rest = map(np.concatenate, (self._answers, self._words, self._llrs))
        return Script(packets.take(self._rng.permutation(len(packets))), *rest)
