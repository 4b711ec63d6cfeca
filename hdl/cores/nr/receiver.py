"""The input: takes a packet, checks its descriptor and its length, and undoes the channel interleaver."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.block_ram import BlockRam
from hdl.blocks.logic import index_bits, pick, register, split, wire
from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.interleavers import Triangle
from hdl.cores.nr.jobs import GROUP_BITS, Received, is_sound
from hdl.cores.nr.phases import counter, move, move_after, phases
from hdl.cores.nr.sizes import Descriptor, Sizer, Sizes
from model.nr.code import MOST_SENT_BITS
from model.nr.words import INPUT_BITS
from model.timing.beats import log2
from model.timing.nr.plan import GROUP, NrPlan

PLACE_BITS = index_bits(MOST_SENT_BITS)
ROW_BITS = PLACE_BITS - log2(GROUP)


class Receiver(wiring.Component):
    """Stores each block's LLRs in one half of a buffer, at their places in the circular buffer's laps.

    It stores up to four a cycle for the downlink, and one for the uplink. Only a whole packet shows whether
    its length is right, so its blocks are `offered` after its last beat, each until it is `taken`. The next
    packet then fills the other half; a second block waits until nobody is `reading` the half it needs.

    While `reading`, `llrs` is the `row` that was named two cycles before.
    """

    def __init__(self, plan: NrPlan) -> None:
        self._plan = plan
        stream = {"valid": In(1), "ready": Out(1), "data": In(plan.lanes * INPUT_BITS), "last": In(1)}
        stream |= {"tag": In(TAG_BITS), "descriptor": In(Descriptor)}
        jobs = {"offered": Out(1), "job": Out(Received), "taken": In(1)}
        buffer = {"reading": In(1), "row": In(ROW_BITS + 1), "llrs": Out(GROUP_BITS)}
        super().__init__(stream | jobs | buffer)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan, job = self._plan, self.job
        asleep, idle, sizing, begins, waits, flows, drains, offers = phases(
            "asleep idle sizing begins waits flows drains offers"
        )
        m.submodules.sizer = sizer = Sizer(plan.links)
        descriptor, tag = counter("held_descriptor", Descriptor), counter("held_tag", TAG_BITS)
        misframed, second, half = counter("misframed", 1), counter("second", 1), Signal(name="half")
        m.d.comb += [
            sizer.descriptor.eq(descriptor),
            *(job[name].eq(sizer.sizes[name]) for name in Sizes.members),
        ]
        m.d.comb += [job.tag.eq(tag), job.misframed.eq(misframed), job.second.eq(second)]
        m.d.comb += [job.half.eq(half ^ second), self.offered.eq(offers)]

        # The beat in hand, and its lane that is stored next.
        full, beat, last = Signal(name="full"), counter("beat", len(self.data)), counter("last_beat", 1)
        lane, piece = counter("lane", index_bits(plan.lanes)), min(plan.lanes, GROUP)
        count = wire(m, Mux(job.uplink, 1, piece), "count")
        ends_beat = (lane | Mux(job.uplink, 0, piece - 1)).all() if plan.lanes > 1 else Const(1)
        stores = wire(m, flows & full, "stores")
        releases = wire(m, full & (flows & ends_beat | drains), "releases")
        m.d.comb += self.ready.eq(idle | (flows | drains) & ~full | releases & ~last)
        m.d.sync += full.eq(self.ready & self.valid | full & ~releases)
        with m.If(self.ready):
            m.d.sync += [beat.eq(self.data), last.eq(self.last)]
        with m.If(stores):
            m.d.sync += lane.eq(lane + count if plan.lanes > 1 else 0)
        with m.If(idle):
            m.d.sync += [descriptor.eq(self.descriptor), tag.eq(self.tag), lane.eq(0), second.eq(0)]

        # Both are negative with the last of what they count.
        beats_left = counter("beats_left", signed(len(job.e) - log2(plan.lanes) + 1))
        left, in_order = counter("left", signed(len(job.sent))), counter("in_order", PLACE_BITS)
        beyond = counter("beyond", 1)
        with m.If(sizing):
            m.d.sync += [beats_left.eq(job.e - (plan.lanes + 1) >> log2(plan.lanes)), beyond.eq(0)]
        with m.If(releases):
            m.d.sync += [beats_left.eq(beats_left - 1), beyond.eq(beyond | beats_left[-1])]
            m.d.sync += misframed.eq(beyond | ~beats_left[-1])
        with m.If(begins):
            m.d.sync += [left.eq(job.sent + Mux(job.uplink, -2, -1 - piece)), in_order.eq(0)]
        with m.If(stores):
            m.d.sync += [left.eq(left - count), in_order.eq(in_order + piece)]

        move(m, asleep, idle)
        move(m, idle, sizing, self.valid)
        move_after(m, sizing, begins, sizer.delay)
        move(m, begins, drains, ~job.legal)
        starts = move(m, begins, waits, job.legal & ~(second & self.reading))
        index, found = in_order, Const(1)
        if "uci" in plan.links:
            m.submodules.triangle = triangle = Triangle()
            m.d.comb += [
                triangle.start.eq(register(m, starts, "starts", reset=True)),
                triangle.count.eq(job.sent),
            ]
            m.d.comb += triangle.advance.eq(stores & job.uplink)
            index, found = (
                Mux(job.uplink, triangle.index, in_order),
                triangle.ready & ~triangle.start | ~job.uplink,
            )
        move(m, waits, flows, found)
        ends_packet, continues = wire(m, releases & last, "ends_packet"), job.split & ~second
        ends_block = wire(m, stores & left[-1] & ~ends_packet, "ends_block")
        with m.If(move(m, flows, begins, ends_block & continues)):
            m.d.sync += second.eq(1)
        move(m, flows, drains, ends_block & ~continues)
        with m.If(move(m, flows, offers, ends_packet) | move(m, drains, offers, ends_packet)):
            m.d.sync += second.eq(0)
        with m.If(offers & self.taken):
            m.d.sync += [second.eq(1), half.eq(half ^ ~(job.split & is_sound(job)))]
        move(m, offers, idle, self.taken & ~(continues & is_sound(job)))

        group = pick(lane[log2(GROUP) :], split(beat, GROUP_BITS))
        self._store(m, stores, group, lane[: log2(piece)], index + job.punctured, count)
        return m

    def _store(self, m: Module, stores: Value, group: Value, lane: Value, place: Value, count: Value) -> None:
        """`count` LLRs from that `lane` of `group` on, at `place` and after it. Each bank has one column."""
        bits = log2(GROUP)
        stores, half = register(m, stores, "storing", reset=True), register(m, self.job.half, "stored_half")
        llrs = split(register(m, group, "group"), INPUT_BITS)
        place, count = register(m, place, "place", PLACE_BITS), register(m, count, "stored_count")
        lane = register(m, lane, "first_lane") if len(lane) else Const(0)
        for column in range(GROUP):
            behind = wire(m, column - place[:bits], f"behind{column}", bits)
            source = wire(m, behind + lane, f"source{column}", bits)
            row = (place + (GROUP - 1 - column))[bits:PLACE_BITS]
            bank = BlockRam(m, f"bank{column}", INPUT_BITS, 2 << ROW_BITS)
            bank.write(
                register(m, Cat(row, half), f"row{column}"),
                register(m, pick(source, llrs), f"llr{column}"),
                register(m, stores & (behind < count), f"writes{column}", reset=True),
            )
            m.d.comb += self.llrs.word_select(column, INPUT_BITS).eq(
                bank.read_registered(self.row, self.reading)
            )
