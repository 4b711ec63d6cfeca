"""The frame table: the slot that each frame has from its first beat in until the sender has read it."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, out_of_reset, pick, wire
from hdl.blocks.ports import TAG_BITS
from model.timing.parallel.plan import Plan


class FrameTable(wiring.Component):
    """Slots are filled, decoded and emptied in turn, which keeps the frames in order.

    - Input: while there is `room`, a packet goes to `load_slot`. `loaded` ends it, with its `tag` and
      whether it was `whole`.
    - Decoding: the frame in `next_slot` is `waiting`, until the controller `starts` it. A broken packet
      is never offered. `released` (a bit for each slot) frees a frame's bank of the channel store.
    - Output: `traced` and `sent` have a bit for each slot too. `finished` slots can be sent.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        slot, each = Out(index_bits(plan.slots)), In(plan.slots)
        ports = {"room": Out(1), "load_slot": slot, "loaded": In(1), "tag": In(TAG_BITS), "whole": In(1)}
        ports |= {"waiting": Out(1), "next_slot": slot, "starts": In(1), "released": each}
        ports |= {"traced": each, "sent": each, "finished": each.flip(), "broken": each.flip()}
        super().__init__(ports | {"tags": Out(TAG_BITS).array(plan.slots)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        slots, banks = self.plan.slots, self.plan.banks
        used = Signal(slots)
        queued = Signal(slots)
        holds_bank = Signal(slots)

        blocked = [used[slot] | holds_bank[slot % banks :: banks].any() for slot in range(slots)]
        m.d.comb += self.room.eq(out_of_reset(m) & ~pick(self.load_slot, blocked))
        arrived = wire(m, gate(self.loaded, 1 << self.load_slot), "arrived", slots)
        for slot, tag in enumerate(self.tags):
            with m.If(arrived[slot]):
                m.d.sync += [tag.eq(self.tag), self.broken[slot].eq(~self.whole)]

        at_head = wire(m, queued & 1 << self.next_slot, "at_head", slots)
        skipped = wire(m, at_head & self.broken, "skipped")
        m.d.comb += self.waiting.eq((at_head & ~self.broken).any())
        leaves = self.starts | skipped.any()
        m.d.sync += [
            self.load_slot.eq(self.load_slot + self.loaded),
            self.next_slot.eq(self.next_slot + leaves),
            used.eq(used & ~self.sent | arrived),
            queued.eq(queued & ~gate(leaves, at_head) | arrived),
            holds_bank.eq(holds_bank & ~self.released | gate(self.whole, arrived)),
            self.finished.eq(self.finished & ~self.sent | self.traced | skipped),
        ]
        return m
