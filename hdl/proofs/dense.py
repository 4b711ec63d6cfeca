"""The arguments for the dense decoder, with one engine or several."""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from hdl.blocks.logic import wire
from hdl.proofs.argument import Argument, Family, Fault
from hdl.proofs.dense_time import in_time
from hdl.proofs.dense_unit import Unit, beats_out
from hdl.proofs.harness import Harness
from hdl.proofs.links import Chain, Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.order import Order
from model.timing.beats import beats_for
from model.timing.dense.plan import FARM_DELAY

MOST_CONTEXTS = 2
"""With more, the proof that every frame ends does not close; nor with several codes, or retries."""


class Dense(Family):
    arithmetic = ("*engine.verdict.passes", "*sender.data")
    hold_fault = Fault("unit.sender.queue.moves", 1)
    reset_fault = Fault("unit.sender.sending")
    hold_cuts = ("unit.sender.queue.pushed", "unit.sender.queue.push")
    order_fault = Fault("unit.sender.headers.read_at", 0)

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        self._plan = plan = core.plan
        user = h["s_axis_tuser"] if plan.selects else Const(0)
        unknown = wire(h.m, user >= len(plan.codes), "unknown")
        code = Mux(unknown, 0, user)[: (len(plan.codes) - 1).bit_length()]
        self._fields = ["tag", "unknown"] + ["code"] * bool(len(code))
        self._labelled = self.source._replace(label=Cat(self.source.label, unknown, code))
        self._ports = Order(h, self.source, self.sink, core.most_packets, beats_out(plan, code, unknown))

    @cached_property
    def _unit(self) -> Unit:
        return Unit(self.h, self._plan, "unit", Chain(self.h, self._labelled), self._fields, self.sink)

    def _chains(self) -> list[Chain]:
        return [self._unit.chain]

    @cached_property
    def order(self) -> Argument:
        lemmas = [lemma for chain in self._chains() for lemma in chain.lemmas]
        return Argument(lemmas, self._ports.broken, self._ports.covered & self.passed, self.order_fault)

    @cached_property
    def time(self) -> Argument | None:
        if self._plan.engine.contexts > MOST_CONTEXTS or self._plan.selects or self._plan.retries:
            return None
        wait, lemma = in_time(self.h, self._plan, self._unit, self.source, self.sink)
        beats = max(beats_for(code.k) for code in self._plan.codes)
        covered = wait.spent.any() & self.sink.ends & self.passed
        return Argument(
            [lemma],
            wait.overdue,
            covered,
            Fault("unit.engine.verdict.ends", 0),
            f"{beats * wait.cycles} cycles",
        )


class Farm(Dense):
    """Packet number n goes through the chain of engine n mod E, and is collected as number n."""

    hold_fault = Fault("farm.output_.moves", 1)
    reset_fault = Fault("farm.collects")
    hold_cuts = ("farm.output_.pushed", "farm.output_.push")
    order_fault = Fault("farm.tokens", 1)
    time = None

    def _chains(self) -> list[Chain]:
        h, fields, engines = self.h, self._fields, range(self._plan.engines)
        output = Queue(h, "farm.output_")
        collected = output.pushed(["tag"], "last")
        senders = [f"farm.unit{i}.sender.queue.{port}" for i in engines for port in ("valid", "head")]
        rooms, chains = [f"farm.input{i}.room" for i in engines], []
        for index, dealt, due in zip(
            engines, self._in_turn(self._labelled), self._in_turn(collected), strict=True
        ):
            chain, queue = Chain(h, dealt.beats()), Queue(h, f"farm.input{index}", registered=True)
            chain.link(
                f"dealing to unit {index}", queue.pushed(fields, "last").beats(), FARM_DELAY // 2, cuts=rooms
            )
            others = [room for room in rooms if room != rooms[index]]
            chain.fifo(
                queue, [*fields, "last"], queue.head(fields, "last").beats(), [*others, f"{queue.path}.pop"]
            )
            chain.regard(queue.head(fields, "last"))
            path = f"farm.unit{index}"
            Unit(h, self._plan, path, chain, fields, Queue(h, f"{path}.sender.queue").head(["tag"], "last"))
            chain.link(
                f"collecting from unit {index}",
                due.beats(),
                FARM_DELAY // 2,
                cuts=[*senders, "farm.output_.room"],
            )
            chains.append(chain)
        chain = Chain(h, collected.beats())
        chain.fifo(output, ["tag", "last"], self.sink.beats(), [*senders, "farm.output_.pop"])
        return [*chains, chain]

    def _in_turn(self, stream: Stream) -> list[Stream]:
        """The packets of a stream, dealt to the engines in turn."""
        engines = self._plan.engines
        turn: Value = Signal(range(engines))
        with self.h.m.If(stream.ends):
            self.h.m.d.sync += turn.eq(Mux(turn == engines - 1, 0, turn + 1))
        return [stream._replace(offered=stream.offered & (turn == index)) for index in range(engines)]
