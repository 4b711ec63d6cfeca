"""Putting the frames back in order, and their data bits into beats."""

from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from hdl.blocks.bits import control, look_up, one_hot, unreset
from hdl.blocks.block_ram import BlockRam
from hdl.blocks.fifo import Fifo
from hdl.blocks.logic import gate, index_bits, pick, register, split, wire
from hdl.blocks.pipeline import Line
from hdl.blocks.storage import read_table
from hdl.cores.dense.packets import header_layout, output_layout, result_layout
from hdl.cores.dense.tracer import traced_layout
from model.timing.beats import DATA_BITS, log2
from model.timing.dense.delays import RAM
from model.timing.dense.engine_plan import in_whole_blocks
from model.timing.dense.plan import HEADER_SLACK, SENDER_DELAY, DensePlan


class Sender(wiring.Component):
    """Each packet that `closes` gets the next `slot`, as long as there is `room`.

    When the oldest has been `traced`, or has a fault, its code's moves pick the data bits from its records,
    a run of them a cycle. The beats queue up for `valid`, `beat` and `pop`.
    """

    def __init__(self, plan: DensePlan) -> None:
        self._plan = plan
        packets = {
            "closes": In(1),
            "header": In(header_layout(plan)),
            "room": Out(1),
            "slot": Out(log2(plan.slots)),
        }
        beats = {"valid": Out(1), "beat": Out(output_layout(plan)), "pop": In(1)}
        super().__init__(packets | {"traced": In(traced_layout(plan))} | beats)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.headers = headers = Fifo(self.header.shape(), plan.slots, slack=HEADER_SLACK)
        m.submodules.queue = queue = Fifo(self.beat.shape(), plan.output_queue, slack=SENDER_DELAY)
        m.d.comb += [headers.push.eq(self.closes), headers.pushed.eq(self.header), self.room.eq(headers.room)]
        m.d.comb += [self.valid.eq(queue.valid), self.beat.eq(queue.head), queue.pop.eq(self.pop)]
        m.d.sync += self.slot.eq(self.slot + self.closes)

        turn, index = self._take_turns(m, headers, queue.room)
        turns = Line(m, turn, "turn", valid=True)
        move = read_table(m, "moves", [move for own in plan.moves for move in own], index)
        moves = Line(m, move, "move")  # so `moves[n - 1]` goes with `turns[n]`
        data = self._gather(m, turns, moves)

        turn, move = turns[SENDER_DELAY - 1], moves[SENDER_DELAY - 2]
        beat = Signal(self.beat.shape(), name="gathered", reset_less=True)
        header, decoded = turn.header, turn.last & ~turn.header.misframed & ~turn.header.unknown
        segments = look_up(header.code, {number: code.p for number, code in enumerate(plan.codes)})
        m.d.sync += [beat.last.eq(turn.last), beat.tag.eq(header.tag), beat.code.eq(header.code)]
        m.d.sync += [beat[fault].eq(turn.last & header[fault]) for fault in ("misframed", "unknown")]
        m.d.sync += beat.passed.eq(decoded & turn.result.passed)
        m.d.sync += beat.segments.eq(gate(decoded, Mux(turn.result.passed, segments, turn.result.segment)))
        m.d.comb += [queue.pushed.eq(beat), queue.pushed.data.eq(data)]
        m.d.comb += queue.push.eq(register(m, turn.valid & (move.closes | turn.last), "pushes", reset=True))
        return m

    def _take_turns(self, m: Module, headers: Fifo, room: Value) -> tuple[Any, Value]:
        """What is known of the frame whose move begins in this cycle, and that move's index."""
        plan, traced, head = self._plan, self.traced, headers.head
        facts = {"header": head.shape(), "slot": len(self.slot), "result": result_layout()}
        turn = Signal(StructLayout({"valid": 1, "last": 1} | facts))
        done, oldest, sending = control(done=plan.slots, oldest=len(self.slot), sending=1)
        finished = register(m, pick(oldest, list(done)), "finished", reset=True)
        begins = wire(m, ~sending & headers.valid & (finished | head.misframed | head.unknown), "begins")
        results, ends = BlockRam(m, "results", result_layout(), plan.slots), traced.valid & traced.last
        results.write(traced.slot, traced.result, ends)

        counts = list(map(len, plan.moves))
        index, left = unreset(index=index_bits(sum(counts)), left=index_bits(max(counts)))
        header, last, slot = unreset(sent_header=head.shape(), last=1, sent_slot=len(self.slot))
        with m.If(~sending):
            firsts = dict(enumerate(accumulate(counts[:-1], initial=0)))
            more = look_up(head.code, {code: count - 1 for code, count in enumerate(counts)})
            m.d.sync += [sending.eq(begins), oldest.eq(oldest + begins), header.eq(head), slot.eq(oldest)]
            m.d.sync += [
                index.eq(look_up(head.code, firsts)),
                left.eq(more),
                last.eq(head.unknown | (more == 0)),
            ]
        with m.Elif(room):
            m.d.sync += [sending.eq(~last), index.eq(index + 1), left.eq(left - 1), last.eq(left == 1)]
        m.d.sync += done.eq(
            done & ~one_hot(slot, plan.slots, sending) | one_hot(traced.slot, plan.slots, ends)
        )
        m.d.comb += [headers.pop.eq(begins), turn.valid.eq(sending & room), turn.last.eq(last)]
        m.d.comb += [
            turn.header.eq(header),
            turn.slot.eq(slot),
            turn.result.eq(results.read(oldest, finished & ~sending)),
        ]
        return turn, index

    def _gather(self, m: Module, turns: Line, moves: Line) -> Value:
        """The beat so far, `SENDER_DELAY` cycles after a move begins."""
        plan, traced = self._plan, self.traced
        width = plan.engine.width
        records = BlockRam(m, "records", width, in_whole_blocks(plan.slots * plan.engine.records))
        records.write(Cat(traced.slot, traced.record), traced.bits, traced.valid)
        turn, move = turns[RAM], moves[RAM - 1]
        word = records.read_registered(Cat(turn.slot, move.record), turn.valid)
        word = pick(moves[2 * RAM - 1].part, split(word.replicate(max(1, DATA_BITS // width)), DATA_BITS))

        turn, move = turns[2 * RAM], moves[2 * RAM - 1]
        good = ~turn.header.misframed & ~turn.header.unknown
        wanted = register(
            m, turn.valid & good & (turn.result.passed | (move.segment < turn.result.segment)), "wanted"
        )
        mask = register(m, Cat((move.low <= bit) & (move.high >= bit) for bit in range(DATA_BITS)), "mask")
        word = register(m, _rotated(m, word, move.rotation, range(3, 5)), "coarse")
        word = _rotated(m, word, moves[2 * RAM].rotation, range(3))
        run = register(m, gate(wanted, word & mask), "run")
        opens = register(m, turns[2 * RAM + 1].valid & mask[0], "opens")
        data = Signal(DATA_BITS, reset_less=True)
        m.d.sync += data.eq(gate(~opens, data) | run)
        return data


def _rotated(m: Module, word: Value, by: Value, bits: range) -> Value:
    for bit in bits:
        if bit < len(by):
            word = wire(m, Mux(by[bit], word.rotate_right(1 << bit), word), f"rotated{1 << bit}")
    return word
