"""Co-simulation: the emitted Verilog against the cycle model on every clock, and both against the golden model."""
