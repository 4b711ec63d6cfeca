"""The survivor memory: each path's decisions, kept as records that point back to their parents."""

from typing import Any

from amaranth.hdl import Cat, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick
from hdl.blocks.storage import Ram
from hdl.cores.parallel.steps import Steps
from model.timing.beats import log2
from model.timing.parallel.plan import Plan
from model.timing.parallel.schedule import Schedule


def entry_layout(plan: Plan) -> data.StructLayout:
    """One path's share of a record: the node's codeword, and the slot that the path had before it."""
    return data.StructLayout({"word": plan.node_size, "parent": index_bits(plan.paths)})


class SurvivorPort(wiring.Signature):
    """From the reader's side: the `entries` of a frame's `record` follow its name by `delays.SURVIVORS`."""

    def __init__(self, plan: Plan) -> None:
        entries = In(data.ArrayLayout(entry_layout(plan), plan.paths))
        super().__init__(
            {"slot": Out(index_bits(plan.slots)), "record": Out(plan.stages), "entries": entries}
        )


def follow(plan: Plan, entries: Any, path: Value) -> data.View:
    """The entry of `path`."""
    return entry_layout(plan)(pick(path, [entries[slot].as_value() for slot in range(plan.paths)]))


class Survivors(wiring.Component):
    """Records the paths' `words` and `origins` at each step that commits a node, for the `readers`."""

    def __init__(self, schedule: Schedule, readers: int) -> None:
        self.schedule = schedule
        plan = schedule.plan
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "words": In(plan.node_size).array(plan.paths),
                "origins": In(index_bits(plan.paths)).array(plan.paths),
                "readers": In(SurvivorPort(plan)).array(readers),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        step = self.steps.read
        depth = len(self.schedule.records) << log2(self.schedule.plan.slots)
        record = Cat(Cat(pair) for pair in zip(self.words, self.origins, strict=True))
        ram = Ram(m, "records", depth, address=Cat(step.slot, step.record), word=record, enable=step.commit)
        m.d.comb += [port.entries.eq(ram.read(Cat(port.slot, port.record))) for port in self.readers]
        return m
