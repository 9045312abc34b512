"""Start and stop a Python process that runs some functions of this package."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

_DYING_SECONDS = 10.0
# The child must run the parent's copy of both packages, though another install may come first on
# its path. Nothing else is to be hidden by their folder, so that then moves to the end.
_PRELUDE = """\
import gc, sys
gc.disable()
sys.path.insert(0, {root!r})
import heuristics, ishop_mip
sys.path.append(sys.path.pop(0))
import {module}
"""


# A child that is suspended or busy cannot see its parent end. So a guard waits for the end of a
# pipe from the parent, and then kills the child.
_GUARD = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"


class Child:
    """A process that calls functions of a module, and never outlives this one.

    Its standard input and output are pipes. Ctrl-C is the parent's to handle. It starts with the
    garbage collector off, so a function that runs for long must turn that on.
    """

    def __init__(self, module: str, *functions: str, errors: IO[bytes] | None = None) -> None:
        code = _PRELUDE.format(root=str(Path(__file__).parents[1]), module=module)
        code += "".join(f"{module}.{function}()\n" for function in functions)
        code += "gc.freeze()\n"  # or the exit would spend a second on a compiler's garbage
        self._process = _python("-P", "-c", code, output=subprocess.PIPE, errors=errors)
        self._guard = _python("-I", "-S", "-c", _GUARD, str(self._process.pid))
        assert self._process.stdin and self._process.stdout
        self.input = self._process.stdin
        self.output = self._process.stdout

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def wait(self, seconds: float = _DYING_SECONDS) -> int | None:
        """Wait for its exit status, or return None if it has not ended in time."""
        with suppress(subprocess.TimeoutExpired):
            return self._process.wait(seconds)
        return None

    def kill(self) -> None:
        """End it and its guard, and close the pipes to them."""
        for process in (self._guard, self._process):
            process.kill()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_DYING_SECONDS)
            with suppress(OSError):
                assert process.stdin
                process.stdin.close()

    def suspend(self) -> None:
        self._tell_family("suspend")

    def resume(self) -> None:
        self._tell_family("resume")

    def _tell_family(self, action: str) -> None:
        """Suspend or resume the process. On Windows, a venv's Python runs the real one."""
        import psutil

        with suppress(psutil.Error):  # whoever waits for the child will learn that it has died
            process = psutil.Process(self._process.pid)
            family = [process, *process.children()] if psutil.WINDOWS else [process]
            for member in family:
                getattr(member, action)()


def _python(
    *arguments: str, output: int = subprocess.DEVNULL, errors: IO[bytes] | None = None
) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        stdout=output,
        stderr=errors or subprocess.DEVNULL,
        # A group of its own, for POSIX and for Windows; each ignores the other's keyword.
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
