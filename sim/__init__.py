"""Holds the hardware against the model, and measures error rates."""

import hdl  # noqa: F401  # it deals with a user's own model.py
