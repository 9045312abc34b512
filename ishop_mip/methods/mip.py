"""`mip`: solve the whole market, or a part of it, as the Pyomo model."""

import math

import numpy as np

from heuristics.search.incumbent import Snapshot
from ishop_mip.exact.highs.jobs import Bound, MarketJob
from ishop_mip.exact.least_bills import least_bills
from ishop_mip.methods.mip_solver import Pace, ask_solver, settings_of
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket


def whole_model(run: Run, _: object = None, *, is_start_good: bool = False) -> None:
    """The exact baseline. It starts from the run's incumbent, if there is one."""
    run.raise_bound_on_bills(least_bills(run.market))
    with run.stage("mip"):
        start = run.incumbent.snapshot()
        solve_mip(run, Submarket.whole(run.market), start, is_start_good=is_start_good)


def solve_mip(
    run: Run,
    submarket: Submarket,
    start: Snapshot,
    pace: Pace | None = None,
    *,
    is_start_good: bool = False,
) -> None:
    """Give the MIP solver a submarket, which must hold the start's plan and a cheapest plan of all.

    With a `pace`, HiGHS runs beside other work, and so on one thread. With a good start, its own
    primal heuristics are switched off.
    """
    translation = run.translation
    first_plan = start.plan and submarket.narrow(start.plan)
    job = MarketJob(submarket.market, translation.money_per_unit, first_plan)
    if variant := translation.instance.variant:
        values = start.plan and translation.completion.pricing(translation.plan(start.plan)).values
        job = job._replace(variant=variant, start_values=values or ())
    gap = run.precision.step(run.bound or 0.0) * run.costing.scale / 2
    settings = settings_of(run, gap, is_doubtful=run.precision.doubts_highs)
    settings = settings._replace(seeks_plans=not (is_start_good and start.plan))
    if pace:
        settings = settings._replace(threads=1)
    for news in ask_solver(run, job, settings, start.source, pace):
        if isinstance(news, Bound):
            bound = run.costing.cost_of(run.costing.sign * news.value)
            run.raise_bound(bound if bound == math.inf else bound - run.precision.error(abs(bound)))
        else:
            # The exact price counts, not the objective that the solver reached within tolerances.
            units = np.rint(news.values).astype(np.int64)
            offers = submarket.offers[news.positions[units > 0]]
            run.incumbent.offer(translation.priced(offers, units[units > 0]), "mip")
