"""Start and stop a Python process that runs some functions of this package."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_DYING_SECONDS = 10.0
# The child must run the parent's copy of both packages, though another install may come first on
# its path. Nothing else is to be hidden by their folder, so that then moves to the end.
_PRELUDE = """\
import gc, sys
gc.set_threshold(200_000)
sys.path.insert(0, {root!r})
import heuristics, ishop_mip
sys.path.append(sys.path.pop(0))
import {module}
"""


def start_child(module: str, *functions: str, errors: Any = subprocess.DEVNULL) -> Any:
    """Its standard input and output are pipes. Ctrl-C is the parent's to handle."""
    code = _PRELUDE.format(root=str(Path(__file__).parents[1]), module=module)
    code += "".join(f"{module}.{function}()\n" for function in functions)
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=errors,
        # The same for POSIX and for Windows; each ignores the other's.
        # In our session, so that POSIX ends a suspended child whose parent is killed.
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def wait_for_child(child: Any, seconds: float = _DYING_SECONDS) -> int | None:
    """Its exit status, or None if it has not ended in time."""
    with suppress(subprocess.TimeoutExpired):
        return child.wait(seconds)
    return None


def stop_child(child: Any) -> None:
    child.kill()
    wait_for_child(child)


def suspend_child(child: Any) -> None:
    _tell_family(child, "suspend")


def resume_child(child: Any) -> None:
    _tell_family(child, "resume")


def _tell_family(child: Any, action: str) -> None:
    """On Windows, the python.exe of a virtual environment runs the real one as its own child."""
    import psutil

    with suppress(psutil.Error):  # whoever waits for the child will learn that it has died
        process = psutil.Process(child.pid)
        family = [process, *process.children()] if psutil.WINDOWS else [process]
        for member in family:
            getattr(member, action)()
