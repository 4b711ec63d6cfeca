"""A self-test for a board: random data, encoder, noise, decoder, and counts on LEDs and a UART."""
