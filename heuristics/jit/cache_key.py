"""All that a kernel's machine code depends on: its sources, and the CPU.

Numba misses a change in a callee's file. It does tell CPUs apart, but only in an index that all
share, so two machines that write at once could each be given the other's code.
"""

import hashlib
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def cache_key(module: str) -> str:
    """A digest of the sources and the CPU, for a module whose imports have been run."""
    digest = hashlib.sha256(_cpu().encode())
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    for name in sorted(_own_imports(module)):
        digest.update(_source(name))
    return digest.hexdigest()[:16]


@cache
def _cpu() -> str:
    """Describe the machine's CPU, and any other that Numba has been told to compile for."""
    config = numba.config
    traits = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # some systems do not tell
        traits.append(binding.get_host_cpu_features().flatten())
    return repr([*traits, config.CPU_NAME, config.CPU_FEATURES, config.ENABLE_AVX])


def _own_imports(module: str) -> set[str]:
    """The module and all that it imports, directly or not, from its own package or this one."""
    packages = {module.partition(".")[0], __name__.partition(".")[0]}
    folder = _path(module).parent
    found = {module}
    waiting = [module]
    while waiting:
        for name in _imports(waiting.pop()) - found:
            if name.partition(".")[0] in packages or _path(name).parent == folder:
                found.add(name)
                waiting.append(name)
    return found


@cache
def _imports(module: str) -> set[str]:
    names = set()
    for source, imported in _IMPORT.findall(_source(module)):
        names.add(source.decode())
        names.update(f"{source.decode()}.{name}" for name in re.findall(r"\w+", imported.decode()))
    return {name for name in names if getattr(sys.modules.get(name), "__file__", None)}


def _path(module: str) -> Path:
    return Path(str(sys.modules[module].__file__))


@cache
def _source(module: str) -> bytes:
    return _path(module).read_bytes()
