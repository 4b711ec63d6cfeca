"""The arguments for a dense decoder with several engines."""

from functools import cached_property
from itertools import pairwise

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import wire
from hdl.proofs.argument import Fault, Lemma
from hdl.proofs.dense.family import Dense
from hdl.proofs.dense.timing import UnitTime
from hdl.proofs.dense.unit import Unit
from hdl.proofs.links import Chain, Queue
from hdl.proofs.monitors import Phase, Stream, Wait, in_phases
from hdl.proofs.solver import induction
from model.timing.dense.plan import FARM_DELAY


class Farm(Dense):
    """Packet number n goes through the chain of engine n mod E, and is collected as number n."""

    hold_fault = Fault("farm.output_.moves", 1)
    reset_fault = Fault("farm.collects")
    hold_cuts = ("farm.output_.pushed", "farm.output_.push")
    order_fault = Fault("farm.tokens", 1)
    time_fault = Fault("farm.handed", 0)

    @cached_property
    def _output(self) -> Queue:
        return Queue(self.h, "farm.output_")

    @cached_property
    def _inputs(self) -> list[Queue]:
        return [Queue(self.h, f"farm.input{index}", registered=True) for index in range(self._plan.engines)]

    @cached_property
    def _collecting_cuts(self) -> list[str]:
        engines = range(self._plan.engines)
        return [f"farm.unit{index}.sender.queue.{port}" for index in engines for port in ("valid", "head")]

    @cached_property
    def _units(self) -> list[Unit]:
        h, fields, units = self.h, self._fields, []
        rooms, collected = (
            [f"{queue.path}.room" for queue in self._inputs],
            self._output.pushed(["tag"], "last"),
        )
        turns = zip(self._inputs, self._in_turn(self._labelled), self._in_turn(collected), strict=True)
        for index, (queue, dealt, due) in enumerate(turns):
            chain, path = Chain(h, dealt.beats()), f"farm.unit{index}"
            chain.link(
                f"dealing to {path}", queue.pushed(fields, "last").beats(), FARM_DELAY // 2, cuts=rooms
            )
            cuts = [*(room for room in rooms if room != rooms[index]), f"{queue.path}.pop"]
            chain.fifo(queue, [*fields, "last"], queue.head(fields, "last").beats(), cuts)
            chain.regard(queue.head(fields, "last"))
            out = Queue(h, f"{path}.sender.queue").head(["tag"], "last")
            units.append(Unit(h, self._plan, path, chain, fields, out))
            cuts = [*self._collecting_cuts, "farm.output_.room"]
            chain.link(f"collecting from {path}", due.beats(), FARM_DELAY // 2, cuts=cuts)
        return units

    @cached_property
    def _chains(self) -> list[Chain]:
        chain = Chain(self.h, self._output.pushed(["tag"], "last").beats())
        cuts = [*self._collecting_cuts, "farm.output_.pop"]
        chain.fifo(self._output, ["tag", "last"], self.sink.beats(), cuts)
        return [*(unit.chain for unit in self._units), chain]

    def _in_turn(self, stream: Stream) -> list[Stream]:
        """The packets of a stream, dealt to the engines in turn."""
        engines = self._plan.engines
        turn: Value = Signal(range(engines))
        with self.h.m.If(stream.ends):
            self.h.m.d.sync += turn.eq(Mux(turn == engines - 1, 0, turn + 1))
        return [stream._replace(offered=stream.offered & (turn == index)) for index in range(engines)]

    def _next_beat(self) -> tuple[Wait, Value, list[Lemma]]:
        """It comes from the engine whose turn it is, which has a packet if any has."""
        h, lemmas = self.h, list(self._chains[-1].lemmas)
        dealer, collector = h["farm.turn"], h["farm.tokens"] | h["farm.handed"].rotate_left(1)
        collected = Cat(h["farm.sent"].any(), h["farm.collects"], ~self._output.empty)
        counts = [self._packets(index, lemmas) for index in range(self._plan.engines)]
        lemmas.append(self._take_turns(counts, dealer, collector, lemmas))
        inside = wire(h.m, Cat(counts, collected).any(), "inside")

        rows = []
        for index, unit in enumerate(self._units):
            timed = UnitTime(h, self._plan, unit)
            lemmas += timed.lemmas
            opening = self._opening(index, timed.taking, lemmas)
            coming = self._coming(index, timed.taking)
            handing = Wait(h, collector[index] & ~unit.queue.empty & ~collected.any(), FARM_DELAY + 1)
            given = [unit.queue.counts, self._output.counts]
            title = f"a beat of {unit.path} is collected"
            lemmas.append(Lemma(h, title, handing.overdue, induction(handing.cycles + 1), given=given))
            rows.append(
                [
                    *(phase.only(dealer[index] & ~inside) for phase in opening),
                    *(phase.only(collector[index]) for phase in (*coming, *timed.phases, handing.phase())),
                ]
            )
        leaving, leaves = self._leaving(self._output)
        phases = [*map(Phase.either, zip(*rows, strict=True)), *map(Phase, collected[:-1]), leaving.phase()]
        wait, late = in_phases(h, inside | ~self.source.taken, self.sink.moves, ~self.sink.taken, phases)
        return wait, late, [*lemmas, leaves]

    def _dealing(self, index: int) -> list[Stream]:
        """The registers on the way to an engine's queue."""
        h, queue = self.h, self._inputs[index]
        last = h.fields("farm.beat_1", "last", like="farm.llrs")
        return [Stream(h["farm.dealing"][index], last=last), queue.pushed([], "last")]

    def _packets(self, index: int, lemmas: list[Lemma]) -> Value:
        """The packets that were dealt to an engine and have not been collected."""
        h, unit = self.h, self._units[index]
        (before, first), (after, second) = self._inputs[index].packets(), unit.queue.packets()
        links = [link.inside for link in (unit.intake, unit.waiting, unit.sender)]
        parts = sum([*(stage.ends for stage in self._dealing(index)), *links, after], before)
        count = Signal.like(parts, name="count")
        h.m.d.sync += count.eq(count + (self.source.ends & h["farm.turn"][index]) - h["farm.ending"][index])
        given = [first, second, self._inputs[index].counts, *self._inputs[index].counts.given, *unit.lemmas]
        given += unit.queue.counts.given
        lemmas += [*given, Lemma(h, f"{unit.path} loses no packet", count != parts, induction(), given=given)]
        return count

    def _take_turns(self, counts: list[Value], dealer: Value, collector: Value, given: list[Lemma]) -> Lemma:
        """From the `collector` up to the `dealer`, the engines have one packet more than the others."""
        h = self.h
        rounds = [n + collector[i + 1 :].any() - dealer[i + 1 :].any() for i, n in enumerate(counts)]
        facts = [sum(dealer) == 1, sum(Cat(h["farm.tokens"], h["farm.handed"])) == 1]
        facts += [own == following for own, following in pairwise(rounds)]
        return Lemma(h, "the engines take turns", ~Cat(facts), induction(), given=list(given))

    def _coming(self, index: int, taking: Wait) -> list[Phase]:
        """A last beat moves towards an empty engine."""
        queue = self._inputs[index]
        places = queue.places(lambda word: queue.label(word, ["last"]))
        queued = [Phase(holds, taking.cycles + 1, taking.spent) for holds in places]
        return [*(Phase(stage.ends) for stage in self._dealing(index)), *queued]

    def _opening(self, index: int, taking: Wait, lemmas: list[Lemma]) -> list[Phase]:
        """An empty engine drains its queue, until the input is ready again."""
        h, queue, stages = self.h, self._inputs[index], self._dealing(index)
        load = wire(h.m, sum((stage.offered for stage in stages), queue.level), "load")
        full = range(queue.depth - 1 - FARM_DELAY, queue.depth + len(stages) + 1)
        wait = Wait(h, h["farm.turn"][index] & (load < full.start) & ~self.source.taken, FARM_DELAY)
        title = f"room in {queue.path} opens the input"
        lemmas.append(Lemma(h, title, wait.overdue, induction(wait.cycles + 1), given=[queue.counts]))
        return [*(Phase(load == n, taking.cycles + 1, taking.spent) for n in reversed(full)), wait.phase()]
