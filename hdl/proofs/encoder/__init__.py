"""The proofs for the encoders of designed codes."""
