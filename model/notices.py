"""What polargen tells a user without stopping. Commands print both kinds on stderr, one line each."""

import logging
import warnings

LOGGER = logging.getLogger("polargen")


class InputWarning(UserWarning):
    """The input can be used, but it may not be what the user meant."""


def warn(message: str) -> None:
    """Raise doubt about the input, as a Python warning."""
    warnings.warn(message, InputWarning, stacklevel=2)


def note(message: str) -> None:
    """Say how an input was read, on the logger `polargen`."""
    LOGGER.info(message)


def quoted(value: object, limit: int = 40) -> str:
    """A user's value, fit for a one-line message."""
    text = repr(value)
    return text if len(text) <= limit else text[:limit] + "…"
