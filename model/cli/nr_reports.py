"""What the model's commands say of a 5G code and of its frames."""

import textwrap
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.notices import warn
from model.nr.block import Mode
from model.nr.code import NrCode
from model.nr.decoder import NrDecoded, decode
from model.nr.tables import CRC_NAMES
from model.nr.words import descriptor

_SAMPLE_FRAMES = 32
_LINE_WIDTH = 100


def nr_design(code: NrCode) -> dict[str, object]:
    """All that follows from (link, A, E), as JSON can hold it. The sets are those of one block."""
    block = code.block
    return {
        "link": code.link,
        "a": code.a,
        "e": code.e,
        "rnti": code.rnti,
        "descriptor": f"0x{descriptor(code):016X}",
        "blocks": code.blocks,
        "crc": CRC_NAMES[code.crc],
        "k": block.k,
        "n": block.n,
        "block_e": block.e,
        "mode": block.mode.value,
        "information_set": np.flatnonzero(block.information).tolist(),
        "parity_check_set": np.flatnonzero(block.parity).tolist(),
        "frozen_set": np.flatnonzero(~block.information & ~block.parity).tolist(),
        "unsent_set": np.flatnonzero(block.unsent).tolist(),
    }


def nr_table(code: NrCode) -> str:
    """The sizes, the rate-matching mode and the sets."""
    block = code.block
    blocks = "1 code block" if code.blocks == 1 else f"2 code blocks of Er={block.e}"
    lines = [
        f"{code}: descriptor 0x{descriptor(code):016X}",
        f"{blocks}: N={block.n}, K={block.k} with {CRC_NAMES[code.crc]}, {block.mode.value}",
    ]
    sets = {
        "information positions": block.information,
        "parity-check positions": block.parity,
        "frozen positions": ~block.information & ~block.parity,
        f"{'punctured' if block.mode is Mode.PUNCTURING else 'shortened'} code bits": block.unsent,
    }
    for name, mask in sets.items():
        if mask.any():
            text = f"{name} ({mask.sum()}): {' '.join(map(str, np.flatnonzero(mask)))}"
            lines += textwrap.wrap(text, _LINE_WIDTH, subsequent_indent="  ")
    return "\n".join(lines)


def nr_outcomes(code: NrCode, parts: list[NrDecoded]) -> str:
    """A line for each frame, and one that sums up."""
    verdicts = []
    for part in parts:
        for blocks, rnti in zip(part.blocks_passed, part.rnti, strict=True):
            if blocks == code.blocks:
                verdicts.append("passed" + f", RNTI 0x{rnti:04X} ({rnti})" * code.any_rnti)
            else:
                verdicts.append("failed" + f" in {code.blocks - blocks} of 2 blocks" * (code.blocks == 2))
    lines = [f"frame {frame}: {verdict}" for frame, verdict in enumerate(verdicts)]
    passed = sum(part.passed.sum() for part in parts)
    return "\n".join([*lines, f"{passed} of {len(verdicts)} frames passed every CRC"])


def warn_of_nr_mistakes(code: NrCode, architecture: Architecture, llrs: NDArray, *, raw: bool) -> None:
    """Warn if most of the first frames fail as they are, and pass negated or for another RNTI."""
    sample = llrs[:_SAMPLE_FRAMES]

    def most(passed: NDArray[np.bool_]) -> bool:
        return 2 * passed.sum() > len(sample)

    if not len(sample) or most(decode(code, sample, architecture, raw=raw).passed):
        return
    if most(decode(code, -sample.astype(float), architecture).passed):
        doubt = ", or else the RNTI's last bit is wrong" * (code.link == "dci" and not code.any_rnti)
        warn(f"the LLRs seem to have the opposite sign (here a positive LLR means 0, so negate them){doubt}")
    elif code.link == "dci" and not code.any_rnti:
        found = decode(replace(code, any_rnti=True), sample, architecture, raw=raw)
        rnti = np.bincount(found.rnti[found.passed], minlength=1).argmax()
        if most(found.passed & (found.rnti == rnti)):
            warn(f"the frames fail for RNTI 0x{code.rnti:04X}, and would pass with --rnti 0x{rnti:04X}")
