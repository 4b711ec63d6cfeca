"""The soak: a core in Verilator against the compiled kernel, for millions of frames."""
