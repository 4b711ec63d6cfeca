"""How a code is decoded: the list, the arithmetic and the kind of core."""

from dataclasses import dataclass, fields

from model.codes.code import Code
from model.errors import InputError, plain, require_range

ARITHMETICS = ("fixed", "minsum", "exact")
DEFAULT_LANES = 16
MAX_LANES = 1024
# By list size. A longer list spends more of its cycles on forks, which no width shortens.
DEFAULT_PARALLELISM = {1: 32, 2: 32, 4: 16, 8: 16, 16: 16, 32: 16}
LARGEST_NODE = 16


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """A decoder, apart from its code. The defaults are the paper's full-module SF decoder.

    `llr_bits` is q, of which `fraction_bits` lie behind the point. `harq` is the number of
    retransmissions a frame may use. `lanes` (LLRs in an input beat) and `parallelism` (mixed nodes a
    path, for a fast core) take their defaults from the code when they are None.
    """

    list_size: int = 2
    llr_bits: int = 8
    fraction_bits: int = 1
    folded: bool = False
    double_frame: bool = False
    fast: bool = False
    parallelism: int | None = None
    harq: int = 0
    lanes: int | None = None
    arithmetic: str = "fixed"

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, value := plain(getattr(self, field.name)))
            if field.type is bool and not isinstance(value, bool):
                raise InputError(f"{field.name} must be True or False, not {value!r}")
        require_range("L", self.list_size, 1, 32, power_of_two=True)
        require_range("q", self.llr_bits, 4, 12)
        require_range(f"with q={self.llr_bits}, the fraction bits", self.fraction_bits, 0, self.llr_bits - 1)
        require_range("the number of HARQ retransmissions", self.harq, 0, 255)
        if self.lanes is not None:
            require_range("the lanes", self.lanes, 1, MAX_LANES, power_of_two=True)
        if self.parallelism is not None:
            require_range("the parallelism", self.parallelism, 4, 256, power_of_two=True)
            if not self.fast:
                raise InputError("--parallelism sets the width of a fast core: add --fast")
        if self.folded and self.fast:
            raise InputError("--folded and --fast are two different datapaths: choose one")
        if self.arithmetic not in ARITHMETICS:
            raise InputError(
                f"the arithmetic must be one of {', '.join(ARITHMETICS)}, not {self.arithmetic!r}"
            )
        if self.fast and self.arithmetic == "exact":
            raise InputError(
                "the node rules of --fast are those of min-sum: use --arithmetic fixed or minsum"
            )

    @property
    def llr_limit(self) -> int:
        """The largest magnitude of a fixed-point LLR."""
        return (1 << self.llr_bits - 1) - 1

    def lanes_for(self, code: Code) -> int:
        """LLRs in an input beat."""
        return self.lanes or min(DEFAULT_LANES, code.segment_length)

    def parallelism_for(self, code: Code) -> int:
        """Mixed nodes a path in a fast core. No step inside a segment could use more than N/2P."""
        return min(self.parallelism or DEFAULT_PARALLELISM[self.list_size], code.segment_length // 2)

    def largest_node_for(self, code: Code) -> int:
        """The most bits that are decided at once."""
        return min(LARGEST_NODE, self.parallelism_for(code)) if self.fast else 1


def check_hardware_range(code: Code, architecture: Architecture) -> None:
    """Refuse what the model takes but no core can be built for."""
    require_range("in hardware, N", code.n, 16, 4096, power_of_two=True)
    require_range("in hardware, L", architecture.list_size, 1, 8, power_of_two=True)
    if architecture.arithmetic != "fixed":
        raise InputError(
            f"hardware is fixed point; --arithmetic {architecture.arithmetic} is for the model only"
        )
    packet, name = (code.segment_length, "N/P") if architecture.harq else (code.n, "N")
    if architecture.lanes_for(code) > packet:
        raise InputError(f"the lanes must be at most {name}={packet}, not {architecture.lanes}")
