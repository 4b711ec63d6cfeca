"""The transmitter that matches a decoder."""
