"""The arguments for the 5G decoder. Its engine is cut off: a block may end there at any time, or never."""

from functools import cached_property

from amaranth.hdl import Cat, Value

from hdl.proofs.argument import Argument, Family, Fault, Lemma
from hdl.proofs.links import Blocks, Chain, Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.order import Order
from hdl.proofs.solver import induction

_FIELDS = ["tag", "split", "legal", "misframed", "second"]
_PHASES = {
    "dispatcher": "idle takes begins masking finishing ends",
    "judge": "idle takes begins checks chooses guards decides sends",
    "judge.sender": "idle fills packs offers",
}
_SETTLING = 10
_WORK = ("compiler.idle", "compiler.step", "loader.busy", "order_2.busy", "masks.ready")


class NrDecoder(Family):
    """A packet is one block or two, and the blocks keep their order."""

    arithmetic = (
        *(f"dispatcher.{name}" for name in (*_WORK, "recovery.reading", "recovery.silent")),
        *("engine.ended", "tracer.remains", "tracer.bits", "judge.guard.near"),
    )
    hold_cuts = ("tracer.offered", "jobs.head")
    reset_fault = Fault("jobs.valid")
    time = None

    def _flags(self, block: str, names: str) -> Value:
        return Cat(self.h[f"{block}.{name}"] for name in names.split())

    @cached_property
    def _phases(self) -> Lemma:
        h, faults = self.h, [~self.h["judge.sender.idle"] & ~self.h["judge.sends"]]
        faults += [sum(self._flags(block, names)) != 1 for block, names in _PHASES.items()]
        cuts = [*self.hold_cuts, "judge.left", "judge.sender.left", "judge.sender.filled", "receiver.offered"]
        cuts += ["receiver.job", "dispatcher.used"]
        return Lemma(h, "each block is in one phase", Cat(faults), cuts=cuts)

    def _holds(self, title: str, changes: Value) -> Lemma:
        """The beat comes from a pipeline, which has settled by the time that it is offered."""
        return Lemma(self.h, title, changes, induction(_SETTLING), cuts=self.hold_cuts, given=[self._phases])

    def _counted(self, jobs: Queue, taken: Lemma) -> Lemma:
        h, used, contexts = self.h, self.h["dispatcher.used"], self.core.plan.contexts
        held = self._flags("dispatcher", "begins masking finishing ends").any()
        judged = self._flags("judge", "begins checks chooses guards decides").any()
        facts = [
            used == held + jobs.level + h["jobs.valid"] + judged,
            used + h["dispatcher.takes"] <= contexts,
            h["jobs.stored"] == jobs.level.any(),
        ]
        return Lemma(
            h, "the contexts in use are counted", ~Cat(facts), induction(), given=[self._phases, taken]
        )

    def _blocks(self, moves: Value, job: str) -> Stream:
        tag, split, legal, misframed, second = (self.h.fields(job, field) for field in _FIELDS)
        return Stream(moves, tag, last=~(split & legal & ~misframed & ~second))

    @cached_property
    def order(self) -> Argument:
        h, jobs, packets = self.h, Queue(self.h, "jobs"), self.source.first_beats(self.h)
        sizes = ["receiver.sizer.sizes", "receiver.left", "receiver.triangle.ready"]
        chain = Chain(h, packets)
        received = self._blocks(h["dispatcher.takes"], "receiver.job")
        chain.link("the receiver", received, 1, cuts=[*sizes, "dispatcher.used"])

        chain.regard(Stream(received.offered, h.fields("receiver.job", *_FIELDS)))
        cuts = ["receiver.offered", "receiver.job"]
        chain.link("the dispatcher", jobs.pushed(_FIELDS), 1, cuts=[*cuts, "dispatcher.used"])
        cuts += ["jobs.head", "tracer.ended", "tracer.first_record", "judge.sender.idle", "judge.left"]
        taken = Lemma(
            h, "the judge takes only a block that waits", h["jobs.pop"] & ~h["jobs.valid"], cuts=cuts
        )

        chain.fifo(jobs, _FIELDS, jobs.head(_FIELDS), cuts, given=[self._counted(jobs, taken)])

        blocks = Blocks(h, self._blocks(h["jobs.pop"], "jobs.head"), "jobs.head__tag")
        chain.regard(blocks.first)
        changes, after = [blocks.free_tags], [*chain.lemmas, taken]
        chain.link(
            "the judge", self.sink, 1, cuts=[*self.hold_cuts, "judge.left"], changes=changes, after=after
        )
        ports = Order(h, packets, self.sink, self.core.most_packets)
        fault, remark = Fault("jobs.read_at", 0), "all but the length"
        return Argument(chain.lemmas, ports.broken, ports.covered, fault, remark)
