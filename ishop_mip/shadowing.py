"""Many researchers have a `heuristics.py` of their own, which hides our package of that name."""

import sys
from importlib.util import find_spec
from pathlib import Path

from ishop_mip.errors import InputError


def require_own_heuristics() -> None:
    module = sys.modules.get("heuristics")
    spec = getattr(module, "__spec__", None) or find_spec("heuristics")
    if (
        spec
        and spec.origin
        and not Path(spec.origin).with_name("core").joinpath("market.py").exists()
    ):
        path = Path(spec.origin)
        raise InputError(
            "this hides ishop's own package `heuristics`; rename it, say to my_heuristics",
            file=str(path.parent if path.name == "__init__.py" else path),
        )
