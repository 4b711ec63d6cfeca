"""Runs a core's arguments: each rule's lemmas, its cover and its planted fault."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hdl.flows.emission import Emitted
from hdl.proofs.argument import Argument, Family, Fault, Lemma, Rule
from hdl.proofs.gates import Drivers, gates_of_verilog
from hdl.proofs.harness import Harness
from hdl.proofs.solver import Answer, files_of, find_trace, solve
from model.errors import ToolError

SEARCH_DEPTH = 80
"""For a cover or a fault that random inputs miss."""


@dataclass(frozen=True)
class Finding:
    """A rule holds: for all time, or if there is a `depth` for so many cycles after a reset."""

    depth: int | None
    remark: str
    fault: Fault
    covered_in: int
    broken_in: int
    """The cycle in which the core with the fault breaks the rule."""


class Checker:
    """Every failure is a ToolError that names the rule and the cause."""

    def __init__(
        self, emitted: Emitted, family: type[Family], tell: Callable[[str], None] = lambda _: None
    ) -> None:
        self._tell = tell
        self._core = gates_of_verilog(emitted.verilog, emitted.name, family.arithmetic).after_reset()
        harness = Harness(self._core)
        self.arguments = family(emitted.core, harness).arguments()
        self._ports = {
            rule: (harness.output(argument.covered), harness.output(argument.broken.any()))
            for rule, argument in self.arguments.items()
            if argument
        }
        self._gates, self._proved = harness.joined(), set[Lemma]()

    def check(self, rule: Rule) -> Finding | None:
        if not (argument := self.arguments[rule]):
            return None
        lemmas = list(dict.fromkeys(each for lemma in argument.lemmas for each in lemma.with_given()))
        for lemma in lemmas:
            self.prove(rule, lemma)
        covered, broken = self._ports[rule]
        if (covered_in := self._trace(argument, covered, {})) is None:
            raise ToolError(f"{rule.value}: its cover was not reached")
        planted = self._planted(argument.fault)
        if (broken_in := self._trace(argument, broken, planted)) is None:
            raise ToolError(f"{rule.value}: no trace shows that {argument.fault} breaks it")
        if all(solve(self._cone(lemma, planted), lemma.method) is Answer.HOLDS for lemma in lemmas):
            raise ToolError(f"{rule.value}: its lemmas hold even with {argument.fault}")
        depth = min((lemma.method.depth for lemma in lemmas if lemma.method.depth), default=None)
        return Finding(depth, argument.remark, argument.fault, covered_in, broken_in)

    def prove(self, rule: Rule, lemma: Lemma) -> None:
        if lemma not in self._proved:
            cone = self._cone(lemma, {})
            if (answer := solve(cone, lemma.method)) is not Answer.HOLDS:
                raise ToolError(
                    f'{rule.value}: the lemma "{lemma.title}" {answer.value}; see {files_of(cone)}'
                )
            self._tell(f"{lemma.title} ({lemma.method.name})")
            self._proved.add(lemma)

    def _cone(self, lemma: Lemma, planted: Drivers) -> str:
        return self._gates.cone(lemma.outputs, {**planted, **lemma.changes})

    def _trace(self, argument: Argument, outputs: Sequence[str], planted: Drivers) -> int | None:
        steering = {net: new for each in argument.steering for net, new in each.items()}
        return find_trace(self._gates.cone(outputs, {**steering, **planted}), SEARCH_DEPTH, argument.cycles)

    def _planted(self, fault: Fault) -> Drivers:
        if fault.value is None:
            return {
                net: each._replace(start=None) for net, each in self._core.registers(fault.signal).items()
            }
        return self._core.stuck(fault.signal, fault.value)
