"""The fast core's CRC: a syndrome for each path, brought up to date a whole node at a time."""

from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, register, split, tree, wire
from hdl.blocks.storage import read_rom
from hdl.cores.parallel.choices import choice_bits, pick_choice
from hdl.cores.parallel.links import link
from hdl.cores.parallel.phases import phases_for
from hdl.cores.parallel.steps import Steps
from model.timing.parallel.readout import list_syndromes
from model.timing.parallel.schedule import Schedule
from model.timing.parallel.steps import ListOp


class Syndromes(wiring.Component):
    """Adds each committed node's `words` to the syndromes, and says in that read phase which path `passes`.

    A CRC is linear, so a ROM holds what each bit of each node's codeword adds. In the write phase the
    syndromes follow the `parents`.
    """

    readers = 0

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        plan = schedule.plan
        super().__init__(
            {
                "steps": In(Steps(plan)),
                "words": In(plan.node_size).array(plan.paths),
                "parents": In(choice_bits(plan.paths)).array(plan.paths),
                "passes": Out(plan.paths),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, phases = self.schedule.plan, phases_for(m, self.schedule.plan, self.steps)
        bits = max(1, *(crc.width for crc in self.schedule.code.crcs))
        rows = [
            sum(column << bits * i for i, column in enumerate(row)) for row in list_syndromes(self.schedule)
        ]
        width = bits * plan.node_size
        for part in self.schedule.parts:  # a CRC's start is one more column, of the segment's first node
            segment = self.schedule.code.segments[part.segment]
            rows[part.records[0]] |= segment.crc.offset(segment.data_bits) << width
        row = read_rom(
            m, "columns", width + bits * any(row >> width for row in rows), rows, self.steps.address.record
        )
        columns = split(register(m, gate(self.steps.prepare.commit, row), "node_columns", reset=True), bits)

        syndromes = [Signal(bits, name=f"syndrome{path}") for path in range(plan.paths)]
        updated = []
        for path, (syndrome, word) in enumerate(zip(syndromes, self.words, strict=True)):
            terms = [gate(bit, column) for bit, column in zip(word, columns, strict=False)]
            total = wire(m, tree([syndrome, *terms, *columns[len(word) :]], Value.__xor__), f"updated{path}")
            m.d.comb += self.passes[path].eq(total == 0)
            updated.append(phases.carry(total, f"held{path}", init=0))
        checking = phases.carry(self.steps.read.list_op == ListOp.CHECK, "checking")
        for syndrome, parent in zip(syndromes, self.parents, strict=True):
            phases.keep(syndrome, gate(~checking, pick_choice(parent, updated)), init=0)
        return m

    def attach(self, m: Module, controller: Any, paths: Any, readers: list[Any]) -> None:
        """Connect it, in the core's module `m`."""
        link(m, paths, self, "words", "parents")
