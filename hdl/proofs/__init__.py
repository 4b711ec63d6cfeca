"""Formal proofs of the stream rules, on the Verilog that is emitted."""
