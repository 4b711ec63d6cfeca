"""Searches a slot for one user's DCI, as a handset does, with the emitted Verilog in the loop.

The region has 48 control channel elements (CCEs) of 108 bits. The cell sends one DCI to our user and three to
others, one of whom has an RNTI a single bit from ours. We know neither the place, the aggregation level nor
the size, and so try 22 candidates with two sizes each. Scrambling lies outside the core, and is left out.
"""

import tempfile
from pathlib import Path

import numpy as np

from hdl.families import plan_decoder
from hdl.flows.emission import emit_decoder
from model import NrCode, encode_nr, nr_descriptor, quantize_nr
from model.workloads.nr import NrLinks
from sim.lockstep.check import Lockstep
from sim.lockstep.traffic import Packet, Traffic

RNTI, SLOT, ESN0_DB = 0x4601, 3, 5.0
CCES, CCE_BITS = 48, 108
CANDIDATES = {1: 6, 2: 6, 4: 5, 8: 3, 16: 2}  # by aggregation level
SIZES = (39, 52)


def search_space(rnti: int) -> list[tuple[int, int]]:
    """Each candidate's level and first CCE in a user's own search space (TS 38.213, 10.1)."""
    start = rnti * pow(39827, SLOT + 1, 65537) % 65537
    return [
        (level, level * ((start + candidate * CCES // (level * count)) % (CCES // level)))
        for level, count in CANDIDATES.items()
        for candidate in range(count)
    ]


def bits_of(level: int, first: int) -> slice:
    return slice(first * CCE_BITS, (first + level) * CCE_BITS)


def text(bits: list[int]) -> str:
    return "".join(map(str, bits))


# The cell. All four DCIs lie on candidates of ours, so that the core has to tell them apart.
rng, symbols = np.random.default_rng(1), np.zeros(CCES * CCE_BITS)
for rnti, size, level in [(RNTI ^ 0x8000, 39, 8), (RNTI, 52, 4), (0x0123, 52, 2), (0x7F00, 39, 1)]:
    free = [place for place in search_space(RNTI) if place[0] == level and not symbols[bits_of(*place)].any()]
    payload, first = rng.integers(0, 2, size), free[-1][1]
    symbols[bits_of(level, first)] = 1 - 2.0 * encode_nr(NrCode("dci", size, level * CCE_BITS, rnti), payload)
    print(f"sent to 0x{rnti:04X}: level {level} at CCE {first}, A={size}: {text(payload.tolist())}")

# The demodulator: one gain for the whole region, since the core scales each candidate itself.
llrs = quantize_nr(symbols + 10 ** (-ESN0_DB / 20) * rng.standard_normal(symbols.shape))

# The search. Each candidate is a packet, and its descriptor says what to try.
tries = [(level, first, size) for level, first in search_space(RNTI) for size in SIZES]
packets = [
    Packet(llrs[bits_of(level, first)], user=nr_descriptor(NrCode("dci", size, level * CCE_BITS, RNTI)))
    for level, first, size in tries
]
with tempfile.TemporaryDirectory() as folder:
    # This runs the Verilog in Verilator, and stops if it differs from the model on any clock.
    Lockstep(emit_decoder(plan_decoder(NrLinks(["dci"]))), Path(folder)).run(Traffic(packets))

for (level, first, size), packet in zip(tries, packets, strict=True):
    status = packet.output[-1].status
    if status & 1:
        bits = [beat.data >> bit & 1 for beat in packet.output for bit in range(32)][:size]
        print(f"found for 0x{status >> 16:04X}: level {level} at CCE {first}, A={size}: {text(bits)}")
print(f"{len(packets)} blind decodes in {packets[-1].last_out - packets[0].first_in} cycles")
