"""Imports and compiling, done before the clock starts."""

import sys
from contextlib import ExitStack
from math import inf, nan
from typing import Any

import numpy as np

from ishop_mip.child import start_child
from ishop_mip.exact.mip.process import borrowed_worker
from ishop_mip.methods.table import METHODS
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options, available_cores, make_settings
from ishop_mip.solving.run import Run

_USES_THE_BOUND = ("hybrid", "ma", "pso")
_warm: set[str] = set()


def preload(method: str) -> None:
    if method == "mip":
        with borrowed_worker(lambda: False):
            return
    if method not in _warm:
        from numba.core import event

        class Compiling(event.Listener):
            has_begun = False

            def on_start(self, _: Any) -> None:
                if not self.has_begun:
                    self.has_begun = True
                    _begin_compiling(method, cleanup)

            def on_end(self, _: Any) -> None:
                pass

        with ExitStack() as cleanup, event.install_listener("numba:compile", Compiling()):
            _call_every_kernel(method)
        _warm.add(method)


def _begin_compiling(method: str, cleanup: ExitStack) -> None:
    message = f"Compiling {method} for this machine: up to half a minute, once."
    print(message, file=sys.stderr, flush=True)
    # The search is compiled first. Meanwhile another core can put the bound into the cache.
    if method in _USES_THE_BOUND and available_cores() > 1:
        child = cleanup.enter_context(start_child(__name__, "compile_bound"))
        cleanup.callback(child.kill)


def compile_bound() -> None:
    from ishop_mip.exact.lagrangian.root import Root

    run = _small_run()
    root = Root(run.market, np.zeros(len(run.market.quantity)), run.scoreboard.halt)
    root.ascend(run.cutoff())
    root.reduce(run.cutoff())


def _call_every_kernel(method: str) -> None:
    kind = METHODS[method].parameters
    short = {"iterations": 1} if hasattr(kind, "iterations") else {}
    METHODS[method].load()(_small_run(), make_settings(kind, short))
    if method == "hybrid":  # so small an instance never gets to its population search
        _call_every_kernel("ma")


def _small_run() -> Run:
    # Here the relaxation is fractional and the greedy plan is not the best, so no step is skipped.
    prices = np.array([[1, 1, nan], [1, nan, 1], [nan, 1, 1], [4, 4, 4]])
    instance = Instance.from_arrays(prices, shipping=10)
    return Run(instance, Options(time_limit=inf, threads=1), Clock(inf), None)
