"""A design as single gates and registers, in which any net can be watched, cut or forced by its name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import NamedTuple

from hdl.flows.tools import YOSYS, run_cached
from model.errors import ToolError

# No pass here may choose a value for an undefined bit, or rely on a register's power-up value.
_TO_GATES = (
    "opt_clean; memory_collect; memory_map; opt_expr -keepdc; opt_clean; "
    "simplemap; techmap; opt_expr -keepdc; opt_clean; write_blif gates.blif"
)
_MADE_UP = re.compile(r"(?<= )(harness/|[^\s$]*\$)\S*")
CONSTANTS = ("$false", "$true")


class Gate(NamedTuple):
    """It gives 1 if its `inputs` match one of the `rows`, such as "1-0"."""

    inputs: tuple[str, ...]
    rows: tuple[str, ...]

    @classmethod
    def constant(cls, value: int) -> "Gate":
        return cls((), ("",) * value)

    @classmethod
    def copy(cls, net: str) -> "Gate":
        return cls((net,), ("1",))


class Register(NamedTuple):
    next: str
    start: int | None
    """None is any value."""


Drivers = Mapping[str, Gate | Register | None]


@dataclass
class Gates:
    """A net that nothing drives is a free input: it may take any value in every cycle."""

    drivers: dict[str, Gate | Register] = field(default_factory=dict)
    inputs: list[str] = field(default_factory=list)

    @classmethod
    def from_blif(cls, text: str, prefix: str = "") -> "Gates":
        gates, undefined = cls(), count()

        def named(net: str) -> str:
            return f"{prefix}$undefined{next(undefined)}" if net == "$undef" else prefix + net

        for statement in text.split("\n.")[1:]:
            head, *rows = statement.strip().split("\n")
            keyword, *nets = head.split()
            if keyword == "inputs":
                gates.inputs += map(named, nets)
            elif keyword == "names" and nets != ["$undef"]:
                *inputs, output = map(named, nets)
                gates.drivers[output] = Gate(tuple(inputs), tuple(row[:-1].strip() for row in rows))
            elif keyword == "latch" and nets[2:4] == ["re", "clk"]:
                gates.drivers[named(nets[1])] = Register(named(nets[0]), {"0": 0, "1": 1}.get(nets[4]))
            elif keyword not in ("names", "model", "outputs", "end"):
                raise ToolError(f"neither a gate nor a register on clk: .{head[:100]}")
        return gates

    @cached_property
    def _words(self) -> dict[str, dict[int, str]]:
        words = defaultdict[str, dict[int, str]](dict)
        for net in (*self.drivers, *self.inputs):
            if match := re.fullmatch(r"([^$]+?)(?:\[(\d+)\])?", net):
                words[match[1]][int(match[2] or 0)] = net
        return dict(words)

    def bits(self, name: str) -> list[str]:
        """The nets of a signal such as sender.flowing, or of one bit of it, each under its driver's name."""
        if name in self._words:
            word = self._words[name]
            return [self._source(word.get(bit, f"{name}[{bit}]")) for bit in range(max(word) + 1)]
        if name in self.drivers:
            return [self._source(name)]
        raise ToolError(f"the core has no signal {name}")

    def _source(self, net: str) -> str:
        while isinstance(gate := self.drivers.get(net), Gate) and gate.rows == ("1",):
            net = gate.inputs[0]
        return net

    def after_reset(self) -> "Gates":
        """The design from the cycle after one of `rst`, whatever state it was in, with `rst` low from then.

        A register starts at a known value only if `rst` alone forces that value on it.
        """
        readers = defaultdict(list)
        gates = {net: gate for net, gate in self.drivers.items() if isinstance(gate, Gate)}
        for net, gate in gates.items():
            for source in gate.inputs:
                readers[source].append(net)
        known = {"rst": 1} | {net: len(gate.rows) for net, gate in gates.items() if not gate.inputs}
        news = list(known)
        while news:
            for net in readers[news.pop()]:
                if net not in known and (value := _forced(gates[net], known)) is not None:
                    known[net] = value
                    news.append(net)
        drivers = {
            net: driver._replace(start=known.get(driver.next)) if isinstance(driver, Register) else driver
            for net, driver in self.drivers.items()
        }
        return Gates(drivers | {"rst": Gate.constant(0)}, self.inputs)

    def blurred(self, name: str, keep: str) -> Drivers:
        """Changes by which a register takes any value after a cycle in which the net `keep` is low."""
        changes = dict[str, Gate | Register]()
        for net, register in self.registers(name).items():
            changes[net] = register._replace(next=f"{net}$blurred")
            changes[f"{net}$blurred"] = Gate((keep, register.next, f"{net}$any"), ("11-", "0-1"))
        return changes

    def stuck(self, name: str, value: int) -> Drivers:
        """Changes that hold a signal at `value`. An input is so only as the design's own gates see it."""
        changes = dict[str, Gate | Register]()
        for bit, net in enumerate(self.bits(name)):
            constant = CONSTANTS[value >> bit & 1]
            if net in self.drivers:
                changes[net] = Gate.copy(constant)
                continue
            for reader, gate in self.drivers.items():
                if isinstance(gate, Gate) and net in gate.inputs:
                    changes[reader] = gate._replace(
                        inputs=tuple(constant if each == net else each for each in gate.inputs)
                    )
        return changes

    def registers(self, name: str) -> dict[str, Register]:
        return {
            net: driver for net in self.bits(name) if isinstance(driver := self.drivers.get(net), Register)
        }

    def delay_lines(self) -> list[tuple[str, str]]:
        """Each stage of a hdl.blocks.pipeline.Line that has both: the names of its valid bit and its data."""
        pairs = ((name, re.sub(r"_valid(_\d+)$", r"\1", name)) for name in self._words)
        return [(valid, data) for valid, data in pairs if valid != data and data in self._words]

    def cone(self, outputs: Sequence[str], changes: Drivers) -> str:
        """As BLIF, all that the `outputs` depend on once the `changes` are made. None cuts a net."""
        inputs, lines, seen, todo = [], [], set(outputs), list(outputs)
        while todo:
            net = todo.pop()
            sources: Sequence[str] = ()
            match changes.get(net, self.drivers.get(net)):
                case Gate(sources, rows):
                    lines += [f".names {' '.join(sources)} {net}", *(f"{row} 1" for row in rows)]
                case Register(following, start):
                    lines.append(f".latch {following} {net} {2 if start is None else start}")
                    sources = [following]
                case None:
                    inputs.append(net)
            fresh = [source for source in dict.fromkeys(sources) if source not in seen]
            seen.update(fresh)
            todo += fresh
        head = [".model cone", f".inputs {' '.join(inputs) or 'unused'}", f".outputs {' '.join(outputs)}"]
        # Made-up names change with any edit of the design. Numbered afresh, they leave a cached result good.
        numbers = defaultdict[str, int](count().__next__)
        return _MADE_UP.sub(lambda name: f"n{numbers[name[0]]}", "\n".join([*head, *lines, ".end\n"]))


def _forced(gate: Gate, known: Mapping[str, int]) -> int | None:
    """A gate's value, if its `known` inputs decide it."""
    matches = [
        {
            known[net] == int(want) if net in known else None
            for net, want in zip(gate.inputs, row, strict=True)
            if want != "-"
        }
        for row in gate.rows
    ]
    if any(row <= {True} for row in matches):
        return 1
    return 0 if all(False in row for row in matches) else None


def gates_of_verilog(verilog: str, top: str, cuts: Iterable[str] = ()) -> Gates:
    """`cuts` are signals whose readers get free inputs instead. What only feeds them is left out."""
    script = f"read_verilog core.v; hierarchy -top {top}; proc -norom; flatten; setattr -unset init; "
    for cut in cuts:
        script += f"select -assert-any w:{cut}; expose -cut -sep $ w:{cut}; delete -output w:{cut}; "
    return _gates(script, {"core.v": verilog}, "")


def gates_of_rtlil(rtlil: str, prefix: str) -> Gates:
    return _gates("read_rtlil top.il; hierarchy -auto-top; proc -norom; flatten; ", {"top.il": rtlil}, prefix)


def _gates(script: str, files: Mapping[str, str], prefix: str) -> Gates:
    folder = run_cached([YOSYS, "-q", "-p", script + _TO_GATES], files)
    return Gates.from_blif((folder / "gates.blif").read_text(), prefix)
