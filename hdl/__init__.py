"""The hardware and its tool flows."""

import re
import sys
from importlib.util import find_spec
from pathlib import Path


def _get_past_another_model() -> None:
    """A user's model.py hides polargen's `model`. A command can look past it; an import has to say so."""
    root, spec = Path(__file__).resolve().parents[1], find_spec("model")
    if not spec or not spec.origin or Path(spec.origin).resolve() == (root / "model/__init__.py").resolve():
        return
    if sys.argv[:1] == ["-m"] and re.match(r"(-m)?(hdl|sim)\.", sys.orig_argv[-len(sys.argv)]):
        sys.path.insert(0, str(root))
    else:
        raise ImportError(
            f"{spec.origin} hides polargen's package `model`: rename it, or use `import polargen`"
        )


_get_past_another_model()
