"""The channels on which some of a frame's LLRs are far weaker than others, for co-simulation and the soak."""

import numpy as np
from numpy.typing import NDArray

from model.codes.channel import Channel
from model.codes.encoder import Bits

KINDS = ("uneven CCEs", "deep fades", "QAM's unequal bits")
_CCE_SYMBOLS = 54
_SPREAD_DB = 35
_QAM_DB_A_BIT = 3


def draw_channel(kind: str, bits: int, rng: np.random.Generator) -> Channel:
    """A channel of one of the `KINDS`, for frames of that many `bits`."""
    if kind == "uneven CCEs":  # a frame of up to one CCE is cut in four instead
        symbols = _CCE_SYMBOLS if bits > 2 * _CCE_SYMBOLS else -(-bits // 8)
        return Channel("qpsk", f"rayleigh:{symbols}")
    fading = f"rayleigh:{int((bits / 2) ** rng.random() ** 2)}"
    if kind == "deep fades":
        return Channel("qpsk", fading)
    return Channel(str(rng.choice(["16qam", "64qam", "256qam"])), fading if rng.random() < 0.5 else None)


def receive_above(
    channel: Channel, codewords: Bits, sigma: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    """True LLRs at a random SNR, from about where a code that needs `sigma` on AWGN begins to work.

    The SNR reaches 35 dB above that, but half of the calls stay within 9 dB.
    """
    above_db = _QAM_DB_A_BIT * (channel.axis_bits - 1) + _SPREAD_DB * rng.random() ** 2
    return channel.transmit(codewords, sigma * 10 ** (-above_db / 20), rng)
