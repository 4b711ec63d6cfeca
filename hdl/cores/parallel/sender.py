"""The output port: it holds the frames' data bits, and sends each finished frame as one packet."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick, wire
from hdl.blocks.ports import TAG_BITS, data_ports
from hdl.blocks.storage import Ram, read_table
from hdl.cores.parallel.tracer import PiecePort
from model.timing.parallel.readout import list_pieces
from model.timing.parallel.schedule import Schedule

STATUS = data.StructLayout({"passed": 1, "framing_error": 1, "reserved": 6, "segments_passed": 8})


class Sender(wiring.Component):
    """Stores `pieces`, and for each `traced` slot how many `segments` passed.

    It sends the `finished` slots in turn, a piece a cycle, with zeros for the segments that did not pass.
    Latency: two cycles from `finished` to the first piece.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule = schedule
        each = In(schedule.plan.slots)
        ports = {
            "pieces": In(PiecePort(schedule)),
            "traced": each,
            "segments": In(index_bits(schedule.code.p + 1)),
        }
        ports |= {"finished": each, "broken": each, "tags": In(TAG_BITS).array(schedule.plan.slots)}
        super().__init__(ports | {"sent": Out(schedule.plan.slots)} | data_ports())

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        slots, pieces = self.schedule.plan.slots, list_pieces(self.schedule)
        counts = [Signal.like(self.segments, name=f"segments{slot}") for slot in range(slots)]
        m.d.sync += [
            count.eq(Mux(new, self.segments, count)) for new, count in zip(self.traced, counts, strict=True)
        ]

        # The two cycles from the RAM to the port stall together.
        flowing = wire(m, ~self.m_axis_tvalid | self.m_axis_tready, "flowing")
        slot = Signal.like(self.pieces.slot)
        index = Signal.like(self.pieces.piece)
        reading, at_end = pick(slot, list(self.finished)), index == len(pieces) - 1
        with m.If(flowing & reading):
            m.d.sync += [index.eq(Mux(at_end, 0, index + 1)), slot.eq(slot + at_end)]
            m.d.comb += self.sent.eq(gate(at_end, 1 << slot))

        new = self.pieces
        ram = Ram(
            m,
            "output",
            slots * len(pieces),
            address=Cat(new.slot, new.piece),
            word=new.bits,
            enable=new.valid,
        )
        bits, piece = ram.read(Cat(slot, index), flowing), read_table(m, "pieces", pieces, index, flowing)
        valid = Signal()
        last = Signal()
        tag = Signal(TAG_BITS)
        status = Signal(STATUS)
        broken = pick(slot, list(self.broken))
        segments = wire(m, gate(~broken, pick(slot, counts)), "segments_passed")
        with m.If(flowing):
            m.d.sync += [valid.eq(reading), last.eq(at_end), tag.eq(pick(slot, self.tags))]
            m.d.sync += [status.segments_passed.eq(segments), status.framing_error.eq(broken)]
            m.d.sync += status.passed.eq(segments == self.schedule.code.p)

            kept = gate(valid & (piece.segment < status.segments_passed), bits)
            m.d.sync += self.m_axis_tdata.eq(gate(~self.m_axis_tvalid, self.m_axis_tdata) | kept)
            m.d.sync += [self.m_axis_tvalid.eq(valid & piece.closes), self.m_axis_tlast.eq(valid & last)]
            m.d.sync += [self.m_axis_tid.eq(tag), self.m_axis_tuser.eq(gate(valid & last, status))]
        return m
