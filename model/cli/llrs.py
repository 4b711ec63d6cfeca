"""The one way in for a command that reads LLRs: the flags, the file, and every warning about it."""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from model.architecture import Architecture
from model.cli.advice.arrangements import warn_of_other_arrangements
from model.cli.advice.conventions import warn_of_other_conventions
from model.cli.advice.scale import warn_of_empty_frames, warn_of_saturation, warn_of_small_llrs
from model.cli.advice.signs import warn_of_missing_signs
from model.cli.advice.trials import convincing_frames, sample_of
from model.cli.nr_reports import warn_of_nr_mistakes
from model.codes.code import Code
from model.codes.encoder import bit_reversal
from model.decoding.arithmetic import quantize
from model.errors import InputError
from model.files.arrangement import Misfit, hold_frames
from model.files.llrs import LLR_FORMATS, LlrFile, Llrs, read_llr_file
from model.files.recovered import as_sent, recovered_length, warn_of_unsent_values
from model.files.tables import check_count
from model.nr.code import NrCode
from model.nr.scaling import fits_input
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
        help="float32, float64, complex64, complex128, int16 or int8: a raw binary file; uint8: two's "
        "complement as 0 to 255; offset: 128 is zero; hex or binary: words for $readmemh or $readmemb. "
        "Those of integers imply --raw",
    )
    add("--iq", action="store_true", help="the file's two columns, or two rows, are I and Q of QPSK symbols")
    add(
        "--recovered",
        action="store_true",
        help="5G LLRs after rate recovery: N for each code block, in the codeword's order",
    )
    add("--bit-reversed", action="store_true", help="the LLRs are permuted by the paper's B_N")


def llr_flags_given(args: argparse.Namespace) -> list[str]:
    """Those of `add_llr_flags` that the user gave."""
    flags = {
        "--raw": args.raw,
        "--llr-format": args.llr_format,
        "--iq": args.iq,
        "--recovered": args.recovered,
        "--bit-reversed": args.bit_reversed,
    }
    return [flag for flag, value in flags.items() if value]


def receive(
    args: argparse.Namespace,
    path: Path,
    code: Code | NrCode,
    architecture: Architecture,
    frames: int | None = None,
) -> Received:
    """The first `frames` of a file, or all. A warning tells if they are not what the flags say."""
    word_bits = INPUT_BITS if isinstance(code, NrCode) else architecture.llr_bits
    whole = (
        _read_nr(args, path, code) if isinstance(code, NrCode) else _read_plain(args, path, code, word_bits)
    )
    written = replace(whole, llrs=whole.llrs[:frames])

    def for_decoder(llrs: Llrs) -> Llrs:
        if isinstance(code, NrCode):
            return as_sent(code, llrs) if args.recovered else llrs
        return llrs[:, bit_reversal(code.n)] if args.bit_reversed else llrs

    if isinstance(code, NrCode) and args.recovered:
        check_count(len(written.llrs) * code.e, path)
        warn_of_unsent_values(code, written.llrs, path)
    file = replace(written, llrs=for_decoder(written.llrs))

    warn_of_empty_frames(file)
    if warn_of_missing_signs(written, word_bits, lambda llrs: convincing_frames(code, for_decoder(llrs))):
        pass  # any further advice would be about numbers that are no LLRs
    elif warn_of_other_arrangements(whole, code, for_decoder, recovered=args.recovered):
        pass  # or about frames that were never sent
    elif isinstance(code, NrCode):
        warn_of_nr_mistakes(code, architecture, file.llrs, raw=file.raw)
    else:
        warn_of_small_llrs(file, architecture)
        warn_of_saturation(file, architecture)
        sample = sample_of(file.llrs)
        warn_of_other_conventions(code, architecture, sample, raw=file.raw, bit_reversed=args.bit_reversed)
    return Received(file.llrs, file.raw)


def _read_plain(args: argparse.Namespace, path: Path, code: Code, word_bits: int) -> LlrFile:
    if args.recovered:
        raise InputError("only 5G codes have rate recovery, so --recovered needs --nr")
    return _read(args, path, code.n, "N", word_bits)


def _read_nr(args: argparse.Namespace, path: Path, code: NrCode) -> LlrFile:
    if args.bit_reversed:
        raise InputError("5G frames are never bit-reversed, so --bit-reversed cannot go with --nr")
    try:
        if args.recovered:
            symbol = "N" if code.blocks == 1 else f"{code.blocks}N"
            file = _read(args, path, recovered_length(code), symbol, INPUT_BITS, code.blocks)
        else:
            file = _read(args, path, code.e, "E", INPUT_BITS)
    except Misfit as misfit:
        if args.recovered and hold_frames(misfit.tables, code.e):
            raise misfit.hinting(f"for E={code.e} LLRs a frame, leave out --recovered") from None
        lengths = () if args.recovered else (code.block.n, recovered_length(code))
        if any(hold_frames(misfit.tables, length) for length in lengths):
            hint = f"for the N={code.block.n} LLRs of each code block after rate recovery, give --recovered"
            raise misfit.hinting(hint) from None
        raise
    # 16-bit samples, and the sums of repeated bits, may outgrow the core's input. They are then scaled.
    if (args.llr_format == "int16" or args.recovered) and not fits_input(file.llrs).all():
        return replace(file, raw=False)
    return file


def _read(
    args: argparse.Namespace, path: Path, length: int, symbol: str, word_bits: int, blocks: int = 1
) -> LlrFile:
    return read_llr_file(
        path,
        length,
        symbol=symbol,
        raw=args.raw,
        llr_format=args.llr_format,
        word_bits=word_bits,
        iq=args.iq,
        blocks=blocks,
    )
