"""What the model's commands print."""

import numpy as np
from numpy.typing import NDArray

from model.codes.code import Code
from model.codes.polynomials import init_words, koopman_hex

_LISTED_FRAMES, _TELLING_FRAMES = 20, 5


def segment_table(code: Code) -> str:
    """A line for the code, and a row for each segment with its polynomial in full."""
    rows = [("segment", "range", "positions", "data bits", "virtual share", "CRC bits", "Koopman")]
    for index, (segment, share) in enumerate(zip(code.segments, code.virtual_shares, strict=True)):
        rows.append(
            (
                str(index),
                f"{segment.start}-{segment.start + code.segment_length - 1}",
                str(len(segment.positions)),
                str(segment.data_bits),
                f"{share:z.3f}",
                str(segment.crc.width),
                koopman_hex(segment.crc) if segment.crc.width else "-",
            )
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"N={code.n}, K={code.k}, m={code.m}, P={code.p}, rate {code.k / code.n:.4g}"]
    for row, polynomial in zip(rows, ["polynomial", *map(str, code.crcs)], strict=True):
        lines.append("  ".join([*map(str.rjust, row, widths), polynomial]))
    if any(crc.init for crc in code.crcs):
        lines.append(f"the CRC registers start at {init_words(code.crcs)}")
    return "\n".join(lines)


def crc_outcomes(code: Code, segments_passed: NDArray[np.int64]) -> str:
    """A line for each frame, and one that sums up."""
    frames = len(segments_passed)
    if not code.m:
        return f"{frames} frame{'s' * (frames != 1)} decoded; this code has no CRC to check"
    lines = [
        f"frame {frame}: " + ("passed" if segments == code.p else f"failed in segment {segments}")
        for frame, segments in enumerate(segments_passed)
    ]
    return "\n".join([*lines, f"{(segments_passed == code.p).sum()} of {frames} frames passed every CRC"])


def for_terminal(outcomes: str) -> str:
    """A long list of outcomes, cut to the first frames that have more to say than "passed", and its sum."""
    *lines, total = outcomes.split("\n")
    if len(lines) <= _LISTED_FRAMES:
        return outcomes
    telling = [line for line in lines if not line.endswith(": passed")]
    if (more := len(telling) - _TELLING_FRAMES) > 0:
        telling[-more:] = [f"and {more} more; a pipe or a file gets a line for every frame"]
    return "\n".join([*telling, total])
