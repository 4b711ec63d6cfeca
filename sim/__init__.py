"""Holds the hardware against the model, and measures error rates."""
