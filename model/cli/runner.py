"""Running a command: one-line errors, warnings and notes on stderr, and the exit status."""

import argparse
import io
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NoReturn, TextIO

from model.errors import InputError, ToolError
from model.files.text import STANDARD_STREAM
from model.notices import LOGGER, InputWarning

FAILED, WRONG_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141
# Such as "polargen fer": what usage lines say in place of a command's `python -m` form.
INVOKED_AS: ContextVar[str | None] = ContextVar("invoked_as", default=None)
_HOLD_SECONDS = 3


class Parser(argparse.ArgumentParser):
    """argparse with one-line errors, no abbreviated flags, and values such as `-1:2:1`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        # An abbreviation that works today would break when a flag with the same beginning is added.
        super().__init__(*args, **{"allow_abbrev": False, **kwargs})
        self.prog = INVOKED_AS.get() or self.prog
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        say("error", f"{message} (see --help)")
        raise SystemExit(WRONG_INPUT)


def say(kind: str, message: object) -> None:
    """Print one line on stderr, whatever characters a user's text has brought into it."""
    text = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(message))
    print(f"{kind}: {text}", file=sys.stderr)


def report(text: str, outputs: Iterable[Path | None] = ()) -> None:
    """Print a command's result: on stdout, unless one of its `outputs` is `-` and has gone there."""
    print(text, file=report_stream(outputs))


def report_stream(outputs: Iterable[Path | None]) -> TextIO:
    return sys.stderr if STANDARD_STREAM in outputs else sys.stdout


def run(main_body: Callable[[Any], int | None], argv: Any = None) -> int:
    """The exit status of `main_body(argv)`. Use as `sys.exit(run(body, argv))`."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label or a ± must not end a run in an ASCII locale
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _notices_on_stderr():
            status = main_body(argv)
        sys.stdout.flush()
        return status or 0
    except SystemExit as stop:
        if isinstance(stop.code, str):
            raise
        return stop.code or 0
    except InputError as error:
        say("error", error)
        return WRONG_INPUT
    except BrokenPipeError:
        # Python flushes stdout once more at exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (ToolError, OSError) as error:
        say("error", error)
        return FAILED
    except MemoryError:
        say("error", "out of memory")
        return FAILED
    except KeyboardInterrupt:
        say("error", "interrupted")
        return INTERRUPTED


class _Notices(logging.Handler):
    """Notes and warnings. They wait until the input has proved usable, so that a refusal is one line."""

    def __init__(self) -> None:
        super().__init__()
        self._held: list[tuple[str, str]] | None = []
        self._said: set[str] = set()
        self._turn = threading.Lock()

    def emit(self, record: logging.LogRecord) -> None:
        self.add("note", record.getMessage())

    def add(self, kind: str, message: str) -> None:
        with self._turn:
            if kind == "warning" and message in self._said:
                return
            self._said.add(message)
            if self._held is None:
                say(kind, message)
            else:
                self._held.append((kind, message))

    def stop_holding(self, *, show: bool = True) -> None:
        with self._turn:
            for notice in self._held if self._held and show else []:
                say(*notice)
            self._held = None


@contextmanager
def _notices_on_stderr() -> Iterator[None]:
    notices, level, show_others = _Notices(), LOGGER.level, warnings.showwarning
    # Long work should not keep a warning to its end.
    timer = threading.Timer(_HOLD_SECONDS, notices.stop_holding)
    timer.daemon = True

    def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        if issubclass(category, InputWarning):
            notices.add("warning", str(message))
        else:
            show_others(message, category, *args, **kwargs)

    LOGGER.addHandler(notices)
    LOGGER.setLevel(logging.INFO)
    timer.start()
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = show
            yield
    except InputError:
        notices.stop_holding(show=False)
        raise
    finally:
        timer.cancel()
        notices.stop_holding()
        LOGGER.removeHandler(notices)
        LOGGER.setLevel(level)
