"""Start a Python process that runs one function of this package."""

import subprocess
import sys
from pathlib import Path
from typing import Any


def start_child(module: str, function: str) -> Any:
    """Its standard input and output are pipes. Ctrl-C is the parent's to handle."""
    root = str(Path(__file__).parents[1])
    code = f"import sys; sys.path.append({root!r}); import {module}; {module}.{function}()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
