"""Living beside a user's own model.py, hdl.py or sim.py, which have the names of polargen's packages."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

PACKAGES = ("model", "hdl", "sim")

_ROOT = Path(__file__).resolve().parents[1]
_set_aside: dict[str, ModuleType] = {}


@contextmanager
def own_packages() -> Iterator[None]:
    """Inside, `import model` gives polargen's, also in new processes. Afterwards it gives the user's."""
    clashes = {name: folders for name in PACKAGES if (folders := _foreign(name)) is not None}
    if not clashes:
        yield
        return
    theirs = _take_out(clashes)
    sys.modules.update(_set_aside)
    sys.path.insert(0, str(_ROOT))
    try:
        yield
    finally:
        sys.path.remove(str(_ROOT))
        _set_aside.update(_take_out(clashes))
        sys.modules.update(theirs)


def _foreign(name: str) -> list[str] | None:
    """None if `import name` gives polargen's package; or else the folders, if any, of what it gives."""
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else PathFinder.find_spec(name)
    if spec is None:
        return [] if name in sys.modules else None
    if spec.origin and Path(spec.origin).resolve() == (_ROOT / name / "__init__.py").resolve():
        return None
    return list(spec.submodule_search_locations or [])


def _take_out(clashes: dict[str, list[str]]) -> dict[str, ModuleType]:
    """Remove the modules whose names both sides have.

    polargen's other modules stay, as pickle and late imports look for them by name.
    """

    def contested(module: str) -> bool:
        package, *inner = module.split(".")
        return package in clashes and (not inner or bool(PathFinder.find_spec(inner[0], clashes[package])))

    return {module: sys.modules.pop(module) for module in list(sys.modules) if contested(module)}
