"""The errors that commands report in one line."""

from typing import Any

import numpy as np


class InputError(ValueError):
    """A value or a file from the user is wrong. Commands exit with status 2."""


class ToolError(RuntimeError):
    """An outside tool is missing or failed, or a check did not pass. Commands exit with status 1."""


def plain(value: Any) -> Any:
    """A NumPy scalar as Python's own, whose arithmetic cannot overflow and which JSON can hold."""
    return value.item() if isinstance(value, np.generic) else value


def require_range(what: str, value: object, low: int, high: int, *, power_of_two: bool = False) -> None:
    """Refuse `value` unless it is a whole number from `low` to `high`, and a power of two if asked."""
    if isinstance(value, int) and not isinstance(value, bool) and low <= value <= high:
        if not power_of_two or value.bit_count() == 1:
            return
    kind = "a power of two" if power_of_two else "a whole number"
    raise InputError(f"{what} must be {kind} from {low} to {high}, not {value!r}")
