"""The arguments for the 5G encoder."""

from functools import cached_property
from itertools import pairwise
from typing import Any

from amaranth.hdl import Cat, Mux, Value

from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.links import Blocks, Chain, Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.order import Order, Place
from hdl.proofs.solver import induction
from model.timing.beats import log2
from model.timing.nr.encoder import OUTLET_DEPTH, OUTLET_SLACK, PLACING_CYCLES, SELECTING_CYCLES
from model.timing.nr.preparation import WORD

_STAGES = ("intake", "attacher", "placer", "combiner")
_FIELDS = ("tag", "final", "sizes__legal")


class NrEncoder(Family):
    """Each stage holds one block, and passes it on once."""

    arithmetic = (
        *("selector.word", "selector.triangle.ready", "selector.triangle.index"),
        *("selector.final_step", "outlet.overfills"),
        *(f"attacher.masks.{name}" for name in ("ready", "information", "parity")),
    )
    hold_cuts = ("outlet.queue.pushed", "outlet.queue.push")
    reset_fault = Fault("combiner.done__valid")
    time = None

    def _blocks(self, stage: str) -> Stream:
        """Each block that a stage passes on, as a packet of its own."""
        h = self.h
        label = h.fields(f"{stage}.done__payload", *_FIELDS)
        return Stream(h[f"{stage}.done__valid"], label, h[f"{stage}.done__ready"])

    def _packets(self, stage: str) -> Stream:
        tag, final, legal = (self.h.fields(f"{stage}.done__payload", field) for field in _FIELDS)
        return self._blocks(stage)._replace(label=tag, last=final | ~legal)

    @cached_property
    def order(self) -> Argument:
        h, chain = self.h, Chain(self.h, self.source)
        sizes = ["intake.sizer.sizes", "attacher.distance", "attacher.copying"]
        chain.link(
            "the intake",
            self._blocks("intake")._replace(label=self._packets("intake").label),
            1,
            cuts=[*sizes, "intake.done__ready"],
        )
        chain.link("the attacher", self._packets("attacher"), 1, cuts=[*sizes, "attacher.done__ready"])
        chain.regard(self._blocks("attacher"))
        for before, stage in pairwise(_STAGES[1:]):
            cuts = [f"{before}.done__valid", f"{before}.job", f"{stage}.done__ready"]
            if stage == "placer":
                chain.link(
                    "the placer", self._blocks(stage), 1, cuts=[*cuts, "placer.ends"], given=[self._placing()]
                )
            else:
                chain.link(f"the {stage}", self._blocks(stage), 1, cuts=cuts)

        queue, most = Queue(h, "outlet.queue", registered=True), OUTLET_SLACK + 1
        pushed, cuts = queue.pushed(["label__tag"], "closes"), ["combiner.done__valid", "combiner.job"]
        self._select(chain, pushed, most, [*cuts, "outlet.queue.room"])
        chain.regard(pushed.beats())
        chain.fifo(
            queue, ["label__tag", "closes"], self.sink.beats(), [*cuts, "selector.idle", "outlet.queue.pop"]
        )
        ports = Order(h, self.source, self.sink, len(_STAGES) + most + OUTLET_DEPTH + 2)
        return Argument(
            chain.lemmas, ports.broken, ports.covered, Fault("outlet.queue.read_at", 0), "all but the length"
        )

    def _select(self, chain: Chain, out: Stream, most: int, cuts: list[str]) -> None:
        """The link from the combiner's blocks, through the selector's pipeline, to the words on `out`."""
        h, blocks = self.h, Blocks(self.h, self._packets("combiner"), "combiner.job__tag")
        selecting, padding, closing = (h[f"selector.{name}"] for name in ("selecting", "padding", "closing"))
        busy, tag = selecting | padding | closing, h["selector.job__tag"]
        facts = [
            selecting + padding + closing <= 1,
            ~busy | (blocks.midway == (selecting & ~h["selector.job__final"])),
            ~busy | (tag == blocks.held),
        ]
        options: dict[str, Any] = {"cuts": cuts, "changes": [blocks.free_tags], "after": [*chain.lemmas]}
        holds = Lemma(h, "the selector holds one packet", ~Cat(facts), induction(), **options)
        stages = [
            Stream(
                h[f"selector.issued_valid_{n}"],
                h[f"selector.label_{n}"][: len(tag)],
                last=h[f"selector.closes_{n}"],
            )
            for n in range(SELECTING_CYCLES, 0, -1)
        ]
        places = [Place.register(each) for each in (out, *stages, Stream(busy | blocks.midway, blocks.held))]
        chain.regard(blocks.first)
        chain.link("the selector", out, most, induction(), places=places, given=[holds], **options)

    def _placing(self) -> Lemma:
        """The masks' words that are to come, under way or placed add up to the block's."""
        h, masks = self.h, Queue(self.h, "placer.masks", registered=True)
        busy, done, begins = (h[f"placer.{name}"] for name in ("busy", "done__valid", "begins"))
        works, copying = busy & ~done, h["attacher.copying"]
        flags = ["attacher.copies", "placer.masks.fetched", "placer.masks.valid", "placer.opened"]
        flags += [f"placer.closed_valid_{stage}" for stage in range(1, PLACING_CYCLES + 1)]
        under_way: Value = sum((h[flag] for flag in flags), masks.level)
        to_come = Mux(copying, h["attacher.last"] - h["attacher.word"] + 1, 0)
        length, placed = h["placer.job__sizes__length"], h["placer.word_2"]
        last = Cat(length[log2(WORD) + bit + 1 :].any() for bit in range(len(placed)))
        facts = [
            under_way + to_come == Mux(works, last + 1 - Mux(begins, 0, placed), 0),
            ~copying | (h["attacher.word"] <= h["attacher.last"]),
            ~begins | works & (under_way == 0),
            ~done | busy,
            h["placer.masks.stored"] == masks.level.any(),
            ~h["placer.unplaced"].any() | h["placer.opened"],
            ~h["placer.ends"] | works,
        ]
        return Lemma(
            h, "the placer ends only a block that it holds", ~Cat(facts), induction(), cuts=["attacher.job"]
        )
