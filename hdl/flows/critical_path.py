"""nextpnr's critical path, retold in the names that the design gave its signals."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

# Yosys names what it makes after a neighbour, and appends the cell types that lie between the two.
# The emitter names a step on the way to `signal` as `signal_t1`.
_MADE_UP = re.compile(
    r"(_(LUT4|CCU2C|PFUMX|L6MUX21|TRELLIS_\w+|DP16KD|MULT18X18D)|\.\d+\.\d+|\$|_t\d+(?![a-z\d])).*"
)


def critical_path(
    steps: Sequence[Mapping[str, Any]], module: Mapping[str, Any], sources: Mapping[str, str]
) -> dict[str, Any]:
    """The ends of the path `steps` through the netlist `module`, its delays, and the signals on it.

    A net that lost its name in synthesis is given as "near" the signal after which Yosys named it.
    """
    names = _design_names(module, sources)

    def cell_name(cell: str) -> str:
        stored = module["cells"].get(cell, {}).get("connections", {}).get("Q", [None])[0]
        return names.get(stored) or _MADE_UP.sub("", cell) or cell

    arrival = routing = 0.0
    signals: list[dict[str, Any]] = []
    for step in steps:
        arrival += step["delay"]
        if step["type"] == "routing":
            routing += step["delay"]
            name = names.get(_net_number(module, step["net"]))
            if not name and (neighbour := _MADE_UP.sub("", step["net"]).partition("[")[0]):
                name = f"near {neighbour}"
            if name and (not signals or signals[-1]["signal"] != name):
                signals.append({"signal": name})
            if name:
                signals[-1]["arrival_ns"] = round(arrival, 2)
    start = next(step for step in steps if step["type"] == "clk-to-q")
    return {
        "from": cell_name(start["to"]["cell"]),
        "to": cell_name(steps[-1]["to"]["cell"]),
        "logic_ns": round(arrival - routing, 2),
        "routing_ns": round(routing, 2),
        "signals": signals,
    }


def _net_number(module: Mapping[str, Any], net: str) -> int | None:
    nets = module["netnames"]
    if net in nets:
        return nets[net]["bits"][0]
    if (match := re.fullmatch(r"(.*)\[(\d+)\]", net)) and match[1] in nets:
        return nets[match[1]]["bits"][int(match[2]) - nets[match[1]].get("offset", 0)]
    return None


def _design_names(module: Mapping[str, Any], sources: Mapping[str, str]) -> dict[int | None, str]:
    """The best of each net's names: the one in the innermost block that does not take it as an input."""
    lines = {file: text.splitlines() for file, text in sources.items()}
    ranked = []
    for name, net in module["netnames"].items():
        places = re.findall(r"([^|:]+):(\d+)", net["attributes"].get("src", ""))
        if not places or _MADE_UP.search(name):
            continue
        declaration = "".join(lines[file][int(line) - 1] for file, line in places if file in lines).lstrip()
        rank = (
            declaration.startswith("input"),
            -name.count("."),
            not declaration.startswith("reg"),
            len(name),
        )
        ranked.append((rank, name, net["bits"]))
    names: dict[int | None, str] = {}
    for _, name, bits in sorted(ranked, key=lambda entry: entry[:2]):
        for index, bit in enumerate(bits):
            names.setdefault(bit, f"{name}[{index}]" if len(bits) > 1 else name)
    return names
