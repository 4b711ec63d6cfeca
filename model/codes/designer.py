"""From a few parameters to a code: construct it, share out the CRC bits, choose the polynomials."""

import os
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from model.codes.allocation import adjust, repair, virtual_shares
from model.codes.code import MAX_SEGMENTS, Code, check_shape
from model.codes.construction import DEFAULT_CONSTRUCTION, construct, is_built_in
from model.codes.crc import MAX_CRC_BITS, Crc
from model.codes.defaults import (
    DEFAULT_CRC_BITS,
    DEFAULT_K,
    DEFAULT_N,
    DEFAULT_SEGMENTS,
    ONE_CRC,
    warn_of_defaults,
)
from model.codes.polynomials import Polynomial, default_crc, parse_polynomial, with_init
from model.errors import InputError, plain, require_range
from model.notices import note, quoted, warn


def design_code(
    n: int = DEFAULT_N,
    k: int = DEFAULT_K,
    *,
    crc_bits: int | None = None,
    segments: int | None = None,
    crc: str | Sequence[int] | None = None,
    polynomials: str | Sequence[str | int | Crc] | None = None,
    construction: str | os.PathLike[str] = DEFAULT_CONSTRUCTION,
    construction_form: str | None = None,
    crc_init: str | int | Sequence[str | int] | None = None,
) -> Code:
    """A code of length `n` with `k` data bits. The defaults give the paper's example.

    `crc` shares `crc_bits` (32) among `segments` (4): it is "tailored" (the default), "uniform", or the
    widths themselves, which then set both. `polynomials` has one for each segment, or one for all.
    `construction` is "bec:ERASURE", "ga:EBN0_DB", "nr" or a file, whose `construction_form` is worked
    out unless given. `crc_init` is where the CRC registers start: "zeros", "ones", or a value for each
    segment or for all.
    """
    n, k, crc_bits, segments = map(plain, (n, k, crc_bits, segments))
    if not isinstance(construction, str | os.PathLike):
        raise InputError("the construction is a name such as nr, or a file; Code takes a set of positions")
    given = [] if polynomials is None else _items(polynomials)
    written = [parse_polynomial(item) for item in given]
    own_starts = [item.init if isinstance(item, Crc) else 0 for item in given]
    starts = own_starts if crc_init is None else _items(crc_init)
    widths = _given_widths(crc, written, segments)
    repeated = len(written) == 1 and written[0].value and segments is None and (crc is None or widths is None)
    if repeated and widths and crc_bits == widths[0]:
        raise InputError(f"the CRC widths {_listed(widths)} make m={sum(widths)}, not {crc_bits}: {ONE_CRC}")
    m, p = _totals(widths, crc_bits, segments)
    check_shape(n, p)
    require_range(f"with P={p} CRCs of at most {MAX_CRC_BITS} bits, m", m, 0, p * MAX_CRC_BITS)
    require_range(f"with N={n}, K", k, 1, n)
    if k + m > n:
        cause = ": that m is the default, so give -m and -P" if crc_bits is None and widths is None else ""
        cause = f": {ONE_CRC}" if repeated else cause
        raise InputError(f"K+m must be at most N, but K={k}, m={m} and N={n}{cause}")
    if len(written) not in (0, 1, p):
        raise InputError(f"give one polynomial for each of the P={p} segments, not {len(written)}")

    built = construct(construction, n, k, m, construction_form)
    shares, free = virtual_shares(built, p, m), widths is None
    if widths is None:
        positions = np.bincount(built.information_set * p // n, minlength=p).tolist()
        widths = _uniform(m, positions) if crc == "uniform" else repair(adjust(shares, m), shares, positions)
    code = Code(n, tuple(built.information_set), _started(_crcs(widths, written), starts), shares)
    warn_of_unchecked_data(code)
    if repeated and crc_bits is None:
        warn(f"m={m}, as {ONE_CRC}")
    elif free:
        warn_of_defaults(code, default_m=crc_bits is None, default_p=segments is None)
    if free and m and p > 1 and crc != "uniform" and not is_built_in(construction):
        note(
            f"a file brings no capacities, so the CRC widths {_listed(widths)} come from a stand-in, and may "
            "differ from those that the set was made with: give those with --crc, or a design with --code"
        )
    return code


def warn_of_unchecked_data(code: Code) -> None:
    """An error in a segment shows in its own CRC or a later one. Warn if some data has neither."""
    last_crc = max((index for index, crc in enumerate(code.crcs) if crc.width), default=code.p)
    if unchecked := sum(segment.data_bits for segment in code.segments[last_crc + 1 :]):
        warn(
            f"the {unchecked} data bits after segment {last_crc} have no CRC at or after them, so their "
            f"errors go undetected; the widths are {_listed([crc.width for crc in code.crcs])} (see --crc)"
        )


def _items(values: Any) -> list[Any]:
    if isinstance(values, str):
        return values.split(",")
    return [plain(value) for value in values] if np.iterable(values) else [plain(values)]


def _listed(widths: Sequence[int]) -> str:
    return ",".join(map(str, widths))


def _given_widths(
    crc: str | Sequence[int] | None, written: list[Polynomial], segments: int | None
) -> list[int] | None:
    """The widths if the user fixed them: by `crc`, or else by polynomials whose degrees are beyond doubt."""
    if crc is None:
        widths = [item.certain_width for item in written if item.certain_width is not None]
        if not written or len(widths) < len(written):
            return None
        if len(widths) == 1:
            segments = DEFAULT_SEGMENTS if segments is None else segments
            require_range("P", segments, 1, MAX_SEGMENTS, power_of_two=True)
            widths *= segments
    elif isinstance(crc, str):
        if crc in ("tailored", "uniform"):
            return None
        if not all(re.fullmatch(r"\s*-?[0-9]{1,9}\s*", item) for item in _items(crc)):
            raise InputError(f"--crc is tailored, uniform, or widths such as 3,10,11,8, not {quoted(crc)}")
        widths = [int(item) for item in _items(crc)]
    else:
        widths = _items(crc)
    for width in widths:
        require_range("a CRC's width", width, 0, MAX_CRC_BITS)
    return widths


def _totals(widths: list[int] | None, m: int | None, p: int | None) -> tuple[int, int]:
    if widths is None:
        return DEFAULT_CRC_BITS if m is None else m, DEFAULT_SEGMENTS if p is None else p
    if p not in (None, len(widths)):
        raise InputError(f"the CRC widths {_listed(widths)} make P={len(widths)}, not {p}")
    if m not in (None, sum(widths)):
        raise InputError(f"the CRC widths {_listed(widths)} make m={sum(widths)}, not {m}")
    require_range("P, the number of CRC widths,", len(widths), 1, MAX_SEGMENTS, power_of_two=True)
    return sum(widths), len(widths)


def _uniform(m: int, positions: list[int]) -> list[int]:
    p = len(positions)
    widths = repair([(m + index) // p for index in range(p)], [m / p] * p, positions)
    if len(set(widths)) > 1:
        cause = f"m={m} is no multiple of P={p}" if m % p else f"a segment has {min(positions)} positions"
        warn(f"the CRCs cannot be uniform, as {cause}; the widths are {_listed(widths)}")
    return widths


def _started(crcs: tuple[Crc, ...], starts: Sequence[str | int]) -> tuple[Crc, ...]:
    if len(starts) <= 1:
        return tuple(
            _start(crcs, index, starts[0]) if starts and crc.width else crc for index, crc in enumerate(crcs)
        )
    if len(starts) != len(crcs):
        raise InputError(
            f"--crc-init takes one value, or one for each of the P={len(crcs)} segments, not {len(starts)}"
        )
    return tuple(_start(crcs, index, start) for index, start in enumerate(starts))


def _start(crcs: tuple[Crc, ...], index: int, start: str | int) -> Crc:
    try:
        return with_init(crcs[index], start)
    except InputError as error:
        raise InputError(f"--crc-init, segment {index}: {error}") from None


def _crcs(widths: list[int], written: list[Polynomial]) -> tuple[Crc, ...]:
    if not written:
        return tuple(default_crc(width) for width in widths)
    each = written * (len(widths) // len(written))
    return tuple(
        item.as_crc(width, f"of the widths {_listed(widths)}, segment {index}")
        for index, (item, width) in enumerate(zip(each, widths, strict=True))
    )
