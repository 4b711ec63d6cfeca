"""A simulated 5G link: QPSK over AWGN, which is BPSK for each bit, and a demodulator with a fixed gain."""

import math
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np

from model.codes.channel import sigma_at_rate
from model.errors import require_range
from model.nr.choice import slack_for
from model.nr.code import NrCode
from model.nr.decoder import largest_node, nr_architecture
from model.nr.scaling import INPUT_LIMIT, INPUT_MEAN, target_sum
from sim.kernel import layout
from sim.kernel.bits import count_ones
from sim.kernel.channel import receive
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows
from sim.kernel.nr import NrChain
from sim.kernel.paths import llr_type
from sim.kernel.randomness import random_words
from sim.rates.batches import BATCH_LLRS, MOST_FRAMES, BaseLink, Simulator
from sim.rates.tally import Tally

NOISE_EVERY = 16
"""With every sixteenth frame, one of noise alone is decoded too."""


@dataclass(frozen=True)
class NrLink(BaseLink):
    """In fixed point, the demodulator's gain gives its 8-bit LLRs the mean magnitude `llr_mean`."""

    code: NrCode
    llr_mean: int = INPUT_MEAN

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("the LLRs' mean magnitude", self.llr_mean, 1, INPUT_LIMIT)
        object.__setattr__(self, "architecture", nr_architecture(self.architecture))

    @property
    def size(self) -> tuple[int, int]:
        return self.code.e, self.code.a

    @property
    def segments(self) -> int:
        return 1

    @property
    def batch_frames(self) -> int:
        longest = max(self.code.e, self.code.blocks * self.code.block.n)
        return max(NOISE_EVERY * WIDTH, min(2 * BATCH_LLRS >> longest.bit_length() - 1, MOST_FRAMES))

    @property
    def facts(self) -> list[Any]:
        code, decoder = self.code, self.architecture
        facts = [*astuple(code), decoder.list_size, largest_node(code, decoder), decoder.arithmetic]
        if decoder.arithmetic == "fixed":
            facts += [decoder.llr_bits, self.llr_mean, target_sum(code.block, decoder.llr_bits)]
        return facts + slack_for(code, np.ones(1), decoder).tolist() * (code.link == "dci")

    @property
    def name(self) -> str:
        return str(self.code) + f", mean |LLR| {self.llr_mean}" * (self.llr_mean != INPUT_MEAN) + ","

    @property
    def optional_counts(self) -> tuple[str, ...]:
        # An adaptive receiver stops at its own DCI, so it never sees what another's list would hold.
        guarded = self.code.link == "dci" and not self.code.any_rnti and not self.adaptive
        others = ("other_rnti_frames", "other_rnti_passes") * guarded
        return *super().optional_counts, "noise_frames", "noise_passes", *others

    def simulator(self, ebn0_db: float) -> Simulator:
        sigma = sigma_at_rate(self.code.a / self.code.e, ebn0_db)
        groups = self.batch_frames // WIDTH
        llrs = layout.new_rows(groups + groups // NOISE_EVERY, self.code.e, dtype=llr_type(self.architecture))
        return partial(self._batch, NrChain(self.code, self.architecture), llrs, sigma)

    def _batch(
        self, chain: NrChain, llrs: Rows, sigma: float, data: Rows, noise: Rows, counted: slice
    ) -> Tally:
        """The frames of noise alone stand behind the others in `llrs`."""
        code, frames, groups = self.code, self.batch_frames, self.batch_frames // WIDTH
        fixed = self.architecture.arithmetic == "fixed"
        gain, limit = (
            (self.llr_mean / mean_magnitude(sigma), INPUT_LIMIT) if fixed else (2 / sigma**2, math.inf)
        )
        payloads = random_words(data, groups, code.a)
        receive(chain.encode(payloads), gain, gain * sigma, limit, noise, llrs[:groups])
        receive(np.zeros(llrs[groups:].shape[:2], np.int32), 0.0, gain * sigma, limit, noise, llrs[groups:])
        verdicts = chain.decode(llrs)
        accepted, own = verdicts.blocks_passed == code.blocks, np.arange(frames)[counted]
        passed, wrong_bits = accepted[own], count_ones(verdicts.data[:groups] ^ payloads)[own]
        undetected = int((passed & ((wrong_bits > 0) | (verdicts.rnti[own] != code.rnti))).sum())
        failed, alarms = int((~passed).sum()), accepted[frames + own[own % NOISE_EVERY == 0] // NOISE_EVERY]
        others = verdicts.others[own] * (not self.adaptive)
        return Tally(
            frames=len(own),
            frame_errors=failed + undetected,
            undetected_errors=undetected,
            bit_errors=int(wrong_bits.sum()),
            frames_by_segments_passed=(failed, len(own) - failed),
            retransmissions_by_segment=(0,),
            attempts_squared=len(own),
            retried_by_segment=(int(verdicts.retried[own].sum()),) * self.adaptive,
            noise_frames=len(alarms),
            noise_passes=int(alarms.sum()),
            other_rnti_frames=int(np.count_nonzero(others)),
            other_rnti_passes=int(others.sum()),
        )


def mean_magnitude(sigma: float) -> float:
    """Of ±1 plus Gaussian noise. Rounded, so that no mathematics library's last place changes a count."""
    mean = sigma * math.sqrt(2 / math.pi) * math.exp(-0.5 / sigma**2) + math.erf(1 / (sigma * math.sqrt(2)))
    return float(np.float32(mean))
