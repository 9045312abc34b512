"""Start a Python process that runs some functions of this package."""

import subprocess
import sys
from pathlib import Path
from typing import Any


def start_child(module: str, *functions: str, errors: Any = subprocess.DEVNULL) -> Any:
    """Its standard input and output are pipes. Ctrl-C is the parent's to handle."""
    root = str(Path(__file__).parents[1])
    code = f"import gc, sys; gc.set_threshold(200_000); sys.path.append({root!r}); import {module}"
    code += "".join(f"; {module}.{function}()" for function in functions)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        start_new_session=True,
    )
