"""What the manual says of a descriptor, and inputs that follow it.

The numbers are those of docs/nr.md. They are written out, so that the monitors share none with the cores.
"""

from collections.abc import Collection, Sequence

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.gates import Drivers
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Stream
from hdl.proofs.order import beat_number
from model.nr.code import NrCode
from model.nr.words import descriptor
from model.timing.beats import log2


class Described:
    """A descriptor's `e` and `a`, and whether it is `legal` for a core with these `links`."""

    def __init__(self, h: Harness, word: Value, links: Collection[str]) -> None:
        self.e, self.a = e, a = word[:16], word[16:32]
        table = [
            ("bch", 32, 32, 864, 864),
            ("dci", 1, 140, Mux(a > 12, a, 12) + 24, 8192),
            ("uci", 12, 19, a + 9, 8192),
            ("uci", 20, 359, a + 11, 8192),
            ("uci", 360, 1012, a + 11, 16385),
            ("uci", 1013, 1706, a + a[0] + 22, 16385),
        ]
        rows = Cat(
            (word[48:50] == ("bch", "dci", "uci").index(link))
            & Cat(a >= least_a, a <= most_a, e >= least_e, e <= most_e).all()
            for link, least_a, most_a, least_e, most_e in table
            if link in links
        )
        self.legal = wire(h.m, rows.any() & (word[52:] == 0), "legal")


def beats(bits: Value, width: int) -> Value:
    """Of a packet with so many bits. An illegal descriptor's has none, and one beat."""
    return Mux(bits.any(), (bits + width - 1) >> log2(width), 1)


def steering(h: Harness, source: Stream, packets: Sequence[tuple[NrCode, int]]) -> list[Drivers]:
    """Changes by which these codes come, each in so many beats, and the last again and again.

    The sink stalls in every eighth cycle. Left to chance, the simulator would favour one that never takes.
    """
    number = Signal(range(max(2, len(packets))))
    with h.m.If(source.ends & (number < len(packets) - 1)):
        h.m.d.sync += number.eq(number + 1)
    word = pick(number, [Const(descriptor(code), 64) for code, _ in packets])
    beat = beat_number(h, source, max(count for _, count in packets))
    cycle = Signal(3)
    h.m.d.sync += cycle.eq(cycle + 1)
    return [
        h.replace("s_axis_tuser", word),
        h.replace("s_axis_tlast", beat == pick(number, [count - 1 for _, count in packets])),
        h.replace("m_axis_tready", cycle.any()),
    ]
