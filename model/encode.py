"""Encode a file of messages: segment CRCs, placement and the polar transform."""

import sys
from collections.abc import Sequence

from model.cli.flags import add_architecture_flags, add_code_flags, add_frame_file_flags, resolve
from model.cli.runner import Parser, run
from model.codes.encoder import encode_frames
from model.errors import InputError
from model.files.atomic import check_apart
from model.files.frames import read_bits, write_bits

MAX_CODE_BITS = 1 << 27


def main(argv: Sequence[str] | None = None) -> int:
    return run(_encode, argv)


def _encode(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.encode", description=__doc__)
    add_frame_file_flags(parser, "K data bits", "N code bits")
    add_code_flags(parser)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    code, _ = resolve(args)
    check_apart([args.input, args.code, args.construction], [args.output])
    data = read_bits(args.input, code.k)
    if len(data) * code.n > MAX_CODE_BITS:
        raise InputError(
            f"{args.input} would give more than the limit of {MAX_CODE_BITS} code bits; split it"
        )
    write_bits(args.output, encode_frames(code, data, bit_reversed=args.bit_reversed))
    print(f"{len(data)} frame{'s' * (len(data) != 1)} encoded")


if __name__ == "__main__":
    sys.exit(main())
