"""Searching for the code that meets an error-rate target at the lowest Eb/N0."""
