"""The flags that say what a core decodes: those of one code, --codes, or --nr."""

from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NoReturn

from model.architecture import Architecture, check_hardware_range
from model.cli.flags import add_architecture_flags, add_code_flags, given_flags, resolve
from model.codes.code import Code
from model.codes.designer import warn_of_unchecked_data
from model.errors import InputError
from model.files.designs import DESIGN, architecture_from_dict, design_from_dict, read_json
from model.nr.code import LINKS
from model.nr.decoder import DEFAULT_ARCHITECTURE
from model.workloads.base import Workload
from model.workloads.code_set import MAX_CODES, CodeSet
from model.workloads.nr import NrLinks
from model.workloads.one_code import OneCode

_FIELDS = [field.name for field in fields(Architecture)]
_NOT_DENSE = {"folded": "--folded", "fast": "--fast", "double_frame": "--df", "harq": "--harq"}
_DENSE = Architecture(dense=True)


def add_core_flags(parser: ArgumentParser) -> None:
    """The flags that describe a core, for every command that makes one."""
    add_code_flags(parser)
    group = parser.add_argument_group("a code for each frame", "In place of one code. Both imply --dense.")
    text = f"1 to {MAX_CODES} saved designs; s_axis_tuser selects one by its index"
    group.add_argument("--codes", type=Path, nargs="+", metavar="FILE", help=text)
    text = "the 5G core: all, or a list such as bch,dci (defaults: L=8, q=6, 4 lanes)"
    group.add_argument("--nr", type=str.lower, metavar="LINKS", help=text)
    group.add_argument("-A", "-E", "--rnti", type=_not_in_a_core, help=SUPPRESS, default=SUPPRESS)
    add_architecture_flags(parser, hardware=True)


def _not_in_a_core(_: str) -> NoReturn:
    raise ArgumentTypeError(
        "a 5G core takes these with each frame, in the descriptor on s_axis_tuser that polargen design prints"
    )


def design_files(args: Namespace) -> list[Path | None]:
    """The saved designs and manifests that the flags name."""
    return [args.code, *(args.codes or [])]


def resolve_workload(args: Namespace) -> Workload:
    """What parsed flags describe. A manifest given to --code brings its architecture, as for one code."""
    if args.nr is not None:
        links = LINKS if args.nr.strip() == "all" else [link.strip() for link in args.nr.split(",")]
        return NrLinks(links, _dense(DEFAULT_ARCHITECTURE, args, "--nr"))
    if args.codes:
        architecture = _dense(_DENSE, args, "--codes")
        return CodeSet(
            [code for path in args.codes for code in _codes(path, read_json(path, DESIGN))], architecture
        )
    saved = read_json(args.code, DESIGN) if args.code else {}
    if "codes" not in saved and "links" not in saved:
        return OneCode(*resolve(args, saved), args.construction)
    try:
        settings = architecture_from_dict(saved, _DENSE if "codes" in saved else DEFAULT_ARCHITECTURE)
    except InputError as error:
        raise InputError(f"{args.code}: {error}") from None
    architecture = _dense(settings, args, "--code")
    if "codes" in saved:
        return CodeSet(_codes(args.code, saved), architecture)
    return NrLinks(saved["links"] if isinstance(saved["links"], list) else [saved["links"]], architecture)


def _dense(defaults: Architecture, args: Namespace, flag: str) -> Architecture:
    """`defaults` with the user's decoder flags, where `flag` gives the codes."""
    given = {name: getattr(args, name) for name in _FIELDS if getattr(args, name) is not None}
    others = given_flags(
        Namespace(**{name: value for name, value in vars(args).items() if name not in _FIELDS})
    )
    if clashing := [other for other in others + ["--codes"] * bool(args.codes) if other != flag]:
        raise InputError(f"{flag} gives the codes, so it cannot go with {', '.join(clashing)}")
    clashing = [other for name, other in _NOT_DENSE.items() if given.get(name)]
    if clashing := clashing + ["--no-dense"] * (given.get("dense") is False):
        raise InputError(
            f"only the dense core takes a code for each frame, so {flag} cannot go with {clashing[0]}"
        )
    return replace(defaults, **given)


def _codes(path: Path, content: Mapping[str, Any]) -> list[Code]:
    """The code in a saved design, or all those in the manifest of a core with several."""
    designs = content.get("codes", [content])
    if not isinstance(designs, list) or not all(isinstance(design, dict) for design in designs):
        raise InputError(f'{path}: "codes" must be a list of designs')
    try:
        codes = [design_from_dict(design) for design in designs]
        for code in codes:
            check_hardware_range(code, Architecture())
            warn_of_unchecked_data(code)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return codes
