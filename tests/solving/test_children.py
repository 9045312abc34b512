"""Child processes run the parent's code, and nobody waits for one for ever."""

import pytest

from ishop_mip import SolverError, solve
from ishop_mip.child import start_child
from ishop_mip.exact.highs import process
from tests.support import ROOT


def test_a_child_runs_the_parents_install_though_another_comes_first(tmp_path, monkeypatch):
    for package in ("ishop_mip", "heuristics"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("")
    (tmp_path / "witness.py").write_text(
        "import heuristics, ishop_mip\ndef tell(): print(heuristics.__file__, ishop_mip.__file__)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    told = start_child("witness", "tell").communicate()[0].decode()
    assert told.count(str(ROOT)) == 2


@pytest.mark.parametrize("is_ready", [False, True])
def test_a_highs_process_that_hangs_is_given_up(bookshelf, tmp_path, monkeypatch, is_ready):
    (tmp_path / "stuck.py").write_text(
        "import pickle, sys, time\ndef main():\n"
        f"    if {is_ready}: pickle.dump('ready', sys.stdout.buffer); sys.stdout.flush()\n"
        "    time.sleep(600)"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(process, "start_child", lambda *_, **o: start_child("stuck", "main", **o))
    process.retire_idle_workers()
    if is_ready:
        assert solve(bookshelf, "mip", 0.5).status == "unknown"
    else:
        monkeypatch.setattr(process, "_STARTING_SECONDS", 0.5)
        with pytest.raises(SolverError, match="did not start"):
            solve(bookshelf, "mip")
    process.retire_idle_workers()
