"""The one way in for a command that reads LLRs: the flags, the file, and every warning about it."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.cli.advice.conventions import warn_of_other_conventions
from model.cli.advice.scale import warn_of_empty_frames, warn_of_small_llrs
from model.cli.advice.signs import warn_of_missing_signs
from model.cli.advice.trials import convincing_frames, sample_of
from model.cli.nr_reports import warn_of_nr_mistakes
from model.codes.code import Code
from model.codes.encoder import bit_reversal
from model.decoding.arithmetic import quantize
from model.errors import InputError
from model.files.llrs import LLR_FORMATS, Llrs, read_llr_file
from model.nr.code import NrCode
from model.nr.words import INPUT_BITS


@dataclass(frozen=True, eq=False)
class Received:
    """`llrs` (frames, N or E) in natural order: real values, or with `raw` a core's integers."""

    llrs: Llrs
    raw: bool

    def integers(self, architecture: Architecture) -> NDArray[np.int16]:
        """What a core for a plain code is given."""
        return quantize(self.llrs / (1 << architecture.fraction_bits if self.raw else 1), architecture)


def add_llr_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that describe a file of LLRs."""
    add = parser.add_argument_group("the file of LLRs", "A positive LLR means 0.").add_argument
    add("--raw", action="store_true", help="the LLRs are a core's integers, not real values")
    add(
        "--llr-format",
        choices=LLR_FORMATS,
        metavar="FORMAT",
        help="float32 or int8: a raw binary file; uint8: two's complement as 0 to 255; offset: 128 is zero; "
        "hex or binary: words for $readmemh or $readmemb. All but float32 imply --raw",
    )
    add("--bit-reversed", action="store_true", help="the LLRs are permuted by the paper's B_N")


def llr_flags_given(args: argparse.Namespace) -> list[str]:
    """Those of `add_llr_flags` that the user gave."""
    flags = {"--raw": args.raw, "--llr-format": args.llr_format, "--bit-reversed": args.bit_reversed}
    return [flag for flag, value in flags.items() if value]


def receive(
    args: argparse.Namespace,
    path: Path,
    code: Code | NrCode,
    architecture: Architecture,
    frames: int | None = None,
) -> Received:
    """The first `frames` of a file, or all. A warning tells if they are not what the flags say."""
    if isinstance(code, NrCode):
        if args.bit_reversed:
            raise InputError("5G frames are never bit-reversed, so --bit-reversed cannot go with --nr")
        length, symbol, word_bits = code.e, "E", INPUT_BITS
    else:
        length, symbol, word_bits = code.n, "N", architecture.llr_bits
    file = read_llr_file(
        path, length, symbol=symbol, raw=args.raw, llr_format=args.llr_format, word_bits=word_bits
    )
    llrs = file.llrs[:frames]
    file = replace(file, llrs=llrs[:, bit_reversal(length)] if args.bit_reversed else llrs)

    warn_of_empty_frames(file)
    if warn_of_missing_signs(file, word_bits, lambda llrs: convincing_frames(code, llrs)):
        pass  # any further advice would be about numbers that are no LLRs
    elif isinstance(code, NrCode):
        warn_of_nr_mistakes(code, architecture, file.llrs, raw=file.raw)
    else:
        warn_of_small_llrs(file, architecture)
        sample = sample_of(file.llrs)
        warn_of_other_conventions(code, architecture, sample, raw=file.raw, bit_reversed=args.bit_reversed)
    return Received(file.llrs, file.raw)
