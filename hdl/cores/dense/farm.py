"""Several engines behind one pair of streams."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring

from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import gate, register, tree, wire
from hdl.blocks.pipeline import delayed
from hdl.cores.dense.unit import Unit, unit_ports
from model.timing.dense.plan import FARM_DELAY, LEAST_QUEUE, DensePlan


class Farm(wiring.Component):
    """Deals packets to its units in turn, and collects their outputs in the same turn, so order is kept.

    The units fill a device, so every wire to or from one runs from a register to a register, and queues
    with `FARM_DELAY` of slack take the place of handshakes. It has a unit's ports.
    """

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        super().__init__(unit_ports(plan))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        units = [Unit(self._plan) for _ in range(self._plan.engines)]
        for index, unit in enumerate(units):
            m.submodules[f"unit{index}"] = unit
        self._deal(m, units)
        self._collect(m, units)
        return m

    def _deal(self, m: Module, units: list[Unit]) -> None:
        turn = Signal(len(units), init=1)
        rooms = Signal(len(units))
        taken = wire(m, self.offered & self.ready, "taken")
        following = wire(m, Mux(taken & self.llrs.last, turn.rotate_left(1), turn), "following")
        m.d.sync += [turn.eq(following), self.ready.eq((following & rooms).any())]
        dealt = register(m, register(m, gate(taken, turn), "dealing", reset=True), "dealt", reset=True)
        beat = delayed(m, self.llrs, "beat", FARM_DELAY // 2)
        for index, unit in enumerate(units):
            queue = Fifo(self.llrs.shape(), self._plan.input_queue, slack=FARM_DELAY, registered=True)
            m.submodules[f"input{index}"] = queue
            m.d.comb += [queue.push.eq(dealt[index]), queue.pushed.eq(beat), queue.pop.eq(unit.ready)]
            m.d.comb += [unit.offered.eq(queue.valid), unit.llrs.eq(queue.head)]
            m.d.sync += rooms[index].eq(queue.room)

    def _collect(self, m: Module, units: list[Unit]) -> None:
        """The unit that has the token sends a packet, and hands the token on."""
        m.submodules.output = queue = Fifo(self.data.shape(), LEAST_QUEUE, slack=FARM_DELAY)
        m.d.comb += [self.valid.eq(queue.valid), self.data.eq(queue.head), queue.pop.eq(self.pop)]
        room = register(m, register(m, queue.room, "room", reset=True), "room_at_units", reset=True)
        tokens = Signal(len(units), init=1)
        handed = Signal(len(units))
        m.d.comb += [
            unit.pop.eq(token & room & unit.valid) for unit, token in zip(units, tokens, strict=True)
        ]
        ending = wire(m, Cat(unit.pop & unit.data.last for unit in units), "ending")
        m.d.sync += [handed.eq(ending), tokens.eq(tokens & ~ending | handed.rotate_left(1))]

        sent = register(m, Cat(unit.pop for unit in units), "sent", reset=True)
        beats = [
            register(m, gate(tokens[i], unit.data.as_value()), f"sent{i}") for i, unit in enumerate(units)
        ]
        m.d.comb += queue.push.eq(register(m, sent.any(), "collects", reset=True))
        m.d.comb += queue.pushed.eq(register(m, tree(beats, Value.__or__), "collected"))
