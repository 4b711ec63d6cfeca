"""A stage with mixed nodes of its own, as in the paper's full module."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from hdl.blocks.logic import index_bits, pick, split, wire
from hdl.blocks.mixed_node import MixedNode, mixed_nodes


class Rank(wiring.Component):
    """Computes all 2^`stage` LLRs of each of `paths` at once, from the stage `above`.

    Each path reads the one of `sources` that its pointer names. `results` follow in the same cycle.
    """

    def __init__(self, node: MixedNode, stage: int, paths: int, sources: int) -> None:
        self.node = node
        bits = len(node.a) << stage
        super().__init__(
            {
                "above": In(2 * bits).array(sources),
                "pointers": In(index_bits(sources)).array(paths),
                "sums": In(1 << stage).array(paths),
                "g": In(1),
                "results": Out(bits).array(paths),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for path, result in enumerate(self.results):
            a, b = split(wire(m, pick(self.pointers[path], self.above), f"operands{path}"), len(result))
            m.d.comb += result.eq(mixed_nodes(m, f"path{path}", self.node, a, b, self.g, self.sums[path]))
        return m
