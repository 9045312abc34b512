"""Who is blamed for a crash on a cluster, and a cluster without workers."""

import os
import time
from functools import partial

import pytest

from ishop_mip import InputError, InputWarning, Instance, solve
from ishop_mip.study.workers import cluster
from ishop_mip.study.workers.executors import execute
from ishop_mip.study.workers.pool import Crash
from tests.study.cluster import local_cluster


@pytest.mark.slow
def test_a_call_that_waits_behind_a_crashing_one_is_not_blamed(tmp_path):
    calls = [("crashes", partial(os._exit, 1)), ("harmless", partial(abs, -7))]
    settings = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    with local_cluster(tmp_path, 1, restarting=True, **settings) as (address, _):
        assert dict(execute(calls, None, address)) == {"crashes": Crash(), "harmless": 7}


def test_a_scheduler_without_workers_is_named_and_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_WARNING_SECONDS", 0.0)
    monkeypatch.setattr(cluster, "_WAITING_SECONDS", 3.0)
    with (
        local_cluster(tmp_path, 0) as (address, _),
        pytest.warns(InputWarning, match="has no workers; waiting"),
        pytest.raises(InputError, match=r"has no workers.*to resume"),
    ):
        list(execute([("any", partial(abs, -7))], None, address))


@pytest.mark.slow
def test_a_dask_worker_whose_heuristic_never_yields_is_restarted(tmp_path):
    def stuck():
        solve(Instance.from_arrays([[1]]), lambda *_: time.sleep(600), time_limit=0.1)
        return os.getpid()

    with local_cluster(tmp_path, 1, restarting=True) as (address, _):
        ((_, first),) = execute([("stuck", stuck)], None, address)
        ((_, second),) = execute([("next", os.getpid)], None, address)
    assert first != second
