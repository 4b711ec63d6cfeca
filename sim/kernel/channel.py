"""The channels of `model.codes.channel`, from code bits to a decoder's LLRs.

The Gaussian samples come from the Box-Muller transform in float32 and reach 6.66 standard deviations.
Its logarithm, sine and cosine are series in plain arithmetic: they fill the vector lanes, and they give
the same bits on every machine of a cluster, which a mathematics library does not promise.
"""

import math

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.codes.channel import DEFAULT_CHANNEL, Channel
from sim.kernel.compiler import compiled, inlined
from sim.kernel.lanes import (
    Lanes,
    Pointer,
    convert,
    maximum,
    minimum,
    numbers,
    reinterpret,
    rows,
    square_root,
    where,
)
from sim.kernel.layout import Rows, Words, new_rows
from sim.kernel.randomness import draw

_ROOT_HALF = int(np.float32(math.sqrt(0.5)).view(np.int32))
_MANTISSA_BITS = 23
# Adding one half itself would carry the float32 just below it up to 1.
_ALMOST_HALF = float(np.nextafter(np.float32(0.5), np.float32(0)))


def transmit(
    codewords: Words,
    sigma: float,
    source: Rows,
    architecture: Architecture,
    llrs: Rows,
    channel: Channel = DEFAULT_CHANNEL,
) -> None:
    """Fill `llrs` with what the decoder receives for `codewords`, quantized if it works in fixed point.

    `source` is a generator's state. On binary AWGN a sample is multiplied by its symbol's sign. That leaves
    its distribution alone, and makes one seed about equally hard on any two codes of one length, so that
    their difference is measured sharply.
    """
    fixed = architecture.arithmetic == "fixed"
    unit = 1 << architecture.fraction_bits if fixed else 1
    limit = architecture.llr_limit if fixed else math.inf
    if channel.is_binary_awgn:
        receive(codewords, unit * 2 / sigma**2, unit * 2 / sigma, limit, source, llrs)
    else:
        demodulate(channel, codewords, sigma, source, llrs, gain=unit, limit=limit)


def receive(codewords: Words, mean: float, deviation: float, limit: float, source: Rows, llrs: Rows) -> None:
    """Binary AWGN in which a 0 gives LLRs of this `mean`. With a finite `limit` they are rounded."""
    _transmit(codewords, source, mean, deviation, float(limit), _ALMOST_HALF * (limit < math.inf), llrs)


def demodulate(
    channel: Channel,
    codewords: Words,
    sigma: float,
    source: Rows,
    llrs: Rows,
    *,
    gain: float = 1.0,
    limit: float = math.inf,
    sent: bool = True,
) -> None:
    """Fill `llrs` with the max-log LLRs of any channel, times `gain`. With a finite `limit` they are rounded.

    If nothing is `sent`, the receiver demodulates noise with the gains that it expects. It then descrambles
    by `codewords`, which should be random: on QAM, noise alone favours the bits of the inner points.
    """
    levels = (channel.levels / sigma).astype(np.float32)
    shape = channel.symbol_bits, channel.axis_bits, channel.fade_symbols
    scale = gain / 2, float(limit), _ALMOST_HALF * (limit < math.inf)
    _demodulate(codewords, source, levels, shape, scale, sent, new_rows(len(levels), dtype=np.float32), llrs)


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
            llr = _limited(mean + deviation * samples[j], limit, rounding)
            received[i + j] = convert(where(bits[i + j], 0 - llr, llr), received)


@compiled
def _demodulate(
    codewords: Words,
    source: Rows,
    levels: NDArray[np.float32],
    shape: tuple[int, int, int],
    scale: tuple[float, float, float],
    sent: bool,
    scratch: Rows,
    llrs: Rows,
) -> None:
    """The noise has a deviation of 1. Bit j of a symbol lies on axis j mod `axes`."""
    (symbol_bits, axis_bits, fade_symbols), (gain, limit, rounding) = shape, scale
    state, distances, length, axes = rows(source), rows(scratch), codewords.shape[1], symbol_bits // axis_bits
    for group in range(len(codewords)):
        bits, received, fade = numbers(codewords[group]), rows(llrs[group]), convert(1, np.float32)
        for symbol in range((length + symbol_bits - 1) // symbol_bits):
            if fade_symbols and symbol % fade_symbols == 0:
                fade = _rayleigh(draw(state))
            noise = _gaussian_pair(draw(state), draw(state))
            for axis in range(axes):
                first, value = symbol * symbol_bits + axis, convert(0, np.int32)
                for bit in range(axis_bits):
                    at = first + bit * axes
                    value = where(bits[at] if at < length else draw(state) < 0, value + (1 << bit), value)
                level = convert(0, np.float32)
                for each in range(len(levels) * sent):
                    level = where(value == each, levels[each], level)
                # The squared distances, less the square of the noise, which would drown a deep fade's.
                for each in range(len(levels)):
                    offset = fade * (level - levels[each])
                    distances[each] = offset * (offset + 2 * noise[axis])
                for bit in range(axis_bits):
                    at = first + bit * axes
                    if at < length:
                        llr = _limited(gain * _max_log(distances, len(levels), bit), limit, rounding)
                        received[at] = convert(llr if sent else where(bits[at], 0 - llr, llr), received)


@inlined
def _max_log(distances: Pointer, count: int, bit: int) -> Lanes:
    """The least of the `distances` whose index has a 1 in that `bit`, less the least of the others."""
    zero, one = distances[0], distances[1 << bit]
    for each in range(count):
        if each >> bit & 1:
            one = minimum(one, distances[each])
        else:
            zero = minimum(zero, distances[each])
    return one - zero


@inlined
def _limited(llr: Lanes, limit: float, rounding: float) -> Lanes:
    """Saturated, and moved away from zero so that converting it to an integer rounds it."""
    llr = minimum(maximum(llr, -limit), limit)
    return where(llr < 0, llr - rounding, llr + rounding)


@inlined
def _rayleigh(word: Lanes) -> Lanes:
    """A gain of mean power 1, whose power is −ln(1 − u) for a uniform u.

    Deep fades decide the error rate at a high SNR. There 1 − u has too few digits, so a series takes over.
    """
    uniform = (convert(word & 0x7FFFFFFF, np.float32) + 0.5) * 2.0**-31
    rest = (convert(word & 0x7FFFFFFF ^ 0x7FFFFFFF, np.float32) + 0.5) * 2.0**-31
    return square_root(where(uniform < 2.0**-8, uniform * (1 + 0.5 * uniform), 0 - _logarithm(rest)))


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
