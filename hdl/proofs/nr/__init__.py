"""The proofs for the 5G cores."""
