"""Imports and compiling, done before the clock starts.

Only the kernels that an instance can come to need are loaded, each by a call on a tiny market.
"""

from functools import cache
from importlib import import_module
from math import inf
from typing import Any

import numpy as np

from ishop_mip.methods.registry import METHODS
from ishop_mip.problem.instance import Instance
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.compiling import Step, load_kernels, small_instance
from ishop_mip.solving.options import Options, make_settings
from ishop_mip.solving.run import Run

_USES_THE_SEARCH = ("hybrid", "ma", "pso", "ma+mip", "pso+mip")
_USES_THE_MODEL = ("mip", "ma+mip", "pso+mip")


def preload(method: object, instance: Instance | None = None, parameters: Any = None) -> None:
    """Load what a method needs for an instance, or without one for any instance."""
    skips_the_tree = not (
        getattr(parameters, "reduce", True) and getattr(parameters, "branch", True)
    )
    if method in _USES_THE_MODEL or skips_the_tree:
        from ishop_mip.exact.highs.process import borrowed_worker

        with borrowed_worker(lambda: False):
            pass
    is_users = callable(method) or callable(getattr(parameters, "warm_start", None))
    if is_users:  # it may use an Evaluator or our searches, which must cost it no time to load
        load_kernels("the Evaluator", [load_evaluator], [])
    if instance and (instance.variant or instance.criterion):
        import_module("scipy.sparse")  # for its own variables, and for an Evaluator
    if is_users or method in _USES_THE_SEARCH:
        has_lots = instance is None or bool(instance.offers.with_lot_rules or instance.bundles)
        has_flat_fees = instance is None or instance.has_flat_fees
        searches = [load_search]
        if has_flat_fees:
            searches.append(load_flat_market)
        bounds = [load_bound, load_lot_bound] if has_lots else [load_bound]
        if not (is_users or method == "hybrid" or getattr(parameters, "guided", True)):
            bounds = []
        load_kernels("the searches" if callable(method) else str(method), searches, bounds)
    elif isinstance(method, str) and method in METHODS and method != "mip":
        load_kernels(str(method), [_brief_run(str(method))], [])


def load_evaluator() -> None:
    from ishop_mip.methods.evaluator import Evaluator

    evaluator = Evaluator(small_instance())
    evaluator([0, 0, 1])
    evaluator.by_units(np.zeros(len(evaluator.instance.offers), int))


def load_search() -> None:
    from heuristics.search.rate_control import SteeredRates
    from heuristics.search.searcher import Searcher

    run = _small_run()
    searcher = Searcher(run.market._replace(is_flat=False), run.rng, run.clock.halt)  # with chains
    searcher.build()
    searcher.plan()
    searcher.explore(1)
    SteeredRates([1.0], adapt=True).next(1)


def load_bound() -> None:
    from ishop_mip.exact.lagrangian.root import LagrangianRoot

    run = _small_run()
    root = LagrangianRoot(run.market, np.zeros(3), run.clock.halt)
    root.explorer().expand(root.subtree(), run.cutoff(), 0.0)


def load_lot_bound() -> None:
    from ishop_mip.exact.lagrangian.kernels.by_product import Ledger, bound_by_product
    from ishop_mip.exact.lagrangian.root import LagrangianRoot

    run = _small_run()
    workspace = LagrangianRoot(run.market, np.zeros(3), run.clock.halt).bounder.workspace
    bound_by_product(workspace, Ledger.for_workspace(workspace, len(workspace.lines)), run.cutoff())


def load_flat_market() -> None:
    from heuristics.search.swap_searcher import SwapSearcher, Tables
    from ishop_mip.exact.facility_location.root import LocationRoot

    run = _small_run()
    SwapSearcher(run.market, Tables.of(run.market), run.rng, run.clock.halt).explore(0)
    LocationRoot(run.market, np.zeros(3), run.clock.halt).ascend(run.cutoff())


@cache
def _brief_run(method: str) -> Step:
    kind = METHODS[method].parameters
    short = {"iterations": 1} if hasattr(kind, "iterations") else {}
    return lambda: METHODS[method].load()(_small_run(), make_settings(kind, short))


def _small_run() -> Run:
    return Run(small_instance(), Options(time_limit=inf, threads=1), Clock(inf), None)
