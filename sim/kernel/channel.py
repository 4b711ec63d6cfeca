"""BPSK over AWGN, from random bits to a decoder's LLRs.

The Gaussian samples come from the Box-Muller transform in float32 and reach 6.66 standard deviations.
Its logarithm, sine and cosine are series in plain arithmetic: they fill the vector lanes, and they give
the same bits on every machine of a cluster, which a mathematics library does not promise.
"""

import math

import numpy as np

from model.architecture import Architecture
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import (
    Lanes,
    convert,
    maximum,
    minimum,
    numbers,
    reinterpret,
    rows,
    square_root,
    where,
)
from sim.kernel.layout import Rows, Words
from sim.kernel.randomness import draw

_ROOT_HALF = int(np.float32(math.sqrt(0.5)).view(np.int32))
_MANTISSA_BITS = 23
# Adding one half itself would carry the float32 just below it up to 1.
_ALMOST_HALF = float(np.nextafter(np.float32(0.5), np.float32(0)))


def transmit(codewords: Words, sigma: float, source: Rows, architecture: Architecture, llrs: Rows) -> None:
    """Fill `llrs` with what the decoder receives for `codewords`, quantized if it works in fixed point.

    `source` is a generator's state. A sample is multiplied by its symbol's sign. That leaves its
    distribution alone, and makes one seed about equally hard on any two codes of one length, so that
    their difference is measured sharply.
    """
    fixed = architecture.arithmetic == "fixed"
    unit = 1 << architecture.fraction_bits if fixed else 1
    limit = architecture.llr_limit if fixed else math.inf
    receive(codewords, unit * 2 / sigma**2, unit * 2 / sigma, limit, source, llrs)


def receive(codewords: Words, mean: float, deviation: float, limit: float, source: Rows, llrs: Rows) -> None:
    """The same for any demodulator: a 0 gives LLRs of this `mean`. With a finite `limit` they are rounded."""
    _transmit(codewords, source, mean, deviation, float(limit), _ALMOST_HALF * (limit < math.inf), llrs)


@compiled
def _transmit(
    codewords: Words,
    source: Rows,
    mean: float,
    deviation: float,
    limit: float,
    rounding: float,
    llrs: Rows,
) -> None:
    bits, state, received = numbers(codewords), rows(source), rows(llrs)
    for i in range(0, codewords.size, 2):
        samples = _gaussian_pair(draw(state), draw(state))
        for j in range(2):
            if i + j == codewords.size:
                break
            llr = minimum(maximum(mean + deviation * samples[j], -limit), limit)
            llr = where(llr < 0, llr - rounding, llr + rounding)
            received[i + j] = convert(where(bits[i + j], 0 - llr, llr), received)


@inlined
def _gaussian_pair(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Two independent standard normal samples from two random int32."""
    uniform = (convert(first & 0x7FFFFFFF, np.float32) + 0.5) * 2.0**-31
    radius = square_root(-2 * _logarithm(uniform))
    angle = convert(second, np.float32) * (math.pi * 2.0**-32)  # half the circle; a spare bit picks which
    square = angle * angle
    sine = cosine = convert(1, np.float32)
    for order in range(12, 0, -2):
        sine = 1 - sine * square * (1 / (order * (order + 1)))
        cosine = 1 - cosine * square * (1 / (order * (order - 1)))
    return radius * sine * angle, where(first < 0, 0 - radius, radius) * cosine


@inlined
def _logarithm(value: Lanes) -> Lanes:
    """ln(m·2^e) = 2·artanh((m-1)/(m+1)) + e·ln 2, with m between √½ and √2."""
    bits = reinterpret(value, np.int32)
    exponent = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    mantissa = reinterpret(bits - exponent * (1 << _MANTISSA_BITS), np.float32)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = 2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7 + square * (2 / 9))))
    return ratio * series + convert(exponent, np.float32) * math.log(2)
