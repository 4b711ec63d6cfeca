"""The proofs for the full, folded and fast decoders."""
