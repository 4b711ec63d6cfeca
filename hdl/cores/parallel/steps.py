"""How a step of the schedule travels through a core."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from hdl.blocks.logic import index_bits, pick, wire
from model.timing.parallel.plan import Plan
from model.timing.parallel.schedule import ListOp, LlrOp


def step_layout(plan: Plan) -> data.StructLayout:
    """The fields of `model.timing.parallel.schedule.Step`, and whose step it is. All zeros does nothing."""
    stage = index_bits(plan.stages + 1)
    return data.StructLayout(
        {
            "llr_op": LlrOp,
            "stage": stage,
            "word": index_bits((1 << plan.stages - 1) // plan.width),
            "source": stage,
            "zero": 1,
            "merge": 1,
            "list_op": ListOp,
            "commit": 1,
            "release": 1,
            "context": 1,
            "slot": index_bits(plan.slots),
            "record": plan.stages,  # the one that `commit` writes
            "retry": 1,  # the segment's root comes from the HARQ store
        }
    )


class Steps(wiring.Signature):
    """The steps under way, in the order that one step passes through these phases.

    `address` goes to the block RAMs. `prepare` is decoded, while they answer. `read` selects and compares
    operands. `write` adds and stores; it is a cycle after `read` in a pipelined core, else the same cycle.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__({phase: Out(step_layout(plan)) for phase in ("address", "prepare", "read", "write")})


class Phases:
    """Takes a block's values from the read phase to the write phase, and its state on to the next step.

    In a pipelined core two frames take turns in the two phases, so each frame's state circles through two
    registers and needs no multiplexer.
    """

    def __init__(self, m: Module, plan: Plan, steps: Any) -> None:
        self._m, self._plan, self._steps = m, plan, steps

    def carry(self, value: Any, name: str, *, init: int | None = None) -> Signal:
        """A read-phase `value` in the write phase. State that `rst` sets must give its `init`."""
        if not self._plan.pipelined:
            return wire(self._m, value, name)
        late = Signal(len(Value.cast(value)), name=name, init=init or 0, reset_less=init is None)
        self._m.d.sync += late.eq(value)
        return late

    def keep(self, state: Signal, value: Any, *, init: int | None = None, waits: bool = True) -> None:
        """Show the write-phase `value` as `state` in the read phase of the same frame's next step.

        `waits` says that it must outlast the frame's wait for the CRC bank, while another frame runs.
        """
        m, banked = self._m, waits and self._plan.serial_crc and self._plan.contexts > 1
        value = wire(m, value, f"{state.name}_next", len(state))
        copies = [
            Signal(len(state), name=f"{state.name}_frame{index}", init=init or 0, reset_less=init is None)
            for index in range(2 if banked else 1)
        ]
        context = self._steps.read.context
        for index, copy in enumerate(copies):
            m.d.sync += copy.eq(Mux(context == index, value, copy) if banked else value)
        m.d.comb += state.eq(pick(context, copies))


class ListPhases(Phases):
    """The list core's write phase begins at its metrics' adders, or after them where the core sorts apart.

    A value that passes both of these methods is carried exactly once.
    """

    def before_adders(self, value: Any, name: str, *, init: int | None = None) -> Value:
        return wire(self._m, value, name) if self._plan.sorts_apart else self.carry(value, name, init=init)

    def after_adders(self, value: Value, name: str, *, init: int | None = None) -> Value:
        return self.carry(value, name, init=init) if self._plan.sorts_apart else value
