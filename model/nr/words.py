"""The 5G cores' sideband words: the descriptor on s_axis_tuser, and the status on m_axis_tuser.

A layout gives each field's width, from bit 0 up, as Amaranth's `StructLayout` takes it.
"""

from collections.abc import Collection, Mapping

from model.errors import InputError
from model.nr.code import LINKS, RNTI_BITS, NrCode

DESCRIPTOR = {"e": 16, "a": 16, "rnti": RNTI_BITS, "link": 2, "any_rnti": 1, "dtx": 1, "reserved": 12}
STATUS = {"passed": 1, "framing_error": 1, "illegal": 1, "reserved": 5, "blocks_passed": 8, "rnti": RNTI_BITS}
DESCRIPTOR_BITS, STATUS_BITS = sum(DESCRIPTOR.values()), sum(STATUS.values())
INPUT_BITS = 8
"""Of an LLR on s_axis_tdata."""


def pack(layout: Mapping[str, int], **values: int) -> int:
    """The word with these fields, and zeros in the others."""
    word = 0
    for name, width in reversed(list(layout.items())):
        value = int(values.pop(name, 0))
        if not 0 <= value < 1 << width:
            raise InputError(f"{name} has {width} bits, and {value} does not fit")
        word = word << width | value
    assert not values, f"no such field: {values}"
    return word


def unpack(layout: Mapping[str, int], word: int) -> dict[str, int]:
    values = {}
    for name, width in layout.items():
        word, values[name] = divmod(word, 1 << width)
    return values


def descriptor(code: NrCode) -> int:
    """The word for s_axis_tuser that selects `code`."""
    link = LINKS.index(code.link)
    return pack(
        DESCRIPTOR, e=code.e, a=code.a, rnti=code.rnti, link=link, any_rnti=code.any_rnti, dtx=code.dtx
    )


def described(word: int, links: Collection[str] = LINKS) -> NrCode | None:
    """The code that a core with `links` takes from a descriptor, or None if it is illegal.

    Reserved bits must be zero. The two RNTI fields count for DCI alone, and `dtx` for UCI with CRC6
    alone. Otherwise they are ignored.
    """
    fields = unpack(DESCRIPTOR, word)
    link = dict(enumerate(LINKS)).get(fields["link"])
    if fields["reserved"] or link is None or link not in links:
        return None
    rnti, any_rnti = (fields["rnti"], bool(fields["any_rnti"])) if link == "dci" else (0, False)
    try:
        return NrCode(link, fields["a"], fields["e"], rnti, any_rnti, bool(fields["dtx"]))
    except InputError:
        return None
