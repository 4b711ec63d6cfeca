"""The 5G transmitter."""
