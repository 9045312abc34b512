"""A cache of compiled code that is damaged, unwritable or out of date."""

import os
import subprocess
import sys

import pytest

from heuristics.jit import insides
from tests.support import ROOT

KERNEL = """
import os

if missing := os.environ.get("MISSING"):
    from heuristics.jit import insides
    for name in missing.split():
        setattr(insides, name, False)

from heuristics.jit.pointer import by_pointer
from heuristics.jit.decorators import kernel
from callee import Pair, number

@kernel
def answer(pair):
    return number() + by_pointer(pair).first

print(answer(Pair(0, 1)), len(answer.stats.cache_hits))
"""
CALLEE = """
from collections import namedtuple
from heuristics.jit.decorators import helper

Pair = namedtuple("Pair", "first second")

@helper
def number():
    return {}
"""


@pytest.fixture
def run(tmp_path):
    """Prints the kernel's value, and 1 if it came from the cache."""
    (tmp_path / "caller.py").write_text(KERNEL)

    def run(value, cache, **variables):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        variables |= {"NUMBA_CACHE_DIR": str(cache), "PYTHONPATH": str(ROOT)}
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


def test_two_kinds_of_cpu_share_no_file(run, tmp_path):
    cache = tmp_path / "cache"
    run(1, cache)
    own = set(cache.rglob("*.nb?"))
    assert run(1, cache, NUMBA_CPU_NAME="generic") == (1, 0)
    assert len(set(cache.rglob("*.nb?")) - own) == len(own) == 2


def test_plain_numba_stands_in_for_private_parts_that_are_missing(run, tmp_path):
    missing = " ".join(name for name in vars(insides) if name.startswith("CAN_"))
    outcomes = [run(value, tmp_path / "cache", MISSING=missing) for value in (1, 1, 2)]
    assert outcomes == [(1, 0), (1, 1), (2, 0)]


def test_a_part_is_missing_if_its_module_or_its_name_is():
    assert insides.has_parts("core.caching", "FunctionCache.flush")
    assert not insides.has_parts("core.caching", "FunctionCache.gone")
    assert not insides.has_parts("core.gone")
