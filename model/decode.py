"""Decode a file of LLRs with the golden model, and report each frame's CRCs. A positive LLR means 0."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from model.architecture import Architecture
from model.cli.advice.payload_length import warn_of_smaller_a
from model.cli.flags import add_architecture_flags, add_code_flags, add_frame_file_flags, resolve
from model.cli.llrs import Received, add_llr_flags, receive
from model.cli.nr_flags import add_nr_flags, resolve_nr
from model.cli.nr_reports import nr_outcomes
from model.cli.progress import progress
from model.cli.reports import crc_outcomes, for_terminal
from model.cli.runner import Parser, report, report_stream, run
from model.codes.code import Code
from model.codes.encoder import Bits
from model.decoding.golden import decode_frames
from model.files.atomic import check_apart
from model.files.frames import check_bits_name, write_bits
from model.files.llrs import Llrs
from model.files.reservation import reserve
from model.notices import warn
from model.nr.code import NrCode
from model.nr.decoder import decode as decode_nr

_LLRS_A_STEP = 1 << 20

Part = TypeVar("Part")


def main(argv: Sequence[str] | None = None) -> int:
    return run(_decode, argv)


def _decode(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.decode", description=__doc__)
    add_frame_file_flags(parser, "N (5G: E) LLRs", "K (5G: A) data bits")
    add_llr_flags(parser)
    add_code_flags(parser)
    add_nr_flags(parser, receives=True)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    check_apart([args.input, args.code, args.construction], [args.output])
    check_bits_name(args.output)
    code, architecture = resolve_nr(args) or resolve(args)
    if args.harq:
        warn("a file holds no retransmissions, so --harq changes nothing here")
    with reserve(args.output):
        received = receive(args, args.input, code, architecture)
        data, outcomes = _decode_all(code, architecture, received)
        write_bits(args.output, data)
    report(for_terminal(outcomes) if report_stream([args.output]).isatty() else outcomes, [args.output])


def _decode_all(code: Code | NrCode, architecture: Architecture, received: Received) -> tuple[Bits, str]:
    """The data bits of every frame, and the report on their CRCs."""
    llrs, raw, paths = received.llrs, received.raw, architecture.list_size
    if isinstance(code, NrCode):
        size = max(code.e, code.blocks * code.block.n * paths)
        blocks = _in_steps(llrs, size, lambda some: decode_nr(code, some, architecture, raw=raw))
        warn_of_smaller_a(code, llrs, blocks, partial(decode_nr, architecture=architecture, raw=raw))
        return np.concatenate([part.data for part in blocks]), nr_outcomes(code, blocks)
    parts = _in_steps(llrs, code.n * paths, lambda some: decode_frames(code, some, architecture, raw=raw))
    outcomes = crc_outcomes(code, np.concatenate([part.segments_passed for part in parts]))
    return np.concatenate([part.data for part in parts]), outcomes


def _in_steps(llrs: Llrs, llrs_a_frame: int, decode: Callable[[Llrs], Part]) -> list[Part]:
    """Decode some frames at a time, and show the progress."""
    parts, step = [], max(1, _LLRS_A_STEP // llrs_a_frame)
    with progress("decoding frames", len(llrs)) as advance:
        for frames in np.split(llrs, range(step, len(llrs), step)):
            parts.append(decode(frames))
            advance(len(frames))
    return parts


if __name__ == "__main__":
    sys.exit(main())
