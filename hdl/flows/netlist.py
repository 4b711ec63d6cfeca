"""From an Amaranth design to RTLIL whose modules have the design's own signals as ports.

Amaranth dissolves a signal into the cells behind its bits, and gives each of those a numbered port. The steps
of its conversion are therefore taken one by one here. They are private to it, so its version is pinned.
"""

from collections import Counter
from typing import Any

from amaranth.back import rtlil
from amaranth.hdl import Fragment, Value, _ir, _nir
from amaranth.lib import wiring

from hdl.flows.names import Scope
from hdl.flows.signal_names import name_design


def to_rtlil(component: wiring.Component, name: str, platform: object = None) -> str:
    """`component` as the module `name`. A block inside it becomes the module `name__block`."""
    directions = {wiring.In: _ir.PortDirection.Input, wiring.Out: _ir.PortDirection.Output}
    ports = {
        "__".join(map(str, path)): (Value.cast(value), directions[member.flow])
        for path, member, value in component.signature.flatten(component)
    }
    design = Fragment.get(component, platform).prepare(ports=ports, hierarchy=(name,))
    name_design(design)

    netlist = _nir.Netlist()
    emitter = _Emitter(netlist, design)
    emitter.emit_fragment(design.fragment, None)
    netlist.check_comb_cycles()
    _keep_signals_whole(netlist, emitter)
    netlist.resolve_all_nets()
    _ir._compute_net_flows(netlist)
    _ir._compute_ports(netlist)
    for module in netlist.modules:
        _name_split_ports(module, netlist)

    text, empty = rtlil.Design(emit_src=False), rtlil.EmptyModuleChecker(netlist)
    for index, module in enumerate(netlist.modules):
        if index == 0 or not empty.is_empty(index):
            builder = text.module("__".join(module.name))
            rtlil.ModuleEmitter(builder, netlist, module, _ir._ast.SignalDict(), empty).emit()
            for cell in builder.contents.values():
                if isinstance(cell, rtlil.Cell):
                    cell.kind = cell.kind.replace(".", "__")
    return str(text)


class _Emitter(_ir.NetlistEmitter):
    """Computes an expression in each block that uses it, as it has no name under which to cross."""

    def __init__(self, netlist: _nir.Netlist, design: _ir.Design) -> None:
        super().__init__(netlist, design)
        self._caches: dict[int, dict[int, Any]] = {}

    def emit_rhs(self, module_idx: int, value: Value) -> Any:
        self.rhs_cache = self._caches.setdefault(module_idx, {})
        return super().emit_rhs(module_idx, value)

    def emit_operator(self, module_idx: int, operator: str, *inputs: _nir.Value, src_loc: Any) -> _nir.Value:
        if operator == "r&" and not inputs[0]:  # all of no bits is true, but Yosys would write `& 1'h0`
            return _nir.Value.ones(1)
        return super().emit_operator(module_idx, operator, *inputs, src_loc=src_loc)


def _keep_signals_whole(netlist: _nir.Netlist, emitter: _Emitter) -> None:
    """Make each signal that crosses a block's border the output of one cell, which then is one port."""
    seen_in = Counter(id(signal) for module in netlist.modules for signal in module.signal_names)
    claimed: set[int] = set()
    rank = {}
    for signal, nets in netlist.signals.items():
        source = _nir.Value(netlist.connections[net] for net in nets)
        computed = _is_whole_output(netlist, source) and source[0].cell not in claimed
        crosses = seen_in[id(signal)] > 1
        rank[id(signal)] = (not crosses, not computed)
        if crosses and computed:
            claimed.add(source[0].cell)
        elif crosses:
            drivers = {driver.module_idx for driver in emitter.drivers.get(signal, {}).values()}
            drivers = drivers or {netlist.cells[net.cell].module_idx for net in source if net.is_cell}
            if len(drivers) == 1 and not (source[0].is_cell and source[0].cell == 0):
                copy = _nir.AssignmentList(drivers.pop(), default=source, assignments=[], src_loc=None)
                netlist.connections.update(zip(nets, netlist.add_value_cell(len(nets), copy), strict=True))
    for module in netlist.modules:  # of several names for one value, Amaranth takes the first
        names = sorted(module.signal_names.items(), key=lambda entry: rank[id(entry[0])])
        module.signal_names = _ir._ast.SignalDict(names)


def _is_whole_output(netlist: _nir.Netlist, value: _nir.Value) -> bool:
    if not value or not value[0].is_cell:
        return False
    index, cell = value[0].cell, netlist.cells[value[0].cell]
    if isinstance(cell, _nir.Top | _nir.Instance):
        return False
    return list(value) == sorted(cell.output_nets(index))


def _name_split_ports(module: _nir.Module, netlist: _nir.Netlist) -> None:
    """Where several blocks drive one signal, each part is a port: `signal_7_4` for its bits 7 to 4."""
    if not any("$" in name for name in module.ports):
        return
    places = {
        net: (name, bit)
        for signal, name in reversed(list(module.signal_names.items()))
        for bit, net in enumerate(netlist.signals[signal])
    }
    inner = [netlist.modules[index].name[-1] for index in module.submodules]
    scope = Scope([*module.signal_names.values(), *inner])

    def named(value: _nir.Value) -> str:
        name, low = places.get(value[0], ("bits", 0))
        return scope.add(f"{name}_{low + len(value) - 1}_{low}")

    module.ports = {named(port[0]) if "$" in name else name: port for name, port in module.ports.items()}
