"""The 5G side of design, encode and decode."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.cli.nr_reports import nr_design, nr_outcomes, nr_table, warn_of_nr_mistakes
from model.cli.progress import progress
from model.errors import InputError
from model.files.atomic import write_file
from model.files.designs import to_json
from model.files.frames import write_bits
from model.nr.code import NrCode
from model.nr.decoder import decode

_LLRS_A_STEP = 1 << 21


def show_nr_design(code: NrCode, json: Path | None, plot: Path | None) -> None:
    if plot:
        raise InputError("--plot draws the segments of a plain code, so it cannot go with --nr")
    if json:
        write_file(json, to_json(nr_design(code)).encode())
    print(nr_table(code))


def decode_to_file(code: NrCode, architecture: Architecture, llrs: NDArray, raw: bool, output: Path) -> None:
    """Write the payloads of `llrs` (frames, E), and print the verdicts."""
    parts, step = [], max(1, _LLRS_A_STEP // (code.blocks * code.block.n * architecture.list_size))
    with progress("decoding frames", len(llrs)) as advance:
        warn_of_nr_mistakes(code, architecture, llrs, raw=raw)
        for frames in np.split(llrs, range(step, len(llrs), step)):
            parts.append(decode(code, frames, architecture, raw=raw))
            advance(len(frames))
    write_bits(output, np.concatenate([part.data for part in parts]))
    print(nr_outcomes(code, parts))
