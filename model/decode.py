"""Decode a file of LLRs with the golden model, and report each frame's CRCs. A positive LLR means 0."""

import sys
from collections.abc import Sequence

import numpy as np

from model.cli.diagnosis import warn_of_other_conventions
from model.cli.flags import add_architecture_flags, add_code_flags, add_frame_file_flags, resolve
from model.cli.progress import progress
from model.cli.reports import crc_outcomes
from model.cli.runner import Parser, run
from model.decoding.golden import decode_frames
from model.files.atomic import check_apart
from model.files.frames import read_llrs, write_bits
from model.notices import warn

_LLRS_A_STEP = 1 << 20


def main(argv: Sequence[str] | None = None) -> int:
    return run(_decode, argv)


def _decode(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.decode", description=__doc__)
    add_frame_file_flags(parser, "N LLRs", "K data bits")
    parser.add_argument("--raw", action="store_true", help="the LLRs are a core's integers, not real values")
    add_code_flags(parser)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    code, architecture = resolve(args)
    check_apart([args.input, args.code, args.construction], [args.output])
    if args.harq:
        warn("a file holds no retransmissions, so --harq changes nothing here")
    llrs = read_llrs(args.input, code.n, raw=args.raw)

    parts, step = [], max(1, _LLRS_A_STEP // (code.n * architecture.list_size))
    with progress("decoding frames", len(llrs)) as advance:
        warn_of_other_conventions(code, architecture, llrs, raw=args.raw, bit_reversed=args.bit_reversed)
        for frames in np.split(llrs, range(step, len(llrs), step)):
            parts.append(
                decode_frames(code, frames, architecture, raw=args.raw, bit_reversed=args.bit_reversed)
            )
            advance(len(frames))
    write_bits(args.output, np.concatenate([part.data for part in parts]))
    print(crc_outcomes(code, np.concatenate([part.segments_passed for part in parts])))


if __name__ == "__main__":
    sys.exit(main())
