"""Polar codes with segment CRCs: what they are, how they are designed, how they encode."""
