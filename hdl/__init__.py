"""The hardware and its tool flows."""
