"""Encode a file of messages: segment CRCs, placement and the polar transform."""

import sys
from collections.abc import Sequence
from pathlib import Path

from model.cli.flags import add_architecture_flags, add_code_flags, add_frame_file_flags, resolve
from model.cli.nr_flags import add_nr_flags, resolve_nr
from model.cli.runner import Parser, report, run
from model.codes.encoder import Bits, encode_frames
from model.errors import InputError
from model.files.atomic import check_apart
from model.files.frames import BIT_FORMATS, check_bits_name, read_bits, write_bits
from model.nr.code import NrCode
from model.nr.encoder import encode as encode_nr

MAX_CODE_BITS = 1 << 27


def main(argv: Sequence[str] | None = None) -> int:
    return run(_encode, argv)


def _encode(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m model.encode", description=__doc__)
    add_frame_file_flags(parser, "K (5G: A) data bits", "N (5G: E) code bits")
    parser.add_argument(
        "--bit-format",
        choices=BIT_FORMATS,
        metavar="FORMAT",
        help="hex: a message a line as one number; hex-left: hex bytes or words that begin with the first "
        "bit; packed: raw bytes of eight bits each",
    )
    parser.add_argument("--bit-reversed", action="store_true", help="permute codewords by the paper's B_N")
    add_code_flags(parser)
    add_nr_flags(parser)
    add_architecture_flags(parser)
    args = parser.parse_args(argv)
    check_apart([args.input, args.code, args.construction], [args.output])
    check_bits_name(args.output)
    code, _ = resolve_nr(args) or resolve(args)
    if isinstance(code, NrCode):
        data = _messages(args.input, code.a, "A", code.e, args.bit_format)
        write_bits(args.output, encode_nr(code, data))
    else:
        data = _messages(args.input, code.k, "K", code.n, args.bit_format)
        write_bits(args.output, encode_frames(code, data, bit_reversed=args.bit_reversed))
    report(f"{len(data)} frame{'s' * (len(data) != 1)} encoded", [args.output])


def _messages(path: Path, length: int, symbol: str, code_bits: int, bit_format: str | None) -> Bits:
    data = read_bits(path, length, symbol, bit_format=bit_format)
    if len(data) * code_bits > MAX_CODE_BITS:
        raise InputError(f"{path} would give more than the limit of {MAX_CODE_BITS} code bits; split it")
    return data


if __name__ == "__main__":
    sys.exit(main())
