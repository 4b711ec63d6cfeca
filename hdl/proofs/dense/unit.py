"""The chain through one unit of a dense decoder. Its headers keep the order, whatever its engine does."""

from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value

from hdl.blocks.logic import pick
from hdl.proofs.harness import Harness
from hdl.proofs.links import Chain, Queue
from hdl.proofs.monitors import Stream
from hdl.proofs.solver import ALL_STATES
from model.timing.beats import beats_for
from model.timing.dense.plan import SENDER_DELAY


def beats_out(plan: Any, code: Value, unknown: Value) -> Value:
    return Mux(unknown, 1, pick(code, [beats_for(each.k) for each in plan.codes]))


class Unit:
    """Extends `chain`, whose labels are these `fields` of a header, to the beats on `out`."""

    def __init__(
        self, h: Harness, plan: Any, path: str, chain: Chain, fields: list[str], out: Stream
    ) -> None:
        self.path, self.chain, earlier = path, chain, len(chain.lemmas)
        self.headers, self.queue = headers, queue = [
            Queue(h, f"{path}.sender.{name}") for name in ("headers", "queue")
        ]
        self.engine_cuts = [f"{path}.engine.load_ready", f"{path}.intake.free"]
        if plan.engines > 1:  # the queue before it
            self.engine_cuts += [f"{path}.intake.valid", f"{path}.intake.beat"]
        self.sender_cuts = [f"{headers.path}.head", f"{headers.path}.valid", f"{path}.sender.finished"]

        cuts = [*self.engine_cuts, f"{headers.path}.room"]
        self.intake = chain.link(f"{path}.intake", headers.pushed(fields), 1, cuts=cuts)
        self.waiting = chain.fifo(
            headers, fields, headers.head(fields), [*self.engine_cuts, f"{headers.path}.pop"]
        )

        chain.regard(headers.head(["tag"]))
        code = headers.label("head", ["code"]) if "code" in fields else Const(0)
        self.sender = chain.link(
            f"{path}.sender",
            queue.pushed(["tag"], "last"),
            SENDER_DELAY // 2 + 2,
            ALL_STATES,
            beats=beats_out(plan, code, headers.label("head", ["unknown"])),
            cuts=[*self.sender_cuts, f"{queue.path}.room"],
            changes=[h.blur()],
        )
        chain.regard(chain.stream.beats())
        self.leaving = chain.fifo(
            queue, ["tag", "last"], out.beats(), [f"{path}.sender.sending", f"{queue.path}.pop"]
        )
        self.lemmas = chain.lemmas[earlier:]
        self.inside = Cat(link.inside for link in (self.intake, self.waiting, self.sender, self.leaving))
