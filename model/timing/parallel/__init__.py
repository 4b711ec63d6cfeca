"""The schedule and the cycle model of the full-module, folded and fast cores."""
