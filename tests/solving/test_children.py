"""Child processes run the parent's code, and nobody waits for one for ever."""

import sys
from subprocess import PIPE

import psutil
import pytest

from ishop_mip import SolverError, solve
from ishop_mip.child import Child
from ishop_mip.exact.highs import process
from tests.support import ROOT, is_gone, wait_until

OWN_SESSION = """
class Popen(subprocess.Popen):
    def __init__(self, *arguments, process_group=None, **options):
        super().__init__(*arguments, start_new_session=True, **options)
subprocess.Popen = Popen
"""


def test_a_child_runs_the_parents_install_though_another_comes_first(tmp_path, monkeypatch):
    for package in ("ishop_mip", "heuristics"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("")
    (tmp_path / "witness.py").write_text(
        "import heuristics, ishop_mip\ndef tell(): print(heuristics.__file__, ishop_mip.__file__)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    child = Child("witness", "tell")
    with child.output as output:
        told = output.read().decode()
    child.kill()
    assert told.count(str(ROOT)) == 2


@pytest.mark.parametrize("is_ready", [False, True])
def test_a_highs_process_that_hangs_is_given_up(bookshelf, tmp_path, monkeypatch, is_ready):
    (tmp_path / "stuck.py").write_text(
        "import pickle, sys, time\ndef main():\n"
        f"    if {is_ready}: pickle.dump('ready', sys.stdout.buffer); sys.stdout.flush()\n"
        "    time.sleep(600)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(process, "Child", lambda *_, **o: Child("stuck", "main", **o))
    process.retire_idle_workers()
    if is_ready:
        assert solve(bookshelf, "mip", 0.5).status == "unknown"
    else:
        monkeypatch.setattr(process, "_STARTING_SECONDS", 0.5)
        with pytest.raises(SolverError, match="did not start"):
            solve(bookshelf, "mip")
    process.retire_idle_workers()


def test_a_highs_process_that_starts_slowly_is_not_taken_for_idle(monkeypatch):
    monkeypatch.setattr(process, "_IDLE_SECONDS", 0.1)
    process.retire_idle_workers()
    wait_until(process.has_ready_worker, seconds=60)


def test_a_suspended_highs_process_ends_when_its_parent_is_killed():
    program = """
import time
from ishop_mip.exact.highs.process import Worker
worker = Worker()
while not worker.is_ready:
    time.sleep(0.02)
worker.suspend()
print(flush=True)
time.sleep(600)
"""
    # The kernel would end it by itself if it were in the parent's session, and orphaned there.
    program = "import subprocess\n" + OWN_SESSION + program
    with psutil.Popen([sys.executable, "-c", program], stdout=PIPE) as parent:
        parent.stdout.readline()
        children = parent.children(recursive=True)
        wait_until(lambda: any(child.status() == psutil.STATUS_STOPPED for child in children))
        parent.kill()
    wait_until(lambda: all(map(is_gone, children)))
