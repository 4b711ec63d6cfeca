"""The proofs for the dense decoders."""
