"""Yosys's Verilog, made fit to read: ports declared in the module's head, and no escaped name."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hdl.flows.names import Scope

_CLOCKING, _OTHERS = "clock and reset", "others"
_STREAM_SIGNALS = ("tvalid", "tready", "tdata", "tlast", "tid", "tuser")

_MODULE = re.compile(r"(?ms)^module (\S+?) ?\((.*?)\);\n(.*?)^endmodule\n")
_PORT = re.compile(r"(?m)^(?:  \(\*.*\*\)\n)*  (input|output) (.*?)(\w+);\n(?:  (wire|reg) .*?\b\3;\n)?")
# What Yosys or Amaranth has named: anything escaped, and a number between underscores.
_TOOL_NAME = re.compile(r"\\\S+ |\b_\d+_\b")
_NAME = r"(\\\S+ |\w+)"
# What a line drives, and from what: an assignment, or an instance's port.
_FLOW = re.compile(rf"(?m)^ *(?:(?:assign |if \(.*\) |else )?(?:{{ )?{_NAME}(.*? <?= .*)|\.(\w+)(\(.*))$")


@dataclass(frozen=True)
class Port:
    name: str
    direction: str
    kind: str
    """wire or reg."""
    shape: str
    """As in Verilog: `signed [7:0]`, or nothing for one bit."""

    @property
    def width(self) -> int:
        return int(match[1]) + 1 if (match := re.search(r"\[(-?\d+):", self.shape)) else 1


def tidy(verilog: str, top: str, order: Sequence[str]) -> tuple[str, dict[str, list[Port]]]:
    """The modules of `verilog`, `top` first, and the ports of `top` by stream, in the given `order`."""
    modules, groups = {}, {}
    # Yosys repeats a register's initial value as an attribute on each of its other names.
    for name, _, body in _MODULE.findall(re.sub(r"(?m)^ *\(\* init = .*\*\)\n", "", verilog)):
        ports, body = _take_ports(_initial_statements(_without_empty_ranges(body)))
        if name == top:
            groups = _by_stream(sorted(ports, key=lambda port: [*order, port.name].index(port.name)))
            head = _declarations({group_title(*group): group[1] for group in groups.items()})
        else:
            ports.sort(
                key=lambda port: (port.name not in ("clk", "rst"), port.direction, _natural(port.name))
            )
            head = _declarations({"": ports})
        modules[name] = f"module {name}(\n{head});\n{_plain_names(body, ports)}endmodule\n"
    return "\n".join([modules.pop(top), *modules.values()]), groups


def group_title(group: str, ports: Sequence[Port]) -> str:
    """Such as "s_axis, a stream in"."""
    if group in (_CLOCKING, _OTHERS):
        return group
    return f"{group}, a stream {ports[0].direction.removesuffix('put')}"


def _without_empty_ranges(body: str) -> str:
    """Verilog has no signal of zero bits: Yosys's [-1:0] is two bits, and undriven."""
    return re.sub(rf"(?m)^  wire (?:signed )?\[-1:0\] {_NAME};$", r"  wire \1 = 1'h0;", body)


def _initial_statements(body: str) -> str:
    """Power-up values as statements. In a declaration they need a waiver that older Verilators refuse."""
    return re.sub(rf"(?m)^(  reg .*?{_NAME}) = (.*);$", r"\1;\n  initial \2 = \3;", body)


def _take_ports(body: str) -> tuple[list[Port], str]:
    """The ports that `body` declares, and the rest of it."""
    ports = []
    for direction, shape, name, kind in _PORT.findall(body):
        ports.append(Port(name, direction, kind or "wire", shape.strip()))
    return ports, _PORT.sub("", body)


def _by_stream(ports: Sequence[Port]) -> dict[str, list[Port]]:
    names = {port.name for port in ports}
    groups: dict[str, list[Port]] = {_CLOCKING: []}
    for port in ports:
        stream = port.name.rpartition("_")[0]
        group = (
            stream if f"{stream}_tvalid" in names else _CLOCKING if port.name in ("clk", "rst") else _OTHERS
        )
        groups.setdefault(group, []).append(port)
    for group, members in groups.items():
        signals = ["clk", "rst", *(f"{group}_{signal}" for signal in _STREAM_SIGNALS)]
        members.sort(key=lambda port: signals.index(port.name) if port.name in signals else len(signals))
    return {group: members for group, members in groups.items() if members}


def _declarations(groups: Mapping[str, Sequence[Port]]) -> str:
    width = max((len(port.shape) + 1 for ports in groups.values() for port in ports if port.shape), default=0)
    parts = []
    for title, ports in groups.items():
        lines = [f"  {port.direction:6} {port.kind:4} {port.shape.ljust(width)}{port.name}" for port in ports]
        parts.append((f"  // Ports: {title}\n" if title else "") + ",\n".join(lines))
    return ",\n\n".join(parts) + "\n"


def _natural(name: str) -> list[str]:
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _plain_names(body: str, ports: Sequence[Port]) -> str:
    """Fields become `signal__field`, and the nameless steps that lead to a signal `signal_t1` and so on."""
    feeds: dict[str, str] = {}
    for driven, expression, port, connection in _FLOW.findall(body):
        for source in _TOOL_NAME.findall(expression or connection):
            feeds.setdefault(source, driven or port)
    scope = Scope([*re.findall(r"\w+", _TOOL_NAME.sub("", body)), *(port.name for port in ports)])
    found = dict.fromkeys([*feeds, *_TOOL_NAME.findall(body)])
    names = {name: scope.add(name[1:-1]) for name in found if not _is_nameless(name)}
    steps: Counter[str] = Counter()
    for name in filter(_is_nameless, found):
        goal, passed = name, set()
        while _is_nameless(goal) and goal not in passed:
            passed.add(goal)
            goal = feeds.get(goal, "unused")
        goal = "unused" if _is_nameless(goal) else names.get(goal, goal).rstrip("_")
        steps[goal] += 1
        names[name] = scope.add(f"{goal}_t{steps[goal]}")
    return _TOOL_NAME.sub(lambda match: names[match[0]], body)


def _is_nameless(name: str) -> bool:
    return name.startswith("\\$") or bool(re.fullmatch(r"_\d+_", name))
