"""Co-simulation: the emitted Verilog against the cycle model, and both against the golden model."""
