"""The monitor for the number, order, tags and lengths of packets."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import NEVER, Stream


class Place(NamedTuple):
    """A store in the core. It holds the ends of `count` packets, and beats of `shown` packets."""

    ends: Value
    shown: Value
    label: Callable[[Value], Value]
    """That of the packet with so many before it in this place."""

    @classmethod
    def register(cls, stream: Stream) -> "Place":
        return cls(stream.offered & stream.last, stream.offered, lambda _: stream.label)

    @classmethod
    def ring(cls, count: Value, oldest: Value, labels: Sequence[Value]) -> "Place":
        return cls(count, count, lambda before: pick((oldest + before)[: len(oldest)], labels))


class Order:
    """Packets leave on `out` as they came on `into`, none leaves that did not come, and at `most` are inside.

    A packet comes with its last beat, and has that beat's label on every beat out. It leaves in `beats`
    beats, if that is given. The monitor follows one packet, which the solver picks, so what holds for that
    one holds for each. The `places`, from `out` backwards, say where the packets are. That is proved too.
    """

    def __init__(
        self,
        h: Harness,
        into: Stream,
        out: Stream,
        most: int,
        beats: Any = None,
        places: Sequence[Place] = (),
    ) -> None:
        assert len(into.label) == len(out.label)
        m = h.m
        comes, leaves = wire(m, into.ends, "comes"), wire(m, out.ends, "leaves")
        self.inside = inside = Signal(range(most + 2))
        m.d.sync += inside.eq(inside + comes - leaves)

        following, ahead, label = Signal(), Signal.like(inside), Signal(len(into.label))
        picked = wire(m, ~following & comes & h.free(), "picked")
        with m.If(picked):
            m.d.sync += [following.eq(1), ahead.eq(inside - leaves), label.eq(into.label)]
        with m.Elif(following & leaves & (ahead == 0)):
            m.d.sync += [following.eq(0), label.eq(0)]
        with m.Elif(following & leaves):
            m.d.sync += ahead.eq(ahead - 1)
        its_turn = following & (ahead == 0) & out.offered
        self.mislabelled = Mux(its_turn, label ^ out.label, 0)
        self.miscounted = out.offered & (inside == 0) | (inside > most) | following & (ahead >= inside)

        self.misframed = NEVER
        if isinstance(beats, int):
            self.misframed = out.offered & (out.last != (beat_number(h, out, beats) == beats - 1))
        elif beats is not None:
            final = Signal(len(beats))
            m.d.sync += final.eq(Mux(picked, beats - 1, Mux(following, final, 0)))
            self.misframed = its_turn & (out.last != (beat_number(h, out, 1 << len(beats)) == final))

        before: Value = Const(0)
        for place in places:
            offset = wire(m, ahead - before, "offset", len(ahead))
            here = following & (ahead >= before) & (offset < place.shown)
            self.mislabelled |= Mux(here, label ^ place.label(offset), 0)
            self.miscounted |= before + place.shown > inside
            before = wire(m, before + place.ends, "before", len(inside))
        if places:
            self.miscounted |= before != inside

        second = Signal()
        m.d.sync += second.eq(second | leaves)
        self.covered = its_turn & leaves & second
        """The packet leaves, and it is not the first."""

    @property
    def broken(self) -> Value:
        return Cat(self.miscounted | self.misframed, self.mislabelled)


def beat_number(h: Harness, stream: Stream, most: int) -> Value:
    beat = Signal(range(max(2, most)))
    with h.m.If(stream.moves):
        h.m.d.sync += beat.eq(Mux(stream.last, 0, beat + 1))
    return beat


def in_ring(index: int, oldest: Value, count: Value) -> Value:
    """Whether `index` is one of the `count` places from `oldest` on."""
    return (index - oldest)[: len(oldest)] < count
