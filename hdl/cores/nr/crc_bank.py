"""The CRC of every candidate, a bit a cycle."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, index_bits, pick, register, wire
from hdl.cores.nr.jobs import Started
from hdl.cores.nr.phases import counter
from model.codes.crc import Crc
from model.nr.code import RNTI_BITS
from model.nr.tables import CRC6, CRC11, CRC24C
from model.timing.nr.plan import NrPlan

_WIDTH = CRC24C.width
_LEADING_ONES = int("".join(map(str, CRC24C.compute([1] * _WIDTH))), 2)
"""What the 24 ones before a DCI leave in the register."""

Role = data.StructLayout(dict.fromkeys(("valid", "data", "padding", "unmasked", "masked", "rnti"), 1))
"""A bit is `data`, perhaps a zero of `padding`; or a CRC bit that is `unmasked`, or `masked` by `rnti`."""


class CrcBank(wiring.Component):
    """After `start`, takes `bits` with their `role`. A cycle after the last, it has the verdicts.

    A candidate is `plausible` if its padding and its unmasked CRC bits are right, and `addressed` if the
    masked ones are. `rnti` is what the masked bits of the `winner` differ by, a cycle after that is named.
    """

    def __init__(self, plan: NrPlan) -> None:
        inputs = {"start": In(1), "job": In(Started), "role": In(Role), "bits": In(plan.tried)}
        verdicts = {"plausible": Out(plan.tried), "addressed": Out(plan.tried)}
        super().__init__(inputs | verdicts | {"winner": In(index_bits(plan.tried)), "rnti": Out(RNTI_BITS)})
        self._plan = plan

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        job, role, links = self.job, self.role, self._plan.links
        uplink = job.uplink if self._plan.downlink and "uci" in links else Const("uci" in links)
        taps = wire(m, Mux(uplink, Mux(job.short, _taps(CRC6), _taps(CRC11)), _taps(CRC24C)), "taps", _WIDTH)
        remainders = [counter(f"remainder{each}", _WIDTH) for each in range(len(self.bits))]
        for each, (bit, remainder) in enumerate(zip(self.bits, remainders, strict=True)):
            differs = wire(m, remainder[-1] ^ bit, f"differs{each}")
            feedback = wire(m, differs & role.data, f"feedback{each}")
            # Behind the data, the differences from the CRC are shifted in.
            shifted = Cat(differs & ~uplink, remainder[:-1] ^ gate(feedback, taps[1:]))
            with m.If(self.start):
                m.d.sync += remainder.eq(gate(job.dci, _LEADING_ONES) if "dci" in links else 0)
                m.d.sync += [self.plausible[each].eq(1), self.addressed[each].eq(1)]
            with m.Elif(role.valid):
                m.d.sync += remainder.eq(shifted)
                with m.If(role.padding & bit | role.unmasked & differs):
                    m.d.sync += self.plausible[each].eq(0)
                with m.If(role.masked & (differs ^ role.rnti)):
                    m.d.sync += self.addressed[each].eq(0)
        if "dci" in links:
            m.d.comb += self.rnti.eq(
                register(m, pick(self.winner, [r[:RNTI_BITS] for r in remainders]), "found")
            )
        return m


def _taps(crc: Crc) -> int:
    """The generator without its highest term, at the top of the register."""
    return crc.generator << _WIDTH - crc.width & (1 << _WIDTH) - 1
