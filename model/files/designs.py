"""Saved designs and manifests: a code, and perhaps an architecture, as JSON."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from model.architecture import Architecture
from model.codes.allocation import virtual_shares
from model.codes.code import Code
from model.codes.construction import with_stand_in
from model.codes.crc import MAX_CRC_BITS, Crc
from model.codes.designer import warn_of_unchecked_data
from model.codes.polynomials import default_crc, koopman_hex, parse_polynomial, with_init
from model.errors import InputError, require_range
from model.files.atomic import write_file
from model.files.names import check_name
from model.files.text import MEBIBYTE, decode_text, read_bytes
from model.notices import quoted, warn

# Format 2 adds "crc_init". Only a code that needs it is written so, as older readers must refuse that one.
NEWEST_FORMAT = 2
MAX_DESIGN_BYTES = 4 * MEBIBYTE
DESIGN = "a saved design or a manifest"

_SWITCHES = ("folded", "double_frame", "fast", "dense", "adaptive")
_NUMBERS = ("list_size", "llr_bits", "fraction_bits", "lanes", "parallelism", "harq", "engines")
_OTHER_CONTENTS = {
    "codes": "the manifest of a core with several codes, but one is needed: give that code's own design",
    "links": "the manifest of a 5G core, but one code is needed: give --nr LINK, -A and -E",
    "nr": "a saved run of a 5G link, which holds no design: show it with polargen fer --load",
    "events": "the frames of a soak: give them to polargen cosim --replay",
}
_SEGMENT_KEYS = ("positions", "virtual_share", "crc_bits", "crc_koopman", "crc_init")
# How similar a key must be to pass for a slip: "init" is so to "crc_init", but not "links" to "lanes".
_ALIKE = 0.65
_PAPER_ARCHITECTURE = Architecture()
_KINDS = {int: "a whole number", bool: "true or false", list: "a list"}


def design_to_dict(code: Code) -> dict[str, Any]:
    """The keys of a saved design. A code that came without virtual shares gets the stand-in's."""
    has_init = any(crc.init for crc in code.crcs)
    return {
        "format": 2 if has_init else 1,
        "n": code.n,
        "k": code.k,
        "information_set": list(code.information_set),
        "segments": [
            {
                "positions": len(segment.positions),
                "virtual_share": round(share, 3) + 0.0,
                "crc_bits": segment.crc.width,
                "crc_koopman": koopman_hex(segment.crc),
            }
            | ({"crc_init": f"0x{segment.crc.init:X}"} if has_init else {})
            for segment, share in zip(code.segments, _shares(code), strict=True)
        ],
    }


def architecture_to_dict(code: Code, architecture: Architecture) -> dict[str, Any]:
    """The keys that a manifest adds for its architecture, with no default left open."""
    return {key: getattr(architecture, key) for key in _NUMBERS + _SWITCHES} | {
        "lanes": architecture.lanes_for(code),
        "parallelism": architecture.parallelism_for(code) if architecture.decides_nodes else None,
    }


def to_json(content: Mapping[str, Any]) -> str:
    """Indented JSON in which a list of numbers takes one line."""
    text = json.dumps(content, indent=2, allow_nan=False)
    return re.sub(r"\[\n([-+.,\de\s]+)\]", lambda match: f"[{' '.join(match[1].split())}]", text) + "\n"


def save_design(code: Code, path: str | os.PathLike[str]) -> None:
    """Write the file that `load_design` and --code read."""
    check_name(Path(path), "JSON", ".json")
    write_file(Path(path), to_json(design_to_dict(code)))


def load_design(path: str | os.PathLike[str]) -> Code:
    """The code in a saved design or a manifest."""
    return load_core(path)[0]


def load_core(path: str | os.PathLike[str]) -> tuple[Code, Architecture]:
    """The code and the architecture in a manifest. What the file does not say takes its default."""
    return core_from_file(Path(path), read_json(Path(path), DESIGN))


def core_from_file(path: Path, content: Mapping[str, Any]) -> tuple[Code, Architecture]:
    """The same, once `read_json` has read the file: a pipe cannot be read twice."""
    try:
        return core_from_dict(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def core_from_dict(content: Mapping[str, Any]) -> tuple[Code, Architecture]:
    """The same, with errors that name no file."""
    code, architecture = design_from_dict(content), architecture_from_dict(content)
    warn_of_unchecked_data(code)
    return code, architecture


def architecture_from_dict(
    content: Mapping[str, Any], defaults: Architecture = _PAPER_ARCHITECTURE
) -> Architecture:
    """The architecture that `architecture_to_dict` wrote."""
    _warn_of_misspelt(content, _NUMBERS + _SWITCHES)
    kinds = dict.fromkeys(_NUMBERS, int) | dict.fromkeys(_SWITCHES, bool)
    values = {key: _field(content, key, kinds[key]) for key in kinds if content.get(key) is not None}
    return replace(defaults, **values, arithmetic=content.get("arithmetic", defaults.arithmetic))


def read_json(path: Path, what: str, limit: int = MAX_DESIGN_BYTES) -> dict[str, Any]:
    """The object in one of polargen's JSON files, if this version knows its format."""
    text = decode_text(read_bytes(path, limit), path)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats, parse_float=_number)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}{_syntax_fault(error)}; expected {what}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not {what}: it nests too deep or holds too long a number") from None
    if isinstance(content, dict) and "descriptor" in content and "format" not in content:
        raise InputError(f"{path} is not {what}, but lists a 5G code's sets: give such a code with --nr")
    if not isinstance(content, dict) or "format" not in content:
        raise InputError(f'{path} is not {what}: it has no "format" key')
    version = content["format"]
    if type(version) is not int or version < 1:
        raise InputError(f'{path}: "format" must be 1 or 2, as a number, not {quoted(version)}')
    if version > NEWEST_FORMAT:
        raise InputError(
            f"{path} has format {quoted(version)}, but this polargen reads up to format {NEWEST_FORMAT}: "
            "upgrade polargen"
        )
    return content


def design_from_dict(content: Mapping[str, Any]) -> Code:
    """The code that `design_to_dict` wrote. What follows from the rest may be left out, but not wrong."""
    for key, what in _OTHER_CONTENTS.items():
        if key in content and "information_set" not in content:
            raise InputError(f"this is {what}")
    n = _field(content, "n", int)
    positions = _field(content, "information_set", list)
    for position in positions:
        if type(position) is not int:
            raise InputError(f'"information_set" must hold whole numbers, not {quoted(position)}')
    segments = _field(content, "segments", list)
    if not all(isinstance(segment, dict) for segment in segments):
        raise InputError('each of "segments" must be an object with "crc_bits" and "crc_koopman"')
    code = Code(n, tuple(positions), tuple(_crc(segment, index) for index, segment in enumerate(segments)))
    if content.get("format") == 1 and any(crc.init for crc in code.crcs):
        raise InputError('"crc_init" needs "format": 2, or an older polargen would pass over it')
    if "k" in content and _field(content, "k", int) != code.k:
        raise InputError(
            f'"k" is {content["k"]}, but {len(positions)} positions less {code.m} CRC bits leave {code.k}'
        )
    for index, (saved, segment) in enumerate(zip(segments, code.segments, strict=True)):
        if "positions" in saved and _field(saved, "positions", int) != len(segment.positions):
            raise InputError(
                f'segment {index} has "positions": {saved["positions"]}, but the information set gives it '
                f"{len(segment.positions)}"
            )
    shares = tuple(segment.get("virtual_share") for segment in segments)
    known = all(type(share) in (int, float) and abs(share) < 1e300 for share in shares)
    return replace(code, virtual_shares=tuple(map(float, shares)) if known else _shares(code))


def _shares(code: Code) -> tuple[float, ...]:
    stand_in = code.information_set, code.n, code.k
    return code.virtual_shares or virtual_shares(with_stand_in(*stand_in), code.p, code.m)


def _crc(segment: Mapping[str, Any], index: int) -> Crc:
    _warn_of_misspelt(segment, _SEGMENT_KEYS)
    start = segment.get("crc_init")
    if not isinstance(start, str | None):
        raise InputError(f'"crc_init" must be text such as "0x1F", not {quoted(start)}')
    return with_init(_polynomial(segment, index), start or 0)


def _polynomial(segment: Mapping[str, Any], index: int) -> Crc:
    written = segment.get("crc_koopman")
    if not isinstance(written, str | None):
        raise InputError(f'"crc_koopman" must be text such as "0xA6", not {quoted(written)}')
    if written and "crc_bits" not in segment:
        polynomial = parse_polynomial(written)
        if polynomial.certain_width is not None:
            return Crc(polynomial.value)
    width = _field(segment, "crc_bits", int)
    require_range(f'"crc_bits" of segment {index}', width, 0, MAX_CRC_BITS)
    if not written:
        return default_crc(width)
    return parse_polynomial(written).as_crc(width, f"segment {index}", known_notation=True)


def _field(content: Mapping[str, Any], key: str, kind: type) -> Any:
    if key not in content:
        raise InputError(f'the key "{key}" is missing')
    value = content[key]
    if kind is list and isinstance(value, int | dict):
        value = [value]  # MATLAB's jsonencode writes a list of one without its brackets
    if type(value) is not kind:
        raise InputError(f'"{key}" must be {_KINDS[kind]}, not {quoted(value)}')
    return value


def _warn_of_misspelt(content: Mapping[str, Any], keys: Sequence[str]) -> None:
    """Other keys are ignored, so a slip in an optional one would silently give its default."""
    left_out = [key for key in keys if key not in content]
    for written in sorted(content.keys() - set(keys)):
        spelt = "crc_koopman" if "poly" in written.lower() else written.lower()
        for meant in get_close_matches(spelt, left_out, 1, _ALIKE):
            warn(f'the key {quoted(written)} is ignored: did you mean "{meant}"?')


def _syntax_fault(error: json.JSONDecodeError) -> str:
    """Where the text stops being JSON, and why."""
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if not before and not rest:
        return " is empty"
    if not rest or error.msg.startswith("Unterminated"):
        cause = "it is cut short"
    elif rest.startswith(("//", "/*", "#", "%")):
        cause = "JSON has no comments"
    elif (before.endswith(",") and rest[0] in "]}") or "trailing comma" in error.msg:
        cause = "no comma may stand before a closing bracket"
    else:
        cause = f"{error.msg.removesuffix(' at')} at {quoted(rest.splitlines()[0], 20)}"
    return f", line {error.lineno}: not JSON ({cause})"


def _number(text: str) -> int | float:
    """JSON has one kind of number, so 12.0 is 12."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content and content[key] != value:
            raise InputError(f"the key {quoted(key)} is given twice, with different values")
        content[key] = value
    return content
