"""What the decoder's stages tell each other of a code block."""

from typing import Any

from amaranth.hdl import Value
from amaranth.lib.data import StructLayout

from hdl.blocks.ports import TAG_BITS
from hdl.cores.nr.sizes import Sizes
from model.nr.words import INPUT_BITS
from model.timing.nr.plan import GROUP

BUDGET_BITS = 11
"""Enough for any q."""

_PACKET = {"tag": TAG_BITS, "misframed": 1, "second": 1}

Received = StructLayout(dict(Sizes.members) | _PACKET | {"half": 1})
"""A block in one `half` of the input buffer: the frame's first, or its `second`.

A packet that is `misframed` or not legal is one job, which takes its turn in every stage but does no work.
"""

_KEPT = ("legal", "uplink", "dci", "short", "split", "a", "rnti", "any_rnti", "k")

Started = StructLayout(
    {name: Sizes.members[name] for name in _KEPT}
    | _PACKET
    | {"silent": 1, "budget": BUDGET_BITS, "record": 5}
)
"""A block in the engine, with its last `record`.

It fails if it is `silent`, or if its winner's path metric exceeds the DTX test's `budget`.
"""

GROUP_BITS = GROUP * INPUT_BITS
"""The bits of a row of the input buffer."""


def is_sound(job: Any) -> Value:
    """Whether there is anything to decode."""
    return job.legal & ~job.misframed
