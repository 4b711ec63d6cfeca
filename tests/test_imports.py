"""Imports run one way: between the packages, between their folders, and between modules."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ["model", "hdl", "sim", "polargen"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


IMPORTS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): set(imported(path))
    for package in PACKAGES
    for path in (ROOT / package).rglob("*.py")
}


def edges(source, *targets):
    return [
        (module, name)
        for module, names in IMPORTS.items()
        for name in names
        if f"{module}.".startswith(f"{source}.")
        and f"{name}.".startswith(tuple(f"{each}." for each in targets))
    ]


def test_a_package_imports_only_those_before_it():
    assert edges("sim", "hdl") and edges("hdl", "model")
    assert not edges("model", "amaranth")
    for index, package in enumerate(PACKAGES):
        assert not edges(package, *PACKAGES[index + 1 :])


@pytest.mark.parametrize(
    ("package", "depth"), [("hdl", 2), ("hdl.cores", 3), ("sim", 2), *((each, 9) for each in PACKAGES)]
)
def test_no_imports_form_a_circle(package, depth):
    order = TopologicalSorter()
    for pair in edges(package, package):
        user, used = (name.split(".")[:depth] for name in pair)
        if user != used:
            order.add(".".join(user), ".".join(used))
    order.prepare()


def test_only_one_module_names_the_families():
    families = [f"hdl.cores.{path.parent.name}" for path in (ROOT / "hdl/cores").glob("*/__init__.py")]
    users = {module for package in ("hdl", "sim") for module, _ in edges(package, *families)}
    own = tuple(f"{family.replace('cores', part)}." for family in families for part in ("cores", "proofs"))
    assert {module for module in users if not module.startswith(own)} == {"hdl.families"}
