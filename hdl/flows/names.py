"""Which names a core, and anything in it, may have."""

import re
from collections import Counter
from collections.abc import Iterable

from model.errors import InputError

MAX_NAME_LENGTH = 64

# Verilog-2005 and SystemVerilog both, since many tools read a .v file as the latter.
_KEYWORDS = frozenset(
    """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
    begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
    default defparam design disable dist do edge else end endcase endchecker endclass endclocking endconfig
    endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive endprogram endproperty
    endsequence endspecify endtable endtask enum event eventually expect export extends extern final
    first_match for force foreach forever fork forkjoin function generate genvar global highz0 highz1 if
    iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input inside
    instance int integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype new
    nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter pmos
    posedge primitive priority program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
    pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on release
    repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until
    s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve specify
    specparam static std string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
    sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri
    tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use
    uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within
    wone wor wreal xnor xor
    """.split()
)
# Verilator takes these for types wherever they stand.
_BUILT_IN_CLASSES = frozenset({"mailbox", "process", "semaphore"})


def check_name(name: str) -> None:
    """Refuse a name that cannot be both a Verilog module's and a file's."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise InputError(
            f"the name {name!r} is not a Verilog identifier: use letters, digits and _, and no digit first"
        )
    if name in _KEYWORDS:
        raise InputError(f"the name {name!r} is reserved in Verilog or SystemVerilog")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"the name may have at most {MAX_NAME_LENGTH} characters, not {len(name)}")
    if re.fullmatch(r"TOP|clk|rst|[sm]_(axis|harq|nack)_t(data|valid|ready|last|id|user)", name):
        raise InputError(f"Verilator does not allow the name {name!r}: it is its own, or that of a port")


def identifier(name: str) -> str:
    """`name` in a form that needs no escape: `beat.llrs[3]` is `beat__llrs__3`, and `fork` is `fork_`."""
    name = re.sub(r"\W", "_", re.sub(r"[.\[]", "__", re.sub(r"^\$|\]", "", name)), flags=re.ASCII)
    if not name or name[0].isdigit():
        return f"_{name}"
    return f"{name}_" if name in _KEYWORDS or name in _BUILT_IN_CLASSES else name


class Scope:
    """The names in one Verilog module."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._repeats: Counter[str] = Counter()

    def __contains__(self, name: str) -> bool:
        return name in self._taken

    def add(self, wish: str) -> str:
        """A new identifier: `wish` itself if it is free, or else `wish_2`, `wish_3` and so on."""
        name = identifier(wish)
        stem = name.rstrip("_")
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        self._taken.add(name)
        return name
