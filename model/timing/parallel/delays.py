"""The blocks' delays in cycles, each summed from its parts. The hardware and the cycle model share them."""

TABLE = 1
"""From a ROM's address to its row."""
SURVIVORS = 1
"""From naming a record to its entries."""
STEP = TABLE + 3
"""From fetching a step, through its address, prepare and read phases, to the fetch that knows its result."""
CRC_BANK = SURVIVORS + 1
"""From naming a path's last record to its LFSR's result."""
TRACED_ENTRY = TABLE + SURVIVORS
"""From one of the tracer's moves to the survivor's entry."""
TRACER = TRACED_ENTRY + 2
"""From a move to its piece: the entry's bits are turned to their places, and then gathered."""
