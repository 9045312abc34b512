"""Imports and compiling, done before the clock starts.

Only the kernels that an instance can come to need are loaded, each by a call on a tiny market.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache
from math import inf, nan
from typing import Any

import numpy as np

from ishop_mip.child import start_child, stop_child, wait_for_child
from ishop_mip.errors import InputError
from ishop_mip.methods.registry import METHODS
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import price_plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options, available_cores, make_settings
from ishop_mip.solving.run import Run

_USES_THE_BOUND = ("hybrid", "ma", "pso")
_LONGEST_WAIT = 30.0
Step = Callable[[], None]
_loaded: set[Step] = set()


def preload(method: object, instance: Instance | None = None, parameters: Any = None) -> None:
    """Without an instance, for any instance."""
    wants_model = not getattr(parameters, "reduce", True) or not getattr(parameters, "branch", True)
    if getattr(parameters, "solver", "highs") != "highs":
        from ishop_mip.exact.other_solvers import find_solver

        find_solver(parameters.solver)
    if method == "mip" or wants_model:
        from ishop_mip.exact.highs.process import borrowed_worker

        with borrowed_worker(lambda: False):
            pass
    if method in _USES_THE_BOUND:
        has_lots = instance is None or bool(instance.offers.with_lot_rules)
        has_flat_fees = instance is None or instance.has_flat_fees
        searches = [load_search] + [load_flat_market] * has_flat_fees
        has_bundles = method == "hybrid" and (instance is None or bool(instance.bundles))
        searches += [load_exchange] * has_bundles
        _load(str(method), searches, [load_bound] + [load_lot_bound] * has_lots)
    elif method in METHODS and method != "mip":
        _load(str(method), [_brief_run(str(method))], [])


def preload_certifier() -> None:
    _load("the certifier", [load_certifier], [])


def require_compiler() -> None:
    from numba import config

    if config.DISABLE_JIT:
        raise InputError(
            "ishop's kernels work on compiled records, so they cannot run with NUMBA_DISABLE_JIT "
            "set; unset it, or debug with NUMBA_BOUNDSCHECK=1"
        )


def _load(method: str, first: list[Step], later: list[Step]) -> None:
    """If the `first` steps have to compile, another core puts the `later` ones into the cache."""
    first, later = ([step for step in steps if step not in _loaded] for steps in (first, later))
    if not first + later:
        return
    require_compiler()
    from numba.core import event

    class Compiling(event.Listener):
        has_begun, child = False, None

        def on_start(self, _: Any) -> None:
            if not self.has_begun:
                self.has_begun = True
                print(
                    f"Compiling {method} for this machine: up to half a minute, once.",
                    file=sys.stderr,
                    flush=True,
                )
                if later and step in first and available_cores() > 1:
                    names = (step.__name__ for step in later)
                    self.child = start_child(__name__, *names)
                    cleanup.enter_context(self.child.stdin)
                    cleanup.enter_context(self.child.stdout)
                    cleanup.callback(stop_child, self.child)

        def on_end(self, _: Any) -> None:
            pass

    compiling = Compiling()
    with ExitStack() as cleanup, event.install_listener("numba:compile", compiling):
        for step in first + later:
            if compiling.child and step in later:
                # It is nearly done, and a kernel that is begun twice takes its whole time again.
                wait_for_child(compiling.child, _LONGEST_WAIT)
            step()
            _loaded.add(step)


def load_search() -> None:
    from heuristics.search.rate_control import SteeredRates
    from heuristics.search.searcher import Searcher

    run = _small_run()
    searcher = Searcher(run.market, run.rng, run.clock.halt)
    searcher.build()
    searcher.explore(1)
    SteeredRates([1.0], adapt=True).next(1)


def load_exchange() -> None:
    from heuristics.search.exchange import exchanged
    from heuristics.search.searcher import Searcher

    run = _small_run()
    plan = Searcher(run.market, run.rng, run.clock.halt).load(np.array([0]), np.array([1]))
    exchanged(run.market, plan, 0.0, run.rng, run.clock.halt)


def load_bound() -> None:
    from ishop_mip.exact.lagrangian.root import LagrangianRoot

    run = _small_run()
    root = LagrangianRoot(run.market, np.zeros(3), run.clock.halt)
    root.explorer().expand(root.subtree(), run.cutoff(), 0.0)


def load_lot_bound() -> None:
    from ishop_mip.exact.lagrangian.kernels.by_product import Ledger, bound_by_product
    from ishop_mip.exact.lagrangian.root import LagrangianRoot

    run = _small_run()
    work = LagrangianRoot(run.market, np.zeros(3), run.clock.halt).bounder.work
    bound_by_product(work, Ledger.for_work(work, len(work.lines)), run.cutoff())


def load_flat_market() -> None:
    from heuristics.search.swap_searcher import SwapSearcher, Tables
    from ishop_mip.exact.facility_location.root import LocationRoot

    run = _small_run()
    SwapSearcher(run.market, Tables.of(run.market), run.rng, run.clock.halt).explore(0)
    LocationRoot(run.market, np.zeros(3), run.clock.halt).ascend(run.cutoff())


def load_certifier() -> None:
    from ishop_mip.certificates.certifier.tree import Certifier

    instance = _small_instance()
    list(Certifier(instance, price_plan(instance, dict.fromkeys(range(6, 9), 1))).steps())


@cache
def _brief_run(method: str) -> Step:
    kind = METHODS[method].parameters
    short = {"iterations": 1} if hasattr(kind, "iterations") else {}
    return lambda: METHODS[method].load()(_small_run(), make_settings(kind, short))


def _small_run() -> Run:
    return Run(_small_instance(), Options(time_limit=inf, threads=1), Clock(inf), None)


def _small_instance() -> Instance:
    # Here the relaxation is fractional and the greedy plan is not the best, so no step is skipped.
    prices = np.array([[1, 1, nan], [1, nan, 1], [nan, 1, 1], [4, 4, 4]])
    return Instance.from_arrays(prices, shipping=10)
