"""Limits, Ctrl-C and repeated solves. How quickly they act is measured in benchmarks/."""

import _thread
import gc
import json
import subprocess
import sys
import threading
import weakref

import psutil
import pytest

from ishop_mip import SolverError, check, generate, solve
from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.methods.registry import METHODS
from ishop_mip.solving import conclusion
from tests.support import ROOT, is_gone, press_ctrl_c, start_ishop, wait_until

ENDLESS = {"iterations": None, "patience": None}


@pytest.fixture(scope="module")
def hard():
    """No method proves this one within minutes."""
    return generate.paper_like(200, 200, discount="paper-store").with_rules(
        discount={"scope": "store", "tiers": [{"from": 400, "percent": 60}]}
    )


def solver_threads():
    return [thread for thread in threading.enumerate() if thread.name == "ishop"]


def workers_of(process):
    return [
        child
        for child in process.children(recursive=True)
        if not is_gone(child) and "highs.worker" in " ".join(child.cmdline())
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [0.001, 0.5])
def test_the_limit_ends_every_method_with_an_honest_result(hard, method, seconds):
    parameters = ENDLESS if hasattr(METHODS[method].parameters, "patience") else None
    result = solve(hard, method, seconds, parameters=parameters)
    assert result.status == ("unknown" if result.total is None else "feasible")
    assert result.total is None or check(hard, result).is_valid
    assert result.gap is None or result.gap > 0
    wait_until(lambda: not solver_threads())


@pytest.mark.parametrize("method", ["hybrid", "ma", "bb"])
def test_ctrl_c_in_python_returns_the_best_plan_and_python_goes_on(hard, bookshelf, method):
    def press_once_there_is_a_plan(progress):
        if progress.total:
            _thread.interrupt_main()

    parameters = ENDLESS if method == "ma" else None
    result = solve(hard, method, 300, progress=press_once_there_is_a_plan, parameters=parameters)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert check(hard, result).is_valid
    assert solve(bookshelf).status == "optimal"


def start_busy_solve(hard, tmp_path):
    """A command whose HiGHS process is at work, with a plan to its name."""
    hard.write(tmp_path / "hard.json")
    process = start_ishop(
        "solve", tmp_path / "hard.json", "--json", "--time-limit", 600, "--param", "branch=false"
    )
    (worker,) = wait_until(lambda: workers_of(process))
    # Its imports take less than the command's own, however slow the machine is.
    wait_until(lambda: worker.cpu_times().user > process.cpu_times().user + 1)
    return process, worker


def test_ctrl_c_prints_the_plan_and_bound_and_leaves_no_process(hard, tmp_path):
    process, worker = start_busy_solve(hard, tmp_path)
    press_ctrl_c(process)
    output, errors = process.communicate(timeout=60)
    result = json.loads(output)
    assert (process.returncode, errors, result["status"], result["interrupted"]) == (
        0,
        "",
        "feasible",
        True,
    )
    assert 0 < result["lower_bound"] < result["total"]
    assert is_gone(worker)


def test_highs_does_not_outlive_a_killed_parent(hard, tmp_path):
    process, worker = start_busy_solve(hard, tmp_path)
    process.kill()
    process.communicate()
    assert wait_until(lambda: is_gone(worker), 60)


def test_a_dead_highs_process_is_an_error_and_the_next_solve_works(hard, bookshelf):
    def kill_workers(_):
        for worker in workers_of(psutil.Process()):
            worker.kill()

    with pytest.raises(SolverError, match="ended early"):
        solve(hard, "mip", progress=kill_workers)
    assert solve(bookshelf, "mip").status == "optimal"


def test_repeated_solves_with_changing_threads_agree_and_keep_nothing(bookshelf, monkeypatch):
    runs, real = [], conclusion.conclude
    monkeypatch.setattr(
        conclusion, "conclude", lambda run, name: runs.append(weakref.ref(run)) or real(run, name)
    )
    retire_idle_workers()
    totals = {
        solve(bookshelf, m, threads=t).total for m in ("hybrid", "mip", "ma") for t in (1, 2, 1, 64)
    }
    wait_until(lambda: not solver_threads())
    gc.collect()
    assert len(totals) == 1
    assert [run() for run in runs] == [None] * 12
    assert len(workers_of(psutil.Process())) <= 1


def test_no_kernel_is_left_to_compile_on_the_clock():
    code = """
import gc
from numba.core.dispatcher import Dispatcher
from dataclasses import replace
from ishop_mip import generate, read, solve
from ishop_mip.methods.registry import METHODS
from ishop_mip.methods.preload import preload

def loaded():
    kernels = [k for k in gc.get_objects() if isinstance(k, Dispatcher) and k.stats.cache_path]
    return {(k.py_func, signature) for k in kernels for signature in k.signatures}
dense = generate.paper_like(30, 30, seed=2)
lots = replace(read("instances/workshop.json"), bundles=())
for instance in (dense.with_rules(discount="paper-store"), dense.with_rules(max_stores=3), lots):
    is_plain = instance.max_stores is None and instance is not lots
    for method in METHODS if is_plain else ("ma", "hybrid"):
        preload(method, instance)
        before = loaded()
        if method != "mip":
            solve(instance, method, 0.5)
        assert before and loaded() == before, (method, loaded() - before)
"""
    process = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert process.returncode == 0, process.stderr
