"""The default code, which is the paper's long one, and where its m and P do harm to another."""

from model.codes.code import Code
from model.notices import warn

DEFAULT_N, DEFAULT_K, DEFAULT_CRC_BITS, DEFAULT_SEGMENTS = 1024, 512, 32, 4

ONE_CRC = (
    f"the one polynomial is used {DEFAULT_SEGMENTS} times, once in each of the default P={DEFAULT_SEGMENTS} "
    "segments; for one CRC, give -P 1"
)

_SHORT_SEGMENT = 16


def warn_of_defaults(code: Code, *, default_m: bool, default_p: bool) -> None:
    """Warn if m or P was left out, and its default costs this code much of its gain."""
    room = min(code.k, code.n - code.k)
    idle = sum(not segment.data_bits for segment in code.segments)
    heavy = default_m and 4 * code.m > room
    scattered = default_p and code.m and idle and code.segment_length <= _SHORT_SEGMENT
    if not (heavy or scattered):
        return
    m = (16 if room >= 64 else 8 if room >= 16 else room // 2) if default_m else code.m
    p = (2 if code.n >= 64 and m >= 8 and idle < 3 else 1) if default_p else code.p
    defaults = " and ".join([f"m={code.m}"] * default_m + [f"P={code.p}"] * default_p)
    costs = [f"the CRCs take {code.m} positions beside K={code.k} in N={code.n}"] * heavy
    costs += [f"{idle} of the {code.p} segments hold{'s' * (idle == 1)} no data"] * bool(idle)
    warn(
        f"the defaults are meant for a long code: with {defaults}, {', and '.join(costs)}. "
        f"For fewer errors give -m and -P, such as -m {m} -P {p}"
    )
