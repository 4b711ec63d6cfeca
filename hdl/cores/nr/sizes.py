"""From a descriptor to the sizes of its code (TS 38.212, 5.2.1, 5.3.1 and 5.4.1)."""

from collections.abc import Collection
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import gate, greater, pick_hot, register, wire
from model.nr import code as limits
from model.nr.block import LIGHT_ROW_ABOVE, LONGEST_DOWNLINK, LONGEST_UPLINK, PARITY_BITS, SHORTEST
from model.nr.code import LINKS, PAYLOAD_BITS, RNTI_BITS
from model.nr.gain import MOST_FINE_BITS
from model.nr.tables import CRC6, CRC11, CRC24C
from model.nr.words import DESCRIPTOR
from model.timing.beats import log2
from model.timing.nr.preparation import SIZING_CYCLES

Descriptor = data.StructLayout(DESCRIPTOR)

Sizes = data.StructLayout(
    {
        "legal": 1,  # without it, the other fields mean nothing
        "uplink": 1,
        "dci": 1,
        "short": 1,  # CRC6 and parity-check bits
        "split": 1,  # two blocks
        "a": 11,
        "e": 15,
        "rnti": RNTI_BITS,  # this and the next are zero but for DCI
        "any_rnti": 1,
        "dtx": 1,  # only if short
        # The rest is of one block.
        "data_bits": 10,  # K less the CRC
        "k": 10,
        "sent": 14,  # Er
        "n": 4,
        "length": 11,  # N = 2^n
        "punctured": 9,  # the interleaved codeword's bits before the first that is sent
        "span": 14,  # punctured + Er: a bit from here on is shortened
        "reach": 14,  # the greater of N and Er
        "prefix": 9,  # the first positions of u that puncturing freezes
        "light": 1,  # a parity-check bit sits on the lightest row
        "fine": 1,  # the decoder's LLRs have one more fraction bit
    }
)


def longest(links: Collection[str]) -> int:
    """The largest N of these links."""
    return LONGEST_UPLINK if "uci" in links else LONGEST_DOWNLINK


def above(value: Value, bound: int) -> Value:
    """value > bound, without a carry chain."""
    return greater(value, Const(bound, len(value)))


class Sizer(wiring.Component):
    """`sizes` is right once `descriptor` has stood still for `delay` cycles, and while it stays.

    The descriptor comes from a register. Of the sizes, `a`, `e` and `length` are wires.
    """

    delay = SIZING_CYCLES

    descriptor: In(Descriptor)  # type: ignore[valid-type]
    sizes: Out(Sizes)  # type: ignore[valid-type]

    def __init__(self, links: Collection[str] = LINKS) -> None:
        self._links = links
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, sizes = self.descriptor, self.sizes

        def put(name: str, value: Any) -> None:
            m.d.comb += sizes[name].eq(register(m, value, name, len(sizes[name])))

        def on(link: str) -> Value:
            return given.link == LINKS.index(link) if link in self._links else Const(0)

        m.d.comb += [sizes.a.eq(given.a), sizes.e.eq(given.e)]
        a, e, k, sent = sizes.a, sizes.e, sizes.k, sizes.sent

        def a_from(least: int) -> Value:
            return register(m, above(a, least - 1), f"a_from_{least}")

        put("uplink", on("uci"))
        put("dci", on("dci"))
        put("rnti", gate(sizes.dci, given.rnti))
        put("any_rnti", sizes.dci & given.any_rnti)
        many = register(m, above(e, limits.SPLIT_FROM_E - 1), "many")
        splits = a_from(limits.ALWAYS_SPLIT_FROM) | a_from(limits.SPLIT_FROM_A) & many
        put("split", sizes.uplink & splits)
        put("short", sizes.uplink & ~a_from(limits.CRC11_FROM))
        put("dtx", sizes.short & given.dtx)
        half = register(m, a + 1, "half")[1:]
        put("data_bits", Mux(sizes.split, half, Mux(a_from(limits.SHORTEST_DCI), a, limits.SHORTEST_DCI)))
        put("sent", Mux(sizes.split, e >> 1, e))
        crc_bits = Mux(sizes.uplink, Mux(sizes.short, CRC6.width, CRC11.width), CRC24C.width)
        put("k", sizes.data_bits + register(m, crc_bits, "crc_bits"))

        surplus = register(m, sent - k, "surplus")
        put("light", sizes.short & above(surplus, LIGHT_ROW_ABOVE))
        too_few = surplus[-1] | sizes.short & ~above(surplus, PARITY_BITS - 1)
        too_many = above(sent, limits.MOST_SENT_BITS) | e[-1] & ~sizes.split
        faults = [too_few, too_many, given.a[len(a) :].any(), given.e[len(e) :].any(), given.reserved.any()]
        fits = []
        for link, legal in PAYLOAD_BITS.items():
            within = above(a, legal.start - 1) & ~above(a, legal[-1])
            fits.append(on(link) & register(m, within, f"a_of_{link}"))
        faults += [~Cat(fits).any(), on("bch") & (e != limits.BCH_SENT_BITS)]
        put("legal", ~register(m, Cat(faults), "faults").any())

        # The rate counts only where N can exceed Er/2, so the products take the low bits of Er.
        low = sent[: log2(LONGEST_UPLINK) + 1]
        low_rate = register(m, k << 4 < register(m, (low << 3) + low, "nine_e"), "low_rate")
        punctures = register(m, k << 4 <= register(m, (low << 3) - low, "seven_e", len(low) + 3), "punctures")
        longer = [Const(1)]
        for n in range(log2(SHORTEST), log2(longest(self._links))):
            beyond = register(m, Cat(above(sent, 1 << n), above(sent, 9 << n - 3)), f"beyond_{n}")
            wanted = Mux(low_rate, beyond[1], beyond[0]) & above(k, 1 << n - 3)
            allowed = sizes.uplink if 1 << n >= LONGEST_DOWNLINK else 1
            longer.append(register(m, wanted & allowed, f"longer_{n}"))
        hot = register(m, Cat(longer) & ~Cat(longer[1:], Const(0)), "hot")
        m.d.comb += sizes.length.eq(hot << log2(SHORTEST))
        put("n", pick_hot(list(hot), range(log2(SHORTEST), log2(SHORTEST) + len(hot))))

        length = sizes.length
        few_bits = [length[log2(n)] & ~above(k, most) for n, most in MOST_FINE_BITS.items()]
        put("fine", sizes.uplink & Cat(few_bits).any())
        missing = register(m, length - sent, "missing")
        cuts = wire(m, punctures & ~missing[-1], "cuts")
        put("punctured", gate(cuts, missing))
        put("span", Mux(cuts, length, sent))
        put("reach", Mux(missing[-1], sent, length))
        few = register(m, missing[: len(length)] <= length >> 2, "few_punctured")
        of_few = register(m, (length >> 1 | length >> 2) - (low >> 1), "prefix_of_few")
        of_many = register(m, (length >> 1 | length >> 4) - (low >> 2), "prefix_of_many")
        put("prefix", gate(register(m, cuts & missing.any(), "freezes"), Mux(few, of_few, of_many)))
        return m
