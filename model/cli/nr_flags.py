"""The flags that name one 5G code, in place of the flags of a plain code."""

import argparse
import re
from dataclasses import fields, replace

from model.architecture import Architecture
from model.cli.flags import given_flags
from model.errors import InputError
from model.notices import quoted
from model.nr.code import LINKS, NrCode
from model.nr.decoder import DEFAULT_ARCHITECTURE, nr_architecture, refuse_other_cores


def add_nr_flags(parser: argparse.ArgumentParser, receives: bool = False) -> None:
    """--nr, -A, -E and --rnti. A command that `receives` also takes --dtx and `--rnti any`."""
    group = parser.add_argument_group("5G NR", "In place of the code's flags. The defaults are L=8 and q=6.")
    group.add_argument("--nr", type=str.lower, metavar="LINK", help=f"the 5G chain of {', '.join(LINKS)}")
    group.add_argument("-A", dest="nr_a", type=int, metavar="BITS", help="payload bits (BCH has 32)")
    group.add_argument("-E", dest="nr_e", type=int, metavar="BITS", help="bits sent (BCH has 864)")
    text = "a DCI's RNTI (default 0): hexadecimal if it has 0x or a letter, else decimal"
    text += "; or any to be told which it is" * receives
    group.add_argument("--rnti", metavar="NUMBER", help=text)
    if receives:
        text = "pass a UCI of up to 19 bits only if it stands out from noise; other codes ignore this"
        group.add_argument("--dtx", action="store_true", help=text)
    parser.set_defaults(takes_any_rnti=receives, dtx=False)


def resolve_nr(args: argparse.Namespace) -> tuple[NrCode, Architecture] | None:
    """The 5G code and the architecture that parsed flags describe, or None without --nr."""
    own = {"-A": args.nr_a, "-E": args.nr_e, "--rnti": args.rnti, "--dtx": args.dtx or None}
    if args.nr is None:
        for flag, value in own.items():
            if value is not None:
                raise InputError(f"{flag} describes a 5G code: add --nr and one of {', '.join(LINKS)}")
        return None
    decoder = {field.name: getattr(args, field.name, None) for field in fields(Architecture)}
    others = argparse.Namespace(**{name: value for name, value in vars(args).items() if name not in decoder})
    if clashing := given_flags(others) + ["--bit-reversed"] * bool(getattr(args, "bit_reversed", False)):
        raise InputError(f"--nr gives the whole code, so it cannot go with {', '.join(clashing)}")
    if args.nr in ("dci", "uci") and None in (args.nr_a, args.nr_e):
        raise InputError(f"--nr {args.nr} needs -A, the payload's bits, and -E, the bits that are sent")
    code = NrCode(args.nr, args.nr_a, args.nr_e, *_rnti(args.rnti, args.takes_any_rnti), args.dtx)

    given = {name: value for name, value in decoder.items() if value is not None}
    refuse_other_cores(given)
    if given.get("arithmetic", "fixed") != "fixed":
        given.setdefault("dense", False)
    return code, nr_architecture(replace(DEFAULT_ARCHITECTURE, **given))


def _rnti(text: str | None, takes_any: bool) -> tuple[int, bool]:
    word = "0" if text is None else text.strip().lower()
    if word == "any":
        if not takes_any:
            raise InputError("--rnti any is for decoding; give the RNTI's number here")
        return 0, True
    if not re.fullmatch("(0x)?[0-9a-f]{1,20}", word):
        raise InputError(
            f"--rnti takes a number from 0 to 65535, decimal or as 0xFFFF or 4e2b, not {quoted(text)}"
        )
    return int(word, 10 if word.isdecimal() else 16), False
