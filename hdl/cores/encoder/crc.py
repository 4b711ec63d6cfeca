"""A segment's CRC in the encoder, computed a whole chunk of the frame's data at a time."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from model.codes.code import Segment
from model.codes.crc import Crc


def _power(crc: Crc, exponent: int) -> int:
    """x^exponent modulo the generator. Its +1 term gives x an inverse, so the exponent may be negative."""
    if exponent >= 0:
        return crc.powers(exponent + 1)[-1]
    value = 1
    for _ in range(-exponent):
        value = (value ^ crc.generator if value & 1 else value) >> 1
    return value


def _weighted_sum(bits: Value, weights: list[int], width: int) -> Value:
    """The sum over GF(2) of `weights[i]` for each set bit i."""
    rows = (sum((weight >> row & 1) << i for i, weight in enumerate(weights)) for row in range(width))
    return Cat((bits & row).xor() for row in rows)


class SegmentCrc(wiring.Component):
    """Watches a frame's data pass in chunks, and holds the CRC of one segment's part of it.

    `chunk` is the frame's chunk number `index`, and counts when `valid`. One cycle after the chunk with
    the segment's last data bit, `remainder` is the CRC (bit i belongs to x^i); it stays until the
    next frame's first chunk.

    Bits of other segments count as zeros. Those in front do no harm, and those behind would multiply
    the remainder by a known power of x, which the weights undo in advance. So no shifter is needed.
    """

    def __init__(self, segment: Segment, chunk_bits: int, chunks: int) -> None:
        self._segment, self._chunks = segment, chunks
        super().__init__(
            {
                "valid": In(1),
                "index": In(range(max(chunks, 2))),
                "chunk": In(chunk_bits),
                "remainder": Out(segment.crc.width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        crc, size = self._segment.crc, len(self.chunk)
        first, head = divmod(self._segment.data.start, size)
        last, tail = divmod(self._segment.data.stop - 1, size)
        everything = (1 << size) - 1
        from_head, to_tail = everything >> head << head, everything >> size - 1 - tail
        weights = [_power(crc, crc.width + tail - i) for i in range(size)]

        own = Signal(size)
        remainder = Signal(crc.width, reset_less=True)
        following = _weighted_sum(own, weights, crc.width)
        if first == last:
            m.d.comb += own.eq(self.chunk & (from_head & to_tail))
        else:
            earlier = Signal(crc.width)
            m.d.comb += [
                own.eq(
                    self.chunk
                    & Mux(self.index == first, from_head, everything)
                    & Mux(self.index == last, to_tail, everything)
                ),
                earlier.eq(Mux(self.index == first, 0, remainder)),
            ]
            following ^= _weighted_sum(earlier, crc.powers(size + crc.width)[size:], crc.width)

        # What the chunks before `first` leave behind does not matter, as `first` starts afresh.
        with m.If(self.valid & (self.index <= last) if last < self._chunks - 1 else self.valid):
            m.d.sync += remainder.eq(following)
        m.d.comb += self.remainder.eq(remainder)
        return m
