"""The flags that all commands share, and the code and architecture that they describe.

No flag has a default in argparse, so that one the user gave can be told from one left out.
"""

import argparse
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from model.architecture import ARITHMETICS, DEFAULT_LANES, Architecture, check_hardware_range
from model.codes.code import Code
from model.codes.construction import DEFAULT_CONSTRUCTION, construct, is_built_in
from model.codes.defaults import DEFAULT_CRC_BITS, DEFAULT_K, DEFAULT_N, DEFAULT_SEGMENTS
from model.codes.designer import design_code
from model.codes.polynomials import default_crc, init_words
from model.errors import InputError
from model.files.constructions import FORMS
from model.files.designs import DESIGN, core_from_file, read_json

# Keyed by the parameter of design_code that each one sets.
_CODE_FLAGS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "n": (("-N", "--length"), "N", f"code length, a power of two (default {DEFAULT_N})"),
    "k": (("-K", "--data-bits"), "K", f"data bits, without the CRCs (default {DEFAULT_K})"),
    "crc_bits": (("-m", "--crc-bits"), "M", f"CRC bits in all (default {DEFAULT_CRC_BITS})"),
    "segments": (("-P", "--segments"), "P", f"segments; 1 is CA-SCL (default {DEFAULT_SEGMENTS})"),
    "crc": (("--crc",), "RULE", "tailored (default), uniform, or widths such as 3,10,11,8 (sets m and P)"),
    "polynomials": (
        ("--poly",),
        "LIST",
        "one for each segment: Koopman hex, x^4+x+1, or a 5G name such as CRC24C (default: by width)",
    ),
    "crc_init": (
        ("--crc-init",),
        "START",
        "where the CRC registers start: zeros (default), ones, or hex for each segment",
    ),
    "construction": (
        ("--construction",),
        "HOW",
        f"bec:ERASURE, ga:EBN0_DB, nr, or a file (default {DEFAULT_CONSTRUCTION})",
    ),
    "construction_form": (
        ("--construction-form",),
        "FORM",
        f"what that file holds, if it cannot be worked out: {', '.join(FORMS)}",
    ),
}

# Keyed by the field of Architecture that each one sets. A switch has no metavar.
_ARCHITECTURE_FLAGS: dict[str, tuple[tuple[str, ...], str, str]] = {
    "list_size": (("-L", "--list-size"), "L", f"list size (default {Architecture.list_size})"),
    "llr_bits": (("-q", "--llr-bits"), "Q", f"bits of an LLR (default {Architecture.llr_bits})"),
    "fraction_bits": (
        ("--fraction-bits",),
        "BITS",
        f"how many of them lie behind the point (default {Architecture.fraction_bits})",
    ),
    "folded": (("--folded",), "", "the small, folded datapath"),
    "fast": (("--fast",), "", "the fast core, which decides whole nodes at once"),
    "dense": (("--dense",), "", "the dense core, whose paths take turns: for long lists in little area"),
    "adaptive": (("--adaptive",), "", "decode with one path, and with the list only if a CRC fails"),
    "engines": (("--engines",), "E", "dense datapaths behind the one pair of ports (default 1)"),
    "double_frame": (("--df",), "", "double frame: interleave two frames"),
    "parallelism": (("--parallelism",), "NODES", "mixed nodes: a path in a fast core, in all in a dense one"),
    "harq": (("--harq",), "T", "retransmissions a frame may use (default 0)"),
    "lanes": (
        ("--lanes",),
        "LLRS",
        f"LLRs in an input beat (default {DEFAULT_LANES}, more for many engines; at most N/P)",
    ),
}


def add_code_flags(parser: argparse.ArgumentParser) -> None:
    """The flags that describe a code."""
    group = parser.add_argument_group("code")
    for name, (flags, metavar, text) in _CODE_FLAGS.items():
        kind = int if len(flags) == 2 else str  # the four numbers are the ones with a short flag
        group.add_argument(*flags, dest=name, type=kind, metavar=metavar, help=text)
    group.add_argument(
        "--code", type=Path, metavar="FILE", help="a saved design or a manifest, in place of the flags above"
    )


def add_architecture_flags(parser: argparse.ArgumentParser, hardware: bool = False) -> None:
    """The flags that describe a decoder. With `hardware`, `resolve` refuses what no core can be."""
    group = parser.add_argument_group("decoder", "With --code MANIFEST, the defaults are that core's.")
    for name, (flags, metavar, text) in _ARCHITECTURE_FLAGS.items():
        if metavar:
            group.add_argument(*flags, dest=name, type=int, metavar=metavar, help=text)
        else:
            group.add_argument(*flags, dest=name, action=argparse.BooleanOptionalAction, help=text)
    text = "fixed point as in hardware (default), floating min-sum, or the exact rule"
    group.add_argument("--arithmetic", choices=ARITHMETICS, help=argparse.SUPPRESS if hardware else text)
    parser.set_defaults(hardware_range=hardware)


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    """--name and --out. Both are None when left out."""
    group = parser.add_argument_group("output")
    group.add_argument("--name", help="the top module's name (default: from the parameters)")
    group.add_argument("--out", type=Path, metavar="DIR", help="the output folder (default build/NAME)")


def add_frame_file_flags(parser: argparse.ArgumentParser, reads: str, writes: str) -> None:
    """IN and OUT, for a command that turns one file of frames into another."""
    add = parser.add_argument
    add("input", type=Path, metavar="IN", help=f"{reads} a frame: text, CSV, .npy, .mat; - is standard input")
    add(
        "output",
        type=Path,
        metavar="OUT",
        help=f"{writes} a row: text, .csv, .tsv, .npy, .mat; - is standard output",
    )


def resolve(args: argparse.Namespace, content: dict[str, Any] | None = None) -> tuple[Code, Architecture]:
    """The code and the architecture that parsed flags describe.

    A manifest given to --code brings its architecture, and decoder flags override it one by one.
    `content` is that file's, if the caller has read it.
    """
    code_values = _given(args, list(_CODE_FLAGS))
    values = _given(args, [field.name for field in fields(Architecture)])
    hardware = getattr(args, "hardware_range", False)
    if args.code is None:
        code, architecture = design_code(**code_values), Architecture(**values)
    elif code_values:
        clashing = ", ".join(_CODE_FLAGS[name][0][0] for name in code_values)
        raise InputError(f"--code gives the whole code, so it cannot go with {clashing}")
    else:
        code, saved = core_from_file(args.code, content or read_json(args.code, DESIGN))
        # A run that was saved in floating point still describes a core.
        architecture = _overridden(replace(saved, arithmetic="fixed") if hardware else saved, values)
    if hardware:
        check_hardware_range(code, architecture)
    return code, architecture


def given_flags(args: argparse.Namespace) -> list[str]:
    """The code and decoder flags that the user gave."""
    flags = {name: spellings[0] for name, (spellings, _, _) in (_CODE_FLAGS | _ARCHITECTURE_FLAGS).items()}
    flags |= {"code": "--code", "arithmetic": "--arithmetic"}
    return [flags[name] for name in _given(args, list(flags))]


def flags_for(
    code: Code, architecture: Architecture, name: str | None = None, *, construction: str | None = None
) -> list[str]:
    """The flags that make this core again, as words for `shlex.join`. They hold no path of the user's.

    `construction` is the --construction that was used, if known. A code that no built-in construction
    gives is taken from the core's own manifest, `NAME.json`.
    """
    words = _code_words(code, construction) or ["--code", f"{name or 'NAME'}.json"]
    for field, (flags, metavar, _) in _ARCHITECTURE_FLAGS.items():
        value = getattr(architecture, field)
        if value != getattr(Architecture, field) or field in ("list_size", "llr_bits"):
            words += [flags[0], str(value)] if metavar else [flags[0]]
    if architecture.arithmetic != Architecture.arithmetic:
        words += ["--arithmetic", architecture.arithmetic]
    return [*words, "--name", name] if name else words


def _given(args: argparse.Namespace, names: list[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


def _overridden(saved: Architecture, values: dict[str, Any]) -> Architecture:
    """`saved` with the user's `values`. Choosing one datapath drops what belongs to the other."""
    kept = {field.name: getattr(saved, field.name) for field in fields(saved)}
    datapaths = ("folded", "fast", "dense")
    if any(values.get(name) for name in datapaths):
        kept |= dict.fromkeys(datapaths, False)
    chosen = kept | values
    if (chosen["fast"], chosen["dense"]) != (saved.fast, saved.dense):
        kept["parallelism"] = None
    if chosen["dense"] != saved.dense:
        kept |= {"double_frame": False, "harq": 0} if chosen["dense"] else {"engines": 1, "adaptive": False}
    return Architecture(**kept | values)


def _code_words(code: Code, construction: str | None) -> list[str] | None:
    candidates = [construction] if construction and is_built_in(construction) else []
    for candidate in [*candidates, DEFAULT_CONSTRUCTION]:
        if tuple(construct(candidate, code.n, code.k, code.m).information_set) == code.information_set:
            widths = ",".join(str(crc.width) for crc in code.crcs)
            words = ["-N", str(code.n), "-K", str(code.k), "--crc", widths, "--construction", candidate]
            if any(crc.koopman != default_crc(crc.width).koopman for crc in code.crcs):
                words += ["--poly", ",".join(map(str, code.crcs))]
            if any(crc.init for crc in code.crcs):
                words += ["--crc-init", init_words(code.crcs)]
            return words
    return None
