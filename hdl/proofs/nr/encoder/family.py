"""The arguments for the 5G encoder.

They rest on what each stage holds (nr_encoder_stages). For the order, a packet's label is its tag and the
bits that the manual gives for its descriptor. That label reaches the outlet, where nr_encoder_length shows
that it decides which beat is the last. For the time, nr_encoder_work bounds each stage's work on a block,
and nr_encoder_time adds the bounds up.
"""

from functools import cached_property
from typing import Any

from amaranth.hdl import Cat

from hdl.proofs.argument import Argument, Family, Fault
from hdl.proofs.harness import Harness
from hdl.proofs.links import Chain, Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.nr.contract import beats, steering
from hdl.proofs.nr.encoder.length import PACE, Lengths
from hdl.proofs.nr.encoder.stages import MASKS, SIZES, Stages
from hdl.proofs.nr.encoder.timing import in_time
from hdl.proofs.nr.terms import Scope
from hdl.proofs.order import Order, Place
from hdl.proofs.solver import induction
from model.nr.code import NrCode
from model.timing.beats import beats_for
from model.timing.nr.encoder import PIECE, SELECTING_CYCLES

_EXAMPLES = (NrCode("dci", 40, 108), NrCode("uci", 361, 1089))
"""For the traces. The second has two blocks, and a bit of padding that takes a beat of its own."""


class NrEncoder(Family):
    """Each stage holds one block, and passes it on once."""

    arithmetic = (
        "selector.word",
        "selector.triangle.index",
        "attacher.masks.information",
        "attacher.masks.parity",
    )
    hold_cuts = ("outlet.queue.pushed", "outlet.queue.push")
    reset_fault = Fault("combiner.done__valid")

    def __init__(self, core: Any, h: Harness) -> None:
        super().__init__(core, h)
        assert core.workload.lanes == PIECE, "a word of the outlet is taken to be a beat"
        self._stages = stages = Stages(h, core.workload.links)
        self._queue = queue = Queue(h, "outlet.queue", registered=True)
        pushed, bits = queue.pushed(["label__tag"], "closes"), stages.wanted(h["s_axis_tuser"])
        self._lengths = Lengths(h, stages, pushed)

        self._chain = chain = Chain(h, self.source._replace(label=Cat(self.source.label, bits)))
        held = self._held(pushed)
        self._pipeline = chain.link(
            "the pipeline",
            held[0],
            len(held),
            induction(),
            places=[Place.register(each) for each in held],
            cuts=[*MASKS, *SIZES, *PACE],
            given=[*stages.control, stages.sized, stages.jobs, self._lengths.selecting],
        )
        chain.regard(pushed.beats())
        cuts = ["combiner.done__valid", "combiner.job", "selector.idle", "selector.place", "selector.end_"]
        cuts += ["selector.triangle.ready", "outlet.overfills", "outlet.queue.pop"]
        chain.fifo(queue, ["label__tag", "closes"], self.sink.beats(), cuts)

        self._ports = Order(h, self.source, self.sink, len(held) + queue.depth + 2, beats(bits, PIECE))
        self._steering = steering(h, self.source, [(code, beats_for(code.a)) for code in _EXAMPLES])

    def _held(self, pushed: Stream) -> list[Stream]:
        """What each register holds of a packet, from the word that is `pushed` back to the intake."""
        selector, stages, bits = Scope(self.h, "selector."), self._stages, self._lengths.bits
        attacher, intake, tag = stages.attacher, stages.intake, selector.job__tag
        held = [pushed._replace(label=Cat(pushed.label, bits[SELECTING_CYCLES + 1]))]
        for n in range(SELECTING_CYCLES, 0, -1):
            label = Cat(selector[f"label_{n}"][: len(tag)], bits[n])
            held.append(Stream(selector[f"issued_valid_{n}"], label, last=selector[f"closes_{n}"]))
        held.append(Stream(~selector.idle, Cat(tag, bits[0]), last=~stages.midway))
        for stage in (stages.combiner, stages.placer):
            held.append(Stream(stage.busy, Cat(stage.tag, stage.bits), last=stage.final))
        held.append(Stream(attacher.busy, Cat(attacher.tag, attacher.bits)))
        held.append(Stream(intake.holding, Cat(intake.tag, stages.intake_bits)))
        return held

    @cached_property
    def order(self) -> Argument:
        return Argument(
            [*self._chain.lemmas, self._lengths.packing],
            self._ports.broken,
            self._ports.covered,
            Fault("selector.pad_1", 0),  # only the length goes wrong: the padding is not sent
            cycles=sum(code.e for code in _EXAMPLES),
            steering=self._steering,
        )

    @cached_property
    def time(self) -> Argument:
        whole = in_time(
            self.h,
            self._stages,
            self._queue,
            inside=self._ports.inside,
            before_queue=self._pipeline.inside,
            ordered=self._chain.lemmas[0],
            selecting=self._lengths.selecting,
        )
        wait = whole.wait
        return Argument(
            [whole.lemma],
            wait.overdue,
            wait.spent.any() & self._ports.covered,
            Fault("attacher.masks.takes", 0),
            f"{wait.cycles:,} cycles",
            cycles=wait.cycles,
            steering=self._steering,
        )
