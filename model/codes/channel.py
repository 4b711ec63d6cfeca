"""Channels: BPSK over additive white Gaussian noise (AWGN), and QAM with Rayleigh fading."""

import re
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.codes.code import Code
from model.errors import InputError
from model.notices import quoted

MAX_EBN0_DB = 100
MODULATIONS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
"""The bits in a symbol."""


def noise_sigma(code: Code, ebn0_db: float) -> float:
    """The noise's standard deviation for symbols of ±1. Eb counts the K data bits, not the CRCs."""
    return sigma_at_rate(code.k / code.n, ebn0_db)


def sigma_at_rate(rate: float, ebn0_db: float) -> float:
    """The same, before there is a code."""
    if not abs(ebn0_db) <= MAX_EBN0_DB:
        raise InputError(f"Eb/N0 must be from -{MAX_EBN0_DB} to {MAX_EBN0_DB} dB, not {ebn0_db}")
    return float((2 * rate * 10 ** (ebn0_db / 10)) ** -0.5)


def transmit(codewords: ArrayLike, sigma: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """The LLRs received for `codewords`, in the same shape. A 0 is sent as +1."""
    if not 0 < sigma < np.inf:
        raise InputError(f"the noise's standard deviation must be positive and finite, not {sigma}")
    symbols = 1 - 2 * np.asarray(codewords, dtype=np.float64)
    return (symbols + sigma * rng.standard_normal(symbols.shape)) * (2 / sigma**2)


@dataclass(frozen=True)
class Channel:
    """A modulation, and the fading if there is any, spelt as --modulation and --fading take them.

    `fading` is "rayleigh:S": every S symbols of a frame have a new gain of mean power 1, which the receiver
    knows. With no `modulation`, a link uses its own (see `filled`), and Es/N0 is that of two bits.
    """

    modulation: str | None = None
    fading: str | None = None

    def __post_init__(self) -> None:
        if self.modulation not in (None, *MODULATIONS):
            names = ", ".join(MODULATIONS)
            raise InputError(f"the modulation must be one of {names}, not {quoted(str(self.modulation))}")
        if self.fading is not None:
            found = re.fullmatch("rayleigh:0*([1-9][0-9]{0,8})", str(self.fading))
            if not found:
                raise InputError(
                    "the fading must be rayleigh:S, where S is the number of symbols that share a gain, "
                    f"from 1 up to 999999999; not {quoted(str(self.fading))}"
                )
            object.__setattr__(self, "fading", f"rayleigh:{found[1]}")

    def filled(self, modulation: str) -> "Channel":
        """This channel, with that `modulation` if it names none."""
        return Channel(self.modulation or modulation, self.fading)

    @property
    def settings(self) -> dict[str, str]:
        """What a saved file records: those of the two fields that are given."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def symbol_bits(self) -> int:
        return MODULATIONS[self.modulation or "qpsk"]

    @property
    def axis_bits(self) -> int:
        """The bits on each of a symbol's axes, I and Q. BPSK has one axis."""
        return max(1, self.symbol_bits // 2)

    @property
    def fade_symbols(self) -> int:
        """S, or 0 without fading."""
        return int(self.fading.partition(":")[2]) if self.fading else 0

    @property
    def is_binary_awgn(self) -> bool:
        """BPSK or QPSK without fading, in which every bit sees the same channel."""
        return self.axis_bits == 1 and not self.fading

    @property
    def levels(self) -> NDArray[np.float64]:
        """An axis's amplitude for each value of its bits, the first bit lowest (TS 38.211).

        They are Gray-mapped, and have a mean energy of 1 for each bit, as BPSK's ±1 has.
        """
        values, levels = np.arange(1 << self.axis_bits), np.zeros(1)
        for weight, bit in enumerate(reversed(range(self.axis_bits))):
            levels = (1 - 2 * (values >> bit & 1)) * (2**weight - levels)
        return levels * np.sqrt(self.axis_bits / np.mean(levels**2))

    def transmit(self, codewords: ArrayLike, sigma: float, rng: np.random.Generator) -> NDArray[np.float64]:
        """The max-log LLRs received for `codewords` (..., bits). `sigma` is as for `transmit`.

        Bits fill the symbols in order, I and Q in turn, and random bits fill up the last.
        """
        bits = np.asarray(codewords, dtype=np.intp)
        *frames, length = bits.shape
        bits = np.concatenate([bits, rng.integers(2, size=(*frames, -length % self.symbol_bits))], axis=-1)
        symbols, weights = bits.shape[-1] // self.symbol_bits, 1 << np.arange(self.axis_bits)
        sent = self.levels[weights @ bits.reshape(*frames, symbols, self.axis_bits, -1)]
        gains = np.ones((*frames, symbols, 1))
        if self.fading:
            fades = np.arange(symbols) // self.fade_symbols
            gains = np.sqrt(rng.exponential(size=(*frames, fades[-1] + 1, 1)))[..., fades, :]
        received = gains * sent + sigma * rng.standard_normal(sent.shape)
        distances = np.array([(received - gains * level) ** 2 for level in self.levels])
        ones = np.arange(len(distances)) & weights[:, None] > 0
        llrs = np.stack([distances[own].min(axis=0) - distances[~own].min(axis=0) for own in ones], axis=-2)
        return llrs.reshape(*frames, -1)[..., :length] / (2 * sigma**2)

    def __str__(self) -> str:
        modulation = (self.modulation or "").upper().replace("QAM", "-QAM")
        return " ".join(filter(None, [modulation, self.fading or "AWGN"]))


DEFAULT_CHANNEL = Channel()
