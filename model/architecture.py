"""How a code is decoded: the list, the arithmetic and the kind of core."""

from dataclasses import dataclass, fields, replace

from model.codes.code import Code
from model.errors import InputError, plain, require_range

ARITHMETICS = ("fixed", "minsum", "exact")
DEFAULT_LANES = 16
MAX_LANES = 1024
# By list size. A longer list spends more of its cycles on forks, which no width shortens.
DEFAULT_PARALLELISM = {1: 32, 2: 32, 4: 16, 8: 16, 16: 16, 32: 16}
LARGEST_NODE = 16
MAX_ENGINES = 16
DENSE_PARALLELISM = DENSE_LARGEST_NODE = 32
# By list size: the most forks in one node of the dense core. Each is a stage of its sorter.
DENSE_FORKS = {1: 0, 2: 1, 4: 2, 8: 3, 16: 3, 32: 4}


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """A decoder, apart from its code. The defaults are the paper's full-module SF decoder.

    `llr_bits` is q, of which `fraction_bits` lie behind the point. `harq` is the number of
    retransmissions a frame may use. `lanes` (LLRs in an input beat) and `parallelism` (mixed nodes: for
    each path in a fast core, in all in a dense one) take their defaults from the code when they are None.
    An `adaptive` decoder tries one path before it tries the list.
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
    dense: bool = False
    adaptive: bool = False
    engines: int = 1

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
            if not self.decides_nodes:
                raise InputError("--parallelism sets the width of a row of nodes: add --fast or --dense")
        datapaths = [f"--{name}" for name in ("folded", "fast", "dense") if getattr(self, name)]
        if len(datapaths) > 1:
            raise InputError(f"{datapaths[0]} and {datapaths[1]} are two different datapaths: choose one")
        require_range("the number of engines", self.engines, 1, MAX_ENGINES)
        if self.engines > 1 and not self.dense:
            raise InputError("--engines multiplies the dense datapath: add --dense")
        if self.dense and self.double_frame:
            raise InputError("--dense interleaves many frames by itself, so it cannot go with --df")
        if self.dense and self.harq:
            raise InputError("--dense cannot go with --harq: take --fast or --folded for that")
        if self.arithmetic not in ARITHMETICS:
            raise InputError(
                f"the arithmetic must be one of {', '.join(ARITHMETICS)}, not {self.arithmetic!r}"
            )
        if self.decides_nodes and self.arithmetic == "exact":
            raise InputError(
                f"the node rules of {datapaths[0]} are those of min-sum: use --arithmetic fixed or minsum"
            )

    @property
    def llr_limit(self) -> int:
        """The largest magnitude of a fixed-point LLR."""
        return (1 << self.llr_bits - 1) - 1

    @property
    def decides_nodes(self) -> bool:
        """Whether whole nodes are decided at once, by a row of `parallelism` mixed nodes."""
        return self.fast or self.dense

    @property
    def most_forks(self) -> int:
        """How often a rate-1 or parity-check node may fork. L − 1 is as good as bit-by-bit decoding."""
        return DENSE_FORKS[self.list_size] if self.dense else self.list_size - 1

    @property
    def metric_limit(self) -> int:
        """Where a fixed-point metric saturates in the dense core, counted from the best path's."""
        return (1 << self.llr_bits + 2) - 1

    @property
    def first_try(self) -> "Architecture":
        """The decoder that sees a frame first: if adaptive, one with a single path, and else this one."""
        if not self.adaptive or self.list_size == 1:
            return self
        return replace(self, list_size=1, harq=0, adaptive=False)

    def lanes_for(self, code: Code) -> int:
        """LLRs in an input beat. By default there are enough to feed the engines."""
        feeding = 1 << (4 * self.engines - 1).bit_length()
        return self.lanes or min(max(DEFAULT_LANES, feeding), code.segment_length)

    def parallelism_for(self, code: Code) -> int:
        """Mixed nodes a path in a fast core, or in a dense row. No step inside a segment uses over N/2P."""
        default = DENSE_PARALLELISM if self.dense else DEFAULT_PARALLELISM[self.list_size]
        return min(self.parallelism or default, code.segment_length // 2)

    def largest_node_for(self, code: Code) -> int:
        """The most bits that are decided at once."""
        largest = DENSE_LARGEST_NODE if self.dense else LARGEST_NODE
        return min(largest, self.parallelism_for(code)) if self.decides_nodes else 1


def check_hardware_range(code: Code, architecture: Architecture) -> None:
    """Refuse what the model takes but no core can be built for."""
    require_range("in hardware, N", code.n, 16, 4096, power_of_two=True)
    if not architecture.dense:
        require_range("in hardware without --dense, L", architecture.list_size, 1, 8, power_of_two=True)
        if architecture.adaptive:
            raise InputError("in hardware, --adaptive needs --dense")
    if architecture.arithmetic != "fixed":
        raise InputError(
            f"hardware is fixed point; --arithmetic {architecture.arithmetic} is for the model only"
        )
    packet, name = (code.segment_length, "N/P") if architecture.harq else (code.n, "N")
    if architecture.lanes_for(code) > packet:
        raise InputError(f"the lanes must be at most {name}={packet}, not {architecture.lanes}")
