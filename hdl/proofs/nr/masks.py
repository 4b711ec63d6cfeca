"""The proof that the masks of a 5G block are made in time.

The scan of the ROM stops when it has taken K positions. Counting exactly how many rate matching leaves is
beyond the solver, so the proof counts only those that it is sure to leave, and lets the scan go round.
"""

from collections.abc import Sequence
from itertools import accumulate

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib.memory import Memory

from hdl.blocks.logic import wire
from hdl.blocks.pipeline import Line
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.monitors import Wait
from hdl.proofs.nr.terms import Deadline, Scope, falling, when
from model.nr.block import PARITY_BITS, SHORTEST
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.timing.beats import log2
from model.timing.nr.preparation import by_reliability

_LAPS, _PIPELINE = 3, 4


def is_length(length: Value) -> Value:
    return Cat(length == 1 << n for n in range(log2(SHORTEST), len(length))).any()


def punctures(sizes: Scope) -> Value:
    return sizes.punctured.any() | sizes.prefix.any()


def _sure_in_a_lap(sizes: Scope) -> Value:
    return Mux(punctures(sizes), (sizes.length >> 2) + (sizes.length >> 3), sizes.length >> 1)


def leave_enough(sizes: Scope, longest: int) -> Value:
    """The facts of a legal block's sizes on which the proof rests."""
    length, half = sizes.length, sizes.length >> 1
    return Cat(
        is_length(length) & (length <= longest),
        (sizes.k > 0) & (sizes.k + Mux(sizes.short, PARITY_BITS, 0) <= _sure_in_a_lap(sizes) << 1),
        (sizes.punctured <= half) & (sizes.prefix <= half),
        sizes.span >= Mux(punctures(sizes), length, half),
    )


def _sure_entries(longest: int) -> list[int]:
    """By the ROM's address, without puncturing and then with it: 1 for an entry that is sure to be left,
    and above that bit how many such came before it for this N."""
    words = []
    for punctured in (False, True):
        words += [0] * SHORTEST
        for n in range(log2(SHORTEST), log2(longest) + 1):
            subblocks = [position * len(SUBBLOCK_INTERLEAVER) >> n for position in by_reliability(1 << n)]
            early = SUBBLOCK_INTERLEAVER[: (half := len(SUBBLOCK_INTERLEAVER) // 2)]
            sure = [each >= half and each not in early if punctured else each in early for each in subblocks]
            words += [2 * total - own for own, total in zip(sure, accumulate(sure), strict=True)]
    return words


def look_up(h: Harness, index: Value, words: Sequence[int]) -> Value:
    h.m.submodules += (table := Memory(shape=max(words).bit_length(), depth=len(words), init=words))
    port = table.read_port(domain="comb")
    h.m.d.comb += port.addr.eq(index)
    return port.data


def masking(h: Harness, path: str, longest: int, cuts: Sequence[str], given: Sequence[Lemma]) -> Deadline:
    """The lemmas that are `given` show that the sizes stay, and `leave_enough`, from the start on."""
    m, masks, sizes, lap = h.m, Scope(h, f"{path}."), Scope(h, f"{path}.sizes__"), 2 * longest
    scanning, length, half = masks.scanning, sizes.length, sizes.length >> 1
    punctured, each_lap = wire(m, punctures(sizes), "punctured"), wire(m, _sure_in_a_lap(sizes), "each_lap")
    scan = Wait(h, scanning, _LAPS * lap)
    offset, laps = scan.spent[: log2(lap)], scan.spent[log2(lap) :]

    entry = look_up(h, Cat(masks.address, punctured), _sure_entries(longest))
    sure, issued = (
        Line(m, scanning & (offset < length) & entry[0], "sure", valid=True),
        Signal.like(scan.spent),
    )
    m.d.sync += issued.eq(Mux(scanning, issued + sure[0], 0))
    under_way = [sure[stage] for stage in range(1, _PIPELINE + 1)]

    def is_sure(word: Value) -> Value:
        position, sent_as = word[: log2(longest)], word[log2(longest) :]
        return Mux(punctured, (position >= half) & (sent_as >= half) & (sent_as < length), sent_as < half)

    # A scan's last entries are still in the pipeline when it ends. They are older than the next scan.
    own = [wire(m, flag & (scan.spent > age), "own") for age, flag in enumerate(under_way)]
    facts = when(
        scanning,
        masks.address == (length + offset)[: len(offset)],
        issued == laps * each_lap + Mux(offset < length, entry[1:], each_lap),
        when(own[0], masks.arrived[0], is_sure(masks.reliability__read_data)),
        when(own[1], masks.arrived[1], is_sure(masks.entry)),
        when(own[2], masks.arrived[2], ~masks.frozen.any()),
        when(own[3], masks.takes),
        masks.left + issued < (each_lap << 1) + sum(own),
        ~scan.overdue,
    )
    clears = when(masks.clearing, ~scanning, masks.left < each_lap << 1, scan.spent == 0, issued == 0)
    phases = [falling(masks.clearing, masks.cleared), scan.phase()]
    lasts = masks.clearing | scanning
    return Deadline(h, "the masks are made", lasts, phases, facts, clears, cuts=cuts, given=given)
