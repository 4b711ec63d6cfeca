"""A simulated 5G link: the transmitter, a channel, a demodulator and the receiver."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from model.codes.channel import Channel, sigma_at_rate
from model.errors import require_range
from model.nr.choice import slack_for
from model.nr.code import NrCode
from model.nr.decoder import largest_node, nr_architecture
from model.nr.scaling import INPUT_LIMIT, INPUT_MEAN
from sim.kernel import layout
from sim.kernel.bits import count_ones
from sim.kernel.channel import demodulate, receive
from sim.kernel.lanes import WIDTH
from sim.kernel.layout import Rows, Words
from sim.kernel.nr import NrChain
from sim.kernel.paths import llr_type
from sim.kernel.randomness import random_words, seeded
from sim.kernel.soft_bits import quantize
from sim.rates.batches import BATCH_LLRS, MOST_FRAMES, BaseLink, Simulator
from sim.rates.tally import Tally

_SAMPLE_BITS = 4800
NOISE_EVERY = 16
"""With every sixteenth frame, one of noise alone is decoded too."""
SCALING_RULE = "gain by spread"
"""Rename it whenever fixed point comes to give other counts, so that older runs are not resumed."""


@dataclass(frozen=True)
class NrLink(BaseLink):
    """In fixed point, a fixed gain gives the demodulator's 8-bit LLRs the mean magnitude `llr_mean`.

    Without `llr_mean`, that is 24 on binary AWGN. On other channels each frame then gets its own gain, as
    from `quantize_nr`.
    """

    code: NrCode
    llr_mean: int | None = None

    own_modulation = "qpsk"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.llr_mean is None:
            object.__setattr__(self, "llr_mean", self._usual_mean)
        else:
            require_range("the LLRs' mean magnitude", self.llr_mean, 1, INPUT_LIMIT)
        object.__setattr__(self, "architecture", nr_architecture(self.architecture))

    @property
    def _usual_mean(self) -> int | None:
        return INPUT_MEAN if self.channel.is_binary_awgn else None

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
        facts: list[Any] = [code.link, code.a, code.e, code.rnti, code.any_rnti]
        facts += [decoder.list_size, largest_node(code, decoder), decoder.arithmetic]
        if decoder.arithmetic == "fixed":
            facts += [decoder.llr_bits, self.llr_mean, SCALING_RULE]
        facts += ["DTX test", SCALING_RULE] * code.dtx
        return facts + slack_for(code, np.ones(1), decoder).tolist() * (code.link == "dci")

    @property
    def name(self) -> str:
        return str(self.code) + f", mean |LLR| {self.llr_mean}" * (self.llr_mean != self._usual_mean) + ","

    @property
    def optional_counts(self) -> tuple[str, ...]:
        # An adaptive receiver stops at its own DCI, so it never sees what another's list would hold.
        guarded = self.code.link == "dci" and not self.code.any_rnti and not self.adaptive
        others = ("other_rnti_frames", "other_rnti_passes") * guarded
        return (
            *super().optional_counts,
            "noise_frames",
            "noise_passes",
            *others,
            *["dtx_rejections"] * self.code.dtx,
        )

    def simulator(self, ebn0_db: float) -> Simulator:
        sigma = sigma_at_rate(self.code.a / self.code.e, ebn0_db)
        groups = self.batch_frames // WIDTH
        llrs = layout.new_rows(groups + groups // NOISE_EVERY, self.code.e, dtype=llr_type(self.architecture))
        demodulator = _Demodulator(self.simulated_channel, sigma, self.llr_mean, llrs.dtype == np.int16)
        return partial(self._batch, NrChain(self.code, self.architecture), llrs, demodulator)

    def _batch(
        self, chain: NrChain, llrs: Rows, demodulator: "_Demodulator", data: Rows, noise: Rows, counted: slice
    ) -> Tally:
        """The frames of noise alone stand behind the others in `llrs`."""
        code, frames, groups = self.code, self.batch_frames, self.batch_frames // WIDTH
        payloads = random_words(data, groups, code.a)
        demodulator.receive(chain.encode(payloads), noise, llrs[:groups])
        demodulator.receive(None, noise, llrs[groups:])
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
            dtx_rejections=int(verdicts.rejected[own].sum()),
        )


@dataclass(frozen=True)
class _Demodulator:
    """It gives true LLRs, or if `fixed` the core's 8 bits."""

    channel: Channel
    sigma: float
    llr_mean: int | None
    fixed: bool

    def receive(self, codewords: Words | None, source: Rows, llrs: Rows) -> None:
        """Fill `llrs`. Without `codewords`, nothing was sent."""
        channel, sigma, sent = self.channel, self.sigma, codewords is not None
        limit = INPUT_LIMIT if self.fixed else math.inf
        if channel.is_binary_awgn:
            gain = self.llr_mean / mean_magnitude(sigma) if self.fixed and self.llr_mean else 2 / sigma**2
            bits = np.zeros(llrs.shape[:2], np.int32) if codewords is None else codewords
            receive(bits, gain * sent, gain * sigma, limit, source, llrs)
            return
        bits = random_words(source, *llrs.shape[:2]) if codewords is None else codewords
        if self.fixed and self.llr_mean is None:
            real = layout.new_rows(*llrs.shape[:2], dtype=np.float64)
            demodulate(channel, bits, sigma, source, real, sent=sent)
            quantize(real, llrs)
        else:
            gain = self.llr_mean / self._true_mean if self.fixed and self.llr_mean else 1.0
            demodulate(channel, bits, sigma, source, llrs, gain=gain, limit=limit, sent=sent)

    @cached_property
    def _true_mean(self) -> float:
        """The mean magnitude of the true LLRs, to about 1%, from a sample that is always the same."""
        channel = Channel(self.channel.modulation, self.channel.fading and "rayleigh:1")
        source, llrs = seeded(0), layout.new_rows(1, _SAMPLE_BITS, dtype=np.float64)
        demodulate(channel, random_words(source, 1, _SAMPLE_BITS), self.sigma, source, llrs)
        return float(np.float32(np.abs(llrs).mean()))


def mean_magnitude(sigma: float) -> float:
    """Of ±1 plus Gaussian noise. Rounded, so that no mathematics library's last place changes a count."""
    mean = sigma * math.sqrt(2 / math.pi) * math.exp(-0.5 / sigma**2) + math.erf(1 / (sigma * math.sqrt(2)))
    return float(np.float32(mean))
