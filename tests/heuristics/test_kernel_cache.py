"""A cache of compiled code that is damaged, unwritable or out of date."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

KERNEL = """
from heuristics.jit.decorators import kernel
from callee import number

@kernel
def answer():
    return number()

print(answer(), len(answer.stats.cache_hits))
"""
CALLEE = "from heuristics.jit.decorators import helper\n@helper\ndef number():\n    return {}\n"


@pytest.fixture
def run(tmp_path):
    """Prints the kernel's value, and 1 if it came from the cache."""
    (tmp_path / "caller.py").write_text(KERNEL)

    def run(value, cache):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        variables = {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", "caller.py"]
        output = subprocess.check_output(command, cwd=tmp_path, env=os.environ | variables)
        return tuple(map(int, output.split()))

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_file_is_a_miss_and_is_written_again(run, tmp_path, suffix):
    cache = tmp_path / "cache"
    assert run(1, cache) == (1, 0)
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(b"")
    assert [run(1, cache), run(1, cache)] == [(1, 0), (1, 1)]


def test_no_stale_kernel_loads_from_the_folder_that_numba_falls_back_to(run, tmp_path):
    unwritable = tmp_path / "caller.py" / "cache"
    assert [run(value, unwritable) for value in (1, 1, 2)] == [(1, 0), (1, 1), (2, 0)]
