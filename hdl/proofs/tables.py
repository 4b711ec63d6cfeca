"""The tables of docs/proofs.md."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from hdl.flows.tools import YOSYS, tool_version
from hdl.proofs.argument import Rule
from hdl.proofs.checker import Finding
from hdl.proofs.subjects import SUBJECTS
from model.errors import InputError

Findings = dict[str, dict[Rule, Finding | None]]

_MARK = "<!-- `make prove` writes what stands between these two lines. -->\n"


def verdict(finding: Finding | None) -> str:
    if not finding:
        return "not checked"
    text = "proved" if finding.depth is None else f"only checked to depth {finding.depth}"
    return f"{text}: {finding.remark}" if finding.remark else text


def tables(findings: Findings, abc: str) -> str:
    heads = [rule.value.capitalize() for rule in Rule]
    verdicts = [
        [name, SUBJECTS[name].description, *map(verdict, own.values())] for name, own in findings.items()
    ]
    faults = [
        [
            name,
            *(f"{each.covered_in}; {each.fault}: {each.broken_in}" if each else "" for each in own.values()),
        ]
        for name, own in findings.items()
    ]
    return (
        f"{_table(['Core', 'Flags', *heads], verdicts)}\n"
        "The cycle in which a trace reached each cover; "
        "then the planted fault, and the cycle in which it broke the rule:\n\n"
        f"{_table(['Core', *heads], faults)}\n"
        f"With {tool_version(YOSYS)} and {abc}.\n"
    )


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    first, *rest = (f"| {' | '.join(row)} |\n" for row in (heads, *rows))
    return first + "|---" * len(heads) + "|\n" + "".join(rest)


def with_tables(page: Path, text: str) -> str:
    """The `page`, with `text` between its two marks."""
    try:
        parts = page.read_text(encoding="utf-8").split(_MARK)
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {page}: {getattr(error, 'strerror', 'it is not UTF-8')}") from None
    if len(parts) != 3:
        raise InputError(f"{page} must have this line twice: {_MARK.strip()}")
    return f"{parts[0]}{_MARK}\n{text}\n{_MARK}{parts[2]}"
