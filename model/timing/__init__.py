"""The schedule, and the cycle model that runs it."""
