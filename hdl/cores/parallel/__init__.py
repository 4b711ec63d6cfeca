"""The full-module, folded and fast decoders, in which every path has hardware of its own."""
