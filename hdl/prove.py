"""Prove the stream rules on the Verilog of a small core of each family, and tabulate what holds."""

import sys
from collections.abc import Sequence
from functools import partial
from multiprocessing.pool import ThreadPool
from pathlib import Path
from threading import Lock

from hdl.proofs.argument import Rule
from hdl.proofs.checker import Checker, Finding
from hdl.proofs.solver import abc_version
from hdl.proofs.subjects import SUBJECTS
from hdl.proofs.tables import Findings, tables, with_tables
from model.cli.runner import Parser, run, say
from model.errors import InputError, ToolError
from model.files.atomic import write_files
from model.files.reservation import reserve

_ELABORATING = Lock()
"""Amaranth is not safe in several threads. The solver, which takes the time, is."""


def _prove(argv: Sequence[str] | None) -> None:
    parser = Parser(prog="python -m hdl.prove", description=__doc__)
    parser.add_argument("cores", nargs="*", metavar="CORE", help=f"of {', '.join(SUBJECTS)} (default: all)")
    parser.add_argument(
        "--page", type=Path, metavar="FILE", help="rewrite the tables in this copy of docs/proofs.md"
    )
    args = parser.parse_args(argv)
    if unknown := [name for name in args.cores if name not in SUBJECTS]:
        raise InputError(f"no core is called {unknown[0]!r}: choose from {', '.join(SUBJECTS)}")
    if args.page:
        if args.cores:
            raise InputError("--page takes the results of all cores, so name none")
        with_tables(args.page, "")  # a bad page is refused before the work
    with reserve(args.page):
        text = _prove_and_print(args.cores or list(SUBJECTS))
        if args.page:
            write_files({args.page: with_tables(args.page, text)})


def _prove_and_print(names: Sequence[str]) -> str:
    """Print the tables of these cores, and return them if every proof has passed."""
    version = abc_version()

    findings, failures = Findings(), []
    with ThreadPool() as pool:  # unlike an executor, it does not make Ctrl-C wait for its threads
        results = {name: pool.apply_async(_check, [name]) for name in names}
        for name, result in results.items():
            try:
                findings[name] = result.get()
            except ToolError as error:  # the other cores are still worth knowing about
                say("warning", f"{name}: {error}")
                failures.append(name)
    text = tables(findings, version)
    print(text, end="")
    if failures:
        raise ToolError(f"the proofs failed for {', '.join(failures)}")
    return text


def _check(name: str) -> dict[Rule, Finding | None]:
    subject = SUBJECTS[name]
    with _ELABORATING:
        checker = Checker(subject.emit(), subject.family, partial(_tell, name))
    return {rule: checker.check(rule) for rule in Rule}


def _tell(core: str, news: str) -> None:
    say("note", f"{core}: {news}")


def main(argv: Sequence[str] | None = None) -> int:
    return run(_prove, argv)


if __name__ == "__main__":
    sys.exit(main())
