"""A segment's CRC."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.errors import InputError, plain

MAX_CRC_BITS = 32


@dataclass(frozen=True)
class Crc:
    """A CRC whose register starts at `init`, takes the highest power first and is not inverted.

    `koopman` is the generator without its +1 term: 0xA6 is x^8+x^6+x^3+x^2+1. `Crc(0)` is no CRC.
    Bit i of `init` is the coefficient of x^i, in the usual register that needs no trailing zeros.
    """

    koopman: int
    init: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "koopman", plain(self.koopman))
        if type(self.koopman) is not int:
            raise InputError(f"a Crc takes a whole number such as 0xA6, not {self.koopman!r}")
        if not 0 <= self.koopman < 1 << MAX_CRC_BITS:
            raise InputError(f"a CRC has 0 to {MAX_CRC_BITS} bits; {self.koopman:#x} does not fit")
        object.__setattr__(self, "init", plain(self.init))
        if type(self.init) is not int:
            raise InputError(f"a CRC's init is a whole number such as 0xFF, not {self.init!r}")
        if not 0 <= self.init < 1 << self.width:
            raise InputError(f"the start value {self.init:#x} does not fit a CRC of {self.width} bits")

    @property
    def width(self) -> int:
        return self.koopman.bit_length()

    @property
    def generator(self) -> int:
        """The whole polynomial: bit i is the coefficient of x^i."""
        return self.koopman << 1 | 1

    def powers(self, count: int) -> list[int]:
        """x^0, x^1, ... modulo the generator: what each bit, from the last backwards, adds to a remainder."""
        powers, value = [], 1
        for _ in range(count):
            if value >> self.width:
                value ^= self.generator
            powers.append(value)
            value <<= 1
        return powers

    def offset(self, count: int) -> int:
        """What `init` adds to the CRC of any `count` bits: init·x^count modulo the generator."""
        value = self.init
        for _ in range(count if value else 0):
            value <<= 1
            if value >> self.width:
                value ^= self.generator
        return value

    def compute(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """The CRC bits (..., width) of `bits` (..., count), highest power first."""
        data = np.asarray(bits, dtype=np.uint8)
        weights = np.array(self.powers(data.shape[-1] + self.width)[self.width :][::-1], dtype=np.uint32)
        remainder = np.bitwise_xor.reduce(data * weights, axis=-1, keepdims=True)
        remainder ^= np.uint32(self.offset(data.shape[-1]))
        return (remainder >> np.arange(self.width)[::-1] & 1).astype(np.uint8)

    def __str__(self) -> str:
        if not self.width:
            return "none"
        powers = [power for power in range(self.width, -1, -1) if self.generator >> power & 1]
        return "+".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)
