"""Order along a chain of streams. Each link is proved alone, and the next begins where it ends."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth.hdl import Cat, Signal, Value

from hdl.blocks.logic import pick, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import ALWAYS, Stream, count_set
from hdl.proofs.order import Order, Place, in_ring
from hdl.proofs.solver import PDR, Method, induction


class Chain:
    """Begins with a stream, and is extended to the next one by each call."""

    def __init__(self, h: Harness, stream: Stream) -> None:
        self._h, self.stream = h, stream
        self.lemmas: list[Lemma] = []

    def link(
        self, title: str, out: Stream, most: int, method: Method = PDR, *, beats: Any = None, **options: Any
    ) -> Order:
        """Packets go on to `out` in order. The `options` are the lemma's."""
        order = Order(self._h, self.stream, out, most, beats, options.pop("places", ()))
        broken = order.miscounted | order.misframed
        self.lemmas.append(
            Lemma(self._h, f"{title} keeps the order", broken, method, also=order.mislabelled, **options)
        )
        self.stream = out
        return order

    def regard(self, stream: Stream) -> None:
        """The beats at the chain's end in another view: with other fields, one by one, or as packets."""
        self.stream = stream

    def fifo(
        self,
        queue: "Queue",
        fields: Sequence[str],
        out: Stream,
        cuts: Sequence[str],
        given: Sequence[Lemma] = (),
    ) -> Order:
        """Through a queue whose words hold the label in `fields`. The `cuts` do not bear on its room.

        Where that room rests on more than a flag, the lemmas that are `given` must imply it.
        """
        h, path = self._h, queue.path
        level, first = queue.level, h[f"{path}.read_at"]
        overflows = h[f"{path}.push"] & (level >= queue.depth)
        room = Lemma(h, f"{path} has room", overflows, induction() if given else PDR, cuts=cuts, given=given)
        broken = ~queue.is_consistent
        queue.counts = counts = Lemma(h, f"{path} counts its words", broken, induction(), given=[room])

        places = [Place.register(queue.head(fields))]
        if queue.registered:
            places.append(
                Place.register(Stream(h[f"{path}.fetched"], queue.label("words__read_data", fields)))
            )
        words = [queue.label(f"words[{index}]", fields) for index in range(queue.depth)]
        places.append(Place.ring(level, first, words))
        return self.link(
            path, out, queue.depth + len(places) - 1, induction(), places=places, given=[counts, room]
        )


class Queue:
    """An instance of hdl.blocks.fifo.Fifo in the core."""

    def __init__(self, h: Harness, path: str, *, registered: bool = False) -> None:
        self._h, self.path, self.registered = h, path, registered
        self.depth = 1 << len(h[f"{path}.read_at"])
        self.level = h[f"{path}.level"]
        self.counts: Lemma
        """That its level agrees with its pointers, once it is a link of a chain."""

    def label(self, word: str, fields: Sequence[str]) -> Value:
        return self._h.fields(f"{self.path}.{word}", *fields, like=f"{self.path}.head")

    def pushed(self, fields: Sequence[str], last: str | None = None) -> Stream:
        ends = self.label("pushed", [last]) if last else ALWAYS
        return Stream(self._h[f"{self.path}.push"], self.label("pushed", fields), last=ends)

    def head(self, fields: Sequence[str], last: str | None = None) -> Stream:
        h, ends = self._h, self.label("head", [last]) if last else ALWAYS
        return Stream(h[f"{self.path}.valid"], self.label("head", fields), h[f"{self.path}.pop"], ends)

    def words(self) -> list[tuple[Value, str]]:
        """Each word of its RAM, and then its registers: whether it is in use, and its name."""
        h, first = self._h, self._h[f"{self.path}.read_at"]
        words = [(in_ring(index, first, self.level), f"words[{index}]") for index in range(self.depth)]
        words += [(h[f"{self.path}.fetched"], "words__read_data")] if self.registered else []
        return [*words, (h[f"{self.path}.valid"], "head")]

    def places(self, wanted: Callable[[str], Value]) -> list[Value]:
        """From the back to the head: whether a word that is `wanted` stands there."""
        m, first = self._h.m, self._h[f"{self.path}.read_at"]
        found = [wire(m, holds & wanted(word), "found") for holds, word in self.words()]
        indices = [wire(m, first + ahead, "index", len(first)) for ahead in reversed(range(self.depth))]
        return [
            *(wire(m, pick(index, found[: self.depth]), "there") for index in indices),
            *found[self.depth :],
        ]

    def packets(self) -> tuple[Value, Lemma]:
        """The number of last beats in a queue of beats, counted at its ends, and why that is right."""
        h, count = self._h, Signal(range(self.depth + 3))
        h.m.d.sync += count.eq(count + self.pushed([], "last").ends - self.head([], "last").ends)
        found = [holds & self.label(word, ["last"]) for holds, word in self.words()]
        broken = count != count_set(h, found)
        title = f"{self.path} counts its packets"
        return count, Lemma(h, title, broken, induction(), given=[self.counts, *self.counts.given])

    @property
    def is_consistent(self) -> Value:
        """Bits that say whether its pointers and flags agree with its level."""
        h, level, first = self._h, self.level, self._h[f"{self.path}.read_at"]
        pointed = h[f"{self.path}.write_at"] == (first + level)[: len(first)]
        return Cat(pointed, h[f"{self.path}.stored"] == level.any(), level <= self.depth)

    @property
    def empty(self) -> Value:
        return ~self.level.any() & ~self._h[f"{self.path}.valid"]
