"""The proof that the masks' `first` is an information position. The compiler would hang at it otherwise.

It is written as one, so the danger is that a parity check is written over it. Only short codes have those.
Their scan is shown to end within its first lap of the ROM, in which no position comes twice.
"""

from collections.abc import Sequence
from itertools import accumulate

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.blocks.logic import pick, register, wire
from hdl.proofs.argument import Lemma
from hdl.proofs.harness import Harness
from hdl.proofs.nr.masks import look_up, punctures
from hdl.proofs.nr.terms import Scope, when
from hdl.proofs.solver import induction
from model.nr.block import PARITY_BITS, SHORTEST
from model.nr.tables import SUBBLOCK_INTERLEAVER
from model.timing.beats import log2
from model.timing.nr.preparation import WORD, by_reliability

_SHORT_K = range(18, 26)
_SHORT_LENGTHS = (32, 64, 128, 256)
_MOST_PUNCTURED = {64: 24, 128: 64, 256: 128}
"""By N. No short code of length 32 is punctured."""
_TAKING = 4
"""The cycles from an address of the ROM until its entry is taken. It is written a cycle later."""


def leave_short_codes_enough(sizes: Scope) -> Value:
    """The facts of a legal block's sizes on which the proof rests."""
    k, length = sizes.k, sizes.length
    few = Cat((length == n) & (sizes.punctured <= most) for n, most in _MOST_PUNCTURED.items()).any()
    return Cat(
        when(sizes.light, sizes.short, sizes.span >= length),
        when(sizes.short, k >= _SHORT_K[0], k <= _SHORT_K[-1], length <= _SHORT_LENGTHS[-1]),
        when(sizes.short, Mux(punctures(sizes), few, k + PARITY_BITS <= sizes.span)),
    )


def first_is_information(h: Harness, cuts: Sequence[str], given: Sequence[Lemma]) -> Lemma:
    """The lemmas that are `given` show that the masks work only within a block, whose sizes are sane."""
    m, own, finishing = h.m, Scope(h, "dispatcher.masks."), h["dispatcher.finishing"]
    first, waits = own.first, h["dispatcher.masking"] | finishing
    (informs, checks), marked = own.kind, Signal(name="marked")
    m.d.sync += marked.eq(~own.start & (marked | informs & (own.written <= first)))
    spared = _short_codes(h, waits, marked, cuts, given)

    facts = when(
        waits,
        when(own.ready | own.clearing, marked == own.ready, own.kind == 0),
        when(checks, own.sizes__short),
        marked | first.all(),
        own.clearing | own.scanning | marked | informs,
    )
    cuts, given = (
        [*cuts, *(f"dispatcher.masks.{name}" for name in ("takes", "left", "cleared"))],
        [*given, spared],
    )
    marks = Lemma(h, "the masks find a first position", ~facts, induction(2), cuts=cuts, given=given)

    rows = range(1 << len(own.word))
    stored = pick(first, [own[f"column{column}[{row}]"][0] for row in rows for column in range(WORD)])
    asked = register(m, finishing & (own.word == first[log2(WORD) :]), "asked", reset=True)
    broken = Cat(
        asked & ~pick(first, list(own.information)), finishing & (first != register(m, first, "earlier"))
    )
    lost, title = waits & marked & ~stored, "they give it as information"
    return Lemma(h, title, broken, induction(2), also=lost, cuts=cuts, given=[*given, marks])


def _short_codes(
    h: Harness, waits: Value, marked: Value, cuts: Sequence[str], given: Sequence[Lemma]
) -> Lemma:
    """The first position is `marked` once it has been written. No check is then written over it."""
    own, sizes, bits = (
        Scope(h, "dispatcher.masks."),
        Scope(h, "dispatcher.masks.sizes__"),
        log2(_SHORT_LENGTHS[-1]) + 1,
    )
    address, length, (informs, checks) = own.address, sizes.length, own.kind
    short, untouched = wire(h.m, waits & sizes.short, "short"), own.left == sizes.k + PARITY_BITS - 1

    due = wire(h.m, Mux(address < length + _TAKING, length, address - _TAKING), "due")
    to_come = look_up(h, Cat(due[:bits], sizes.k[: log2(len(_SHORT_K))], punctures(sizes)), _sure_to_come())
    in_lap = when(short & own.scanning, address >= length, due < 2 * length)
    enough = Cat(when(short & own.scanning, own.left < to_come), when(short & own.clearing, untouched))
    title, method = "a short code's scan ends within a lap", induction(_TAKING + 1)
    ends = Lemma(h, title, ~in_lap, method, also=~enough, cuts=cuts, given=given)

    addresses = [0] * SHORTEST + [n + by_reliability(n).index(at) for n in _SHORT_LENGTHS for at in range(n)]
    found_at = look_up(h, (length | own.first)[:bits], addresses)
    writing, unmarked = own.scanning | own.kind.any(), short & ~marked & ~informs
    facts = Cat(
        when(short & marked & writing, own.first < length, found_at + _TAKING + 1 < address),
        when(short & ~marked, own.first.all()),
        when(short & own.clearing, ~marked, own.kind == 0),
        when(unmarked, untouched, when(own.scanning & sizes.light, due == length)),
    )
    broken = Cat(
        short & marked & checks & (own.written == own.first), unmarked & ~own.clearing & ~own.scanning
    )
    title, method = "so its checks spare its first position", induction(_TAKING + 2)
    return Lemma(h, title, broken, method, also=~facts, cuts=cuts, given=[*given, ends])


def _sure_to_come() -> list[int]:
    """The entries from an address to its lap's end that rate matching is sure to leave.

    The index is the address, above it the low bits of K, and above those whether the code is punctured.
    """
    counts = []
    for punctured in (False, True):
        for k in sorted(_SHORT_K, key=lambda k: k % len(_SHORT_K)):
            counts += [0] * SHORTEST
            for n in _SHORT_LENGTHS:
                size, sure = n // len(SUBBLOCK_INTERLEAVER), []
                for position in by_reliability(n):
                    sent_as = SUBBLOCK_INTERLEAVER.index(position // size) * size + position % size
                    kept = position >= n // 2 and sent_as >= _MOST_PUNCTURED.get(n, n)
                    sure.append(kept if punctured else sent_as < k + PARITY_BITS)
                counts += list(accumulate(reversed(sure)))[::-1]
    return counts
