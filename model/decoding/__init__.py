"""The golden decoder and the rules it is made of."""
