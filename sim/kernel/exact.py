"""The exact rule's logarithms and exponentials, as series in float64 lanes.

The mathematics library takes one number a call, which makes the whole decoder ten times slower.
"""

import math

import numpy as np

from sim.kernel.compiler import inlined
from sim.kernel.lanes import Lanes, convert, maximum, minimum, reinterpret, where

_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Beside 1, float64 cannot see e^-40.
_NEGLIGIBLE = 40.0


@inlined
def box_plus(a: Lanes, b: Lanes) -> Lanes:
    """2·artanh(tanh(a/2)·tanh(b/2)).

    With u = e^-|a| and v = e^-|b|, its size is ln(1 + (1-u)(1-v)/(u+v)), in which nothing cancels. Once both
    magnitudes are large, it just moves with them; so they are moved down first, and nothing underflows.
    """
    x, y = maximum(a, 0 - a), maximum(b, 0 - b)
    least = minimum(x, y)
    small = minimum(least, _NEGLIGIBLE)
    u, rest_of_u = _decay(small)
    v, rest_of_v = _decay(small + minimum(maximum(x, y) - least, _NEGLIGIBLE))
    size = least - small + _log_of_one_plus(rest_of_u * rest_of_v / (u + v))
    return where((a < 0) ^ (b < 0), 0 - size, size)


@inlined
def doubt(llr: Lanes) -> Lanes:
    """ln(1 + e^-|llr|): what the exact rule adds to min-sum's penalty, whichever way the bit is decided."""
    return _log_of_one_plus(_decay(minimum(maximum(llr, 0 - llr), 700.0))[0])


@inlined
def _decay(x: Lanes) -> tuple[Lanes, Lanes]:
    """e^-x and 1 - e^-x, for x from 0 to 700."""
    halvings = convert(x * (1 / math.log(2)) + 0.5, np.int64)
    rest, series = convert(halvings, np.float64) * math.log(2) - x, convert(0, np.float64)
    for order in range(13, 0, -1):
        series = (series + 1) * (rest * (1 / order))
    scale = reinterpret((_EXPONENT_BIAS - halvings) << _MANTISSA_BITS, np.float64)
    return scale + scale * series, 1 - scale - scale * series


@inlined
def _log_of_one_plus(x: Lanes) -> Lanes:
    """With 1 + x = m·2^e and m between √½ and √2, this is 2·artanh((m-1)/(m+1)) + e·ln 2."""
    bits = reinterpret(1 + x, np.int64)
    exponent = (bits - _ROOT_HALF) >> _MANTISSA_BITS
    excess = where(exponent == 0, x, reinterpret(bits - (exponent << _MANTISSA_BITS), np.float64) - 1)
    ratio, series = excess / (excess + 2), convert(0, np.float64)
    for order in range(19, 0, -2):
        series = series * (ratio * ratio) + 2 / order
    return ratio * series + convert(exponent, np.float64) * math.log(2)
