"""Imports and compiling, done before the clock starts."""

import sys
from math import nan
from typing import Any

from ishop_mip.exact.highs import borrowed_worker
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.methods import METHODS
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.solving.run import Run
from ishop_mip.solving.supervisor import Supervisor

_warm: set[str] = set()


def warm_up(method: str) -> None:
    if method == "mip":
        with borrowed_worker(lambda: False):
            return
    if method not in _warm:
        from numba.core import event

        class Notice(event.Listener):
            is_shown = False

            def on_start(self, _: Any) -> None:
                if not self.is_shown:
                    self.is_shown = True
                    message = f"Compiling {method} for this machine: up to half a minute, once."
                    print(message, file=sys.stderr, flush=True)

            def on_end(self, _: Any) -> None:
                pass

        with event.install_listener("numba:compile", Notice()):
            _call_every_kernel(method)
        _warm.add(method)


def _call_every_kernel(method: str) -> None:
    # Here the relaxation is fractional and the greedy plan is not the best, so no step is skipped.
    prices = [[1, 1, nan], [1, nan, 1], [nan, 1, 1], [4, 4, 4]]
    instance = Instance.from_arrays(prices, shipping=10)
    run = Run(instance, Options(time_limit=3600, threads=1), Supervisor(3600), None)
    kind = METHODS[method].parameters
    short = {"iterations": 1} if hasattr(kind, "iterations") else {}
    METHODS[method].load()(run, make_settings(kind, short))
    if method == "hybrid":  # so small an instance never gets to its population search
        _call_every_kernel("ma")
