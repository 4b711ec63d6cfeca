"""The tracer: it follows each segment's survivor back through the records, and gathers its data bits."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick, register, wire
from hdl.blocks.storage import read_table
from hdl.cores.parallel.controller import outcome_layout
from hdl.cores.parallel.survivors import SurvivorPort, follow
from model.timing.beats import DATA_BITS, log2
from model.timing.parallel import delays
from model.timing.parallel.readout import Move, list_moves, list_pieces
from model.timing.parallel.schedule import Schedule


class PiecePort(wiring.Signature):
    """With `valid`, the `bits` that one segment adds to one output beat of the frame in `slot`."""

    def __init__(self, schedule: Schedule) -> None:
        widths = {"slot": index_bits(schedule.plan.slots), "piece": index_bits(len(list_pieces(schedule)))}
        super().__init__({name: Out(w) for name, w in {"valid": 1, "bits": DATA_BITS, **widths}.items()})


class Tracer(wiring.Component):
    """Queues each `outcome`, and writes the `pieces` of a segment that passed, at a move a cycle.

    At a frame's last outcome it raises that slot's bit of `traced`, with the `segments` that passed.
    Latency: a cycle in the queue, the segment's moves, and `delays.TRACER`.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        super().__init__(
            {
                "ended": In(1),
                "outcome": In(outcome_layout(schedule)),
                "survivors": Out(SurvivorPort(schedule.plan)),
                "pieces": Out(PiecePort(schedule)),
                "traced": Out(schedule.plan.slots),
                "segments": Out(index_bits(schedule.code.p + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        schedule, plan, layout = self.schedule, self.schedule.plan, outcome_layout(self.schedule)
        moves, firsts, lasts = list[Move](), [], []
        for part in schedule.parts:
            firsts.append(len(moves))
            moves += list_moves(schedule, part)
            lasts.append(len(moves) - 1)

        queue = m.submodules.queue = SyncFIFO(width=layout.size, depth=plan.slots * len(schedule.parts))
        head = layout(queue.r_data)
        job = Signal(layout)
        busy = Signal()
        moving = Signal()
        index = Signal(index_bits(len(moves)))
        begins = wire(m, queue.r_rdy & ~busy, "begins")
        m.d.comb += [queue.w_en.eq(self.ended), queue.w_data.eq(self.outcome), queue.r_en.eq(~busy)]

        # A failed segment makes one move that writes nothing, so that every outcome ends in the same way.
        ending = wire(m, moving & (~job.verdict.passed | (index == pick(job.part, lasts))), "ending")
        m.d.sync += [index.eq(index + 1), moving.eq(moving & ~ending)]
        with m.If(begins):
            m.d.sync += [busy.eq(1), moving.eq(1), job.eq(head), index.eq(pick(head.part, firsts))]

        def later(value: Value, name: str, cycles: int, reset: bool = False) -> Value:
            for cycle in range(cycles):
                value = register(m, value, f"{name}{cycle + 1}", reset=reset)
            return value

        def with_entry(field: str) -> Value:
            return later(move[field], field, delays.SURVIVORS)

        # The move names a record.
        move = read_table(m, "moves", moves, index)
        m.d.comb += [self.survivors.slot.eq(job.slot), self.survivors.record.eq(move.record)]

        # The survivor's entry in that record.
        path = Signal(index_bits(plan.paths))
        first = later(begins, "first", 1 + delays.TRACED_ENTRY)
        trail = wire(m, Mux(first, job.verdict.path, path), "trail")
        entry = follow(plan, self.survivors.entries, trail)
        m.d.sync += path.eq(Mux(with_entry("advance"), entry.parent, trail))
        word = register(m, entry.word ^ (first & job.verdict.sibling), "word")
        position, count = with_entry("position"), with_entry("count")
        ones = Cat(count > lane for lane in range(max(1, *(each.count for each in moves))))
        active = later(moving & job.verdict.passed, "active", delays.TRACED_ENTRY, reset=True)
        mask = register(m, gate(active, ones << position), "mask", DATA_BITS, reset=True)
        turn = register(m, position - with_entry("offset"), "turn", index_bits(plan.node_size))

        # The node's bits are turned to their places, and then a full piece goes out.
        bits = _rotated(m, _polar_transform(m, word), turn).replicate(DATA_BITS // plan.node_size)
        m.d.sync += self.pieces.bits.eq(gate(~self.pieces.valid, self.pieces.bits) | bits & mask)
        flush = later(active & with_entry("flush"), "full", delays.TRACER - delays.TRACED_ENTRY, reset=True)
        m.d.comb += [self.pieces.valid.eq(flush), self.pieces.slot.eq(job.slot)]
        m.d.comb += self.pieces.piece.eq(later(move.piece, "piece", delays.TRACER - delays.TABLE))

        with m.If(later(ending, "ending", delays.TRACER, reset=True)):
            m.d.sync += busy.eq(0)
            last = ~job.verdict.passed | (job.part == len(schedule.parts) - 1)
            m.d.comb += self.traced.eq(gate(last, 1 << job.slot))
        failed_segment = pick(job.part, [part.segment for part in schedule.parts])
        m.d.comb += self.segments.eq(Mux(job.verdict.passed, schedule.code.p, failed_segment))
        return m


def _polar_transform(m: Module, word: Value) -> Value:
    for level in range(log2(len(word))):
        bits = (bit if i >> level & 1 else bit ^ word[i | 1 << level] for i, bit in enumerate(word))
        word = wire(m, Cat(bits), f"transform{level}")
    return word


def _rotated(m: Module, word: Value, turn: Value) -> Value:
    for level in range(log2(len(word))):
        word = wire(m, Mux(turn[level], word.rotate_left(1 << level), word), f"rotated{level}")
    return word
