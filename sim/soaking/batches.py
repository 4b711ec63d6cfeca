"""A batch of the soak. Frames are made and decoded code by code, and then shuffled for the core."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model.codes.channel import DEFAULT_CHANNEL, Channel
from model.timing.beats import NO_SUCH_CODE, PASSED, beats_for
from model.workloads.base import Case, Workload
from sim.soaking.channel import SHARES, Mix
from sim.soaking.references import Verdicts, reference_for
from sim.soaking.script import ANSWER, BadPacket, Script, Table, Writer

KINDS = (
    *(f"LLRs/{kind}" for kind in SHARES),
    "bad packets/too short",
    "bad packets/too long",
    "bad packets/for no code",
)
_SHORT, _LONG, _NO_CODE = range(len(SHARES), len(KINDS))
_RETRIED = 1 << 8
"""In a packet's `kind`, above its index into KINDS."""

_BAD_SHARE, _REFUSED_SHARE = 0.02, 0.15
# The chances in 256ths that the source waits and that the sink refuses. Each pair lasts for some packets.
_PACES = np.array([(0, 0)] * 8 + [(16, 16), (64, 0), (0, 128), (128, 128), (0, 240), (192, 32)])
_PACE_PACKETS = 16
# The chances that a packet brings a long pause of the source, a long hold of the sink, and a reset.
_PAUSES, _HOLDS, _RESETS = 1 / 256, 1 / 512, 1 / 256


@dataclass(frozen=True)
class Recipe:
    """All that decides a soak's frames. `latency` is a usual frame's; it sets the length of long stalls."""

    workload: Workload
    seed: int
    frames: int
    """In a batch."""
    latency: int
    channel: Channel = DEFAULT_CHANNEL
    """The default stands for a mix of all kinds of frames."""


class Batch(NamedTuple):
    script: Script
    covered: Counter[str]
    """Counts by HEADING/NAME."""


def make_batch(recipe: Recipe, number: int, frames: int) -> Batch:
    """The first `frames` of a batch. It depends on its recipe and its number alone."""
    rng = np.random.default_rng([recipe.seed, number])
    maker, bad = _Maker(recipe.workload, rng), []
    for case, count in maker.reference.groups(recipe.frames):
        maker.add_frames(case, count, recipe.channel)
        bad += [maker.bad_packet(case) for _ in range(rng.binomial(count, _BAD_SHARE))]
    if bad:
        maker.writer.add_junk(bad)
    script = maker.writer.shuffled()
    _set_pace(script.packets, recipe.latency, rng)
    script = replace(script, packets=script.packets[:frames])
    return Batch(script, maker.covered(script))


def _set_pace(packets: Table, latency: int, rng: np.random.Generator) -> None:
    count = len(packets)
    paces = _PACES[rng.integers(len(_PACES), size=count)[np.arange(count) // _PACE_PACKETS]]
    packets["idle"], packets["busy"], packets["seed"] = *paces.T, rng.integers(1 << 63, size=count)
    for name, chance, longest in ("pause", _PAUSES, 3), ("hold", _HOLDS, 8), ("reset", _RESETS, 2):
        chosen = np.flatnonzero(rng.random(count) < chance)
        packets[name][chosen] = 1 + longest * latency * rng.random(len(chosen)) ** 2


class _Maker:
    def __init__(self, workload: Workload, rng: np.random.Generator) -> None:
        self._workload, self._rng = workload, rng
        self._dice = Random(int(rng.integers(1 << 63)))  # for single numbers, which NumPy draws slowly
        self.reference, self.writer = reference_for(workload, self._dice), Writer(workload, rng)
        self._case, self._refusal = cache(workload.case), cache(self._golden_refusal)
        self._features: dict[int, list[str]] = {}
        self._longest = beats_for(max(case.n for case in workload.bench_cases), workload.lanes)

    def add_frames(self, case: Case, count: int, channel: Channel) -> None:
        random_bytes = self.writer.junk(count, -(-case.k // 8)).view(np.uint8)
        data = np.unpackbits(random_bytes, axis=1, count=case.k)
        mix, asked = Mix(self._workload, case, count, self._rng, channel), []

        def resend(frames: NDArray[np.intp], segment: int) -> NDArray:
            llrs = mix.receive(self._workload.encode_segment(data[frames], segment), frames)
            asked.append((frames, segment, llrs))
            return llrs

        llrs = mix.receive(self.reference.encode(case, data))
        verdicts = self.reference.decode(case, llrs, resend)
        exchanges = self._answers(case, asked, verdicts)
        packets = self.writer.add(case.user, llrs, verdicts.bits, verdicts.statuses)
        packets["kind"] = mix.kinds + _RETRIED * verdicts.retried
        if exchanges:
            self.writer.answer(packets, *map(np.concatenate, zip(*exchanges, strict=True)))
        self._features[case.user] = self.reference.features(case)

    def _answers(
        self, case: Case, asked: list[tuple[NDArray[np.intp], int, NDArray]], verdicts: Verdicts
    ) -> list[tuple[NDArray[np.intp], Table]]:
        """Spoil some of the kernel's retransmissions. Such a frame ends there, so its verdict is amended."""
        ended, exchanges = np.zeros(len(verdicts.bits), bool), []
        for everyone, segment, llrs in asked:
            answers = self.writer.bursts(ANSWER, llrs)[~ended[everyone]]
            frames, beats = everyone[~ended[everyone]], llrs.shape[1] // self._workload.lanes
            way = self._rng.random(len(frames)) * 4 // _REFUSED_SHARE
            answers["segment"], answers["declines"], answers["wrong_tag"] = segment, way == 0, way == 1
            answers["beats"][(way == 0) | (way == 2)] = self._rng.integers(1, max(beats, 2))
            too_long = self.writer.junk(
                1, int(self._rng.integers(beats, 2 * beats) + 1) * self._workload.lanes
            )
            answers[["start", "beats"]][way == 3] = self.writer.bursts(ANSWER, too_long)[["start", "beats"]]
            refused = frames[(way < 2) | (answers["beats"] != beats)]
            kept, verdicts.statuses[refused] = self.reference.given_up(case, segment)
            verdicts.bits[refused, kept:], ended[refused] = 0, True
            exchanges.append((frames, answers))
        return exchanges

    def bad_packet(self, case: Case) -> BadPacket:
        """One of the wrong length, also by a power of two that a counter might miss, or one for no code."""
        dice, user, right = self._dice, case.user, beats_for(case.n, self._workload.lanes)
        wrap = 1 << dice.randrange(self._longest.bit_length() + 3)
        lengths = [1, right - 1, right + 1, dice.randint(1, 2 * right), right + wrap]
        lengths = [beats for beats in lengths if beats not in (0, right)]
        if dice.random() < 0.5 and (strange := self.reference.strange_users(case)):
            chosen = dice.choice(strange)
            if not self._case(chosen):
                user, lengths = chosen, lengths + [right] * len(lengths)
        return self._refusal(user, dice.choice(lengths), right)

    def _golden_refusal(self, user: int, beats: int, right: int) -> BadPacket:
        bits, status = self._workload.reply(user, np.zeros(beats * self._workload.lanes, np.int8))
        kind = _NO_CODE if status & NO_SUCH_CODE else _SHORT if beats < right else _LONG
        return BadPacket(user, beats, beats_for(len(bits)), status, kind)

    def covered(self, script: Script) -> Counter[str]:
        packets = script.packets
        retried, kinds = np.divmod(packets["kind"].astype(np.int64), _RETRIED)
        counts = Counter(dict(zip(KINDS, np.bincount(kinds, minlength=len(KINDS)).tolist(), strict=True)))
        decoded = packets["user"][kinds < _SHORT]
        passed = int(np.count_nonzero(packets["status"] & PASSED))
        counts["decoded/passed their CRCs"], counts["decoded/failed a CRC"] = passed, len(decoded) - passed
        counts["decoded/were tried again with the list"] = int(retried.sum())
        counts["HARQ/requests"] = int(packets["answers"].sum())
        asking = packets.compress(packets["answers"] > 0)
        last = script.answers[asking["first_answer"] + asking["answers"] - 1]
        misframed = last["beats"] * self._workload.lanes != self._workload.segment_length
        counts["HARQ/declined or spoilt"] = int(
            np.count_nonzero(last["declines"] | last["wrong_tag"] | misframed)
        )
        users, frames = np.unique(decoded, return_counts=True)
        for user, count in zip(users.tolist(), frames.tolist(), strict=True):
            counts.update(dict.fromkeys(self._features[user], count))
        return counts + self.reference.drawn(len(users))
