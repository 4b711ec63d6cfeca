"""What a path remembers of its information bits: its CRC's remainder, and 5G's running parities."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import look_up, polar_transform
from hdl.blocks.logic import gate, pick_hot, register, wire
from hdl.blocks.pipeline import Line, delayed
from hdl.cores.dense.layouts import operation_layout
from hdl.cores.dense.path_store import state_layout
from model.codes.crc import Crc
from model.decoding.sorted_list import PARITY_PERIOD
from model.timing.beats import log2
from model.timing.dense import delays
from model.timing.dense.engine_plan import EnginePlan
from model.timing.dense.steps import Leaf


class Syndromes(wiring.Component):
    """Adds the earlier node's bits of u to a path's `syndrome` and `parities`.

    The parities turn with the position, so that bit 0 is the value of a dynamic frozen bit that comes next.

    `op` and `state` come together, and `bits` `NODE_BITS` cycles later. Latency from then: `SYNDROME`.
    """

    def __init__(self, plan: EnginePlan) -> None:
        self._plan = plan
        inputs = {
            "op": In(operation_layout(plan)),
            "state": In(state_layout(plan)),
            "bits": In(plan.node_size),
        }
        super().__init__(inputs | {"syndrome": Out(max(1, plan.crc_bits)), "parities": Out(PARITY_PERIOD)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        ops = Line(m, self.op, "op")
        # A repeated codeword transforms to zeros followed by its own u. Here the last bit comes first.
        latest = register(m, polar_transform(m, self.bits, "u")[::-1], "latest")
        if self._plan.crc_bits:
            m.d.comb += self.syndrome.eq(self._divide(m, ops, latest))
        if self._plan.dynamic:
            m.d.comb += self.parities.eq(self._turn(m, ops, latest))
        return m

    def _divide(self, m: Module, ops: Line, latest: Value) -> Value:
        """The frozen bits of a node come first, so its information bits are the last so many."""
        plan, now = self._plan, delays.NODE_BITS
        op, stages = ops[now - 1], range(log2(plan.node_size) + 1)
        counts = {1 << s: (op.earlier == Leaf.RATE_1) & (op.earlier_stage == s) for s in stages}
        counts |= {
            (1 << s) - 1: (op.earlier == Leaf.PARITY_CHECK) & (op.earlier_stage == s) for s in stages[2:]
        }
        counts[0], counts[1] = op.earlier <= Leaf.RATE_0, counts[1] | (op.earlier == Leaf.REPETITION)
        hot = register(m, Cat(counts.values()), "information_bits")
        before = delayed(m, self.state.syndrome, "syndrome", now)
        shifted = register(m, pick_hot(list(hot), [before.shift_left(count) for count in counts]), "shifted")
        dividend = wire(m, shifted ^ latest, "dividend")

        crcs = list(
            dict.fromkeys(Crc(check.crc.koopman) for check in plan.checks.values() if check.crc.width)
        )
        remainders = []
        for index, crc in enumerate(crcs):
            powers = crc.powers(crc.width + plan.node_size)
            terms = (
                [dividend[i] for i, power in enumerate(powers) if power >> bit & 1]
                for bit in range(crc.width)
            )
            remainders.append(register(m, Cat(Cat(each).xor() for each in terms), f"remainder{index}"))
        table = {
            segment: 1 << crcs.index(Crc(check.crc.koopman)) if check.crc.width else 0
            for segment, check in plan.checks.items()
        }
        chosen = register(m, look_up(ops[now + 1].segment, table), "generator")
        return register(m, pick_hot(list(chosen), remainders), "remainder")

    def _turn(self, m: Module, ops: Line, latest: Value) -> Value:
        now, op = delays.NODE_BITS, ops[delays.NODE_BITS]
        sizes = {stage: (1 << stage) % PARITY_PERIOD for stage in range(log2(self._plan.node_size) + 1)}
        turn = register(m, gate(op.earlier != Leaf.NONE, look_up(op.earlier_stage, sizes)), "turn")
        counted = register(m, op.earlier != Leaf.DYNAMIC, "counted")
        before = delayed(m, self.state.parities, "parities", now + 1)
        turned = look_up(turn, {by: before.rotate_right(by) for by in range(PARITY_PERIOD)})
        added = Cat(
            Cat(Const(0), latest[PARITY_PERIOD - 1 - bit :: PARITY_PERIOD]).xor()
            for bit in range(PARITY_PERIOD)
        )
        return delayed(m, turned ^ gate(counted, added), "turned", delays.SYNDROME - 1)
