"""`mip`: solve the whole market, or a part of it, as the Pyomo model."""

import math
from collections.abc import Iterator

import numpy as np

from heuristics.search.incumbent import Snapshot
from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.jobs import (
    Bound,
    Finish,
    MarketJob,
    MatrixJob,
    News,
    Settings,
    Solution,
    StartAccepted,
)
from ishop_mip.exact.least_bills import least_bills
from ishop_mip.methods.mip_solver import Pace, run_highs, run_other_solver, start_statistics
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket
from ishop_mip.solving.supervision import BEYOND_PRECISION


def whole_model(run: Run, _: object = None) -> None:
    """The exact baseline. It starts from the run's incumbent, if there is one."""
    run.require_engine()
    run.raise_bound_on_bills(least_bills(run.market))
    with run.stage("mip"):
        solve_mip(run, Submarket.whole(run.market), run.incumbent.snapshot())


def solve_mip(run: Run, submarket: Submarket, start: Snapshot, pace: Pace | None = None) -> None:
    """`submarket` must hold the start's plan, and a cheapest plan of all.

    With a `pace`, HiGHS runs beside other work, and so on one thread.
    """
    solver = run.options.solver
    if start.plan:
        run.statistics.update(start_statistics(start.source, solver))
    translation = run.translation
    first_plan = start.plan and submarket.narrow(start.plan)
    job = MarketJob(submarket.market, translation.money_per_unit, first_plan)
    if variant := translation.instance.variant:
        values = start.plan and translation.completion.pricing(translation.plan(start.plan)).values
        job = job._replace(variant=variant, start_values=values or ())
    settings = _settings(run, threads=1 if pace else run.options.thread_count)
    if not run.precision.trusts_highs:
        run.doubt = BEYOND_PRECISION
    if solver:
        reports = _run_other_solver(run, job, settings)
    else:
        reports = run_highs(run.clock, job, settings, pace)
    try:
        for news in reports:
            _take_in(run, submarket, news)
    except SolverError:
        # HiGHS can crash on numbers beyond its range, where it was only asked for plans.
        if solver or run.precision.trusts_highs:
            raise


def _settings(run: Run, threads: int) -> Settings:
    precision = run.precision
    return Settings(
        seconds=math.inf,
        threads=threads,
        seed=run.options.seed,
        relative_gap=run.options.gap,
        absolute_gap=precision.step(run.bound or 0.0) * run.costing.scale / 2,
        is_doubtful=precision.doubts_highs,
        is_too_fine=precision.trusts_highs and precision.is_too_fine_for_highs,
        log=run.options.log,
    )


def _run_other_solver(run: Run, job: MarketJob, settings: Settings) -> Iterator[News]:
    """Its model is built in this process."""
    from ishop_mip.exact.highs.market_matrix import market_matrix

    if not (built := market_matrix(job)):
        yield Bound(math.inf)
        return
    compiled = MatrixJob(built.matrix, built.start)
    for news in run_other_solver(run.options.solver, run.clock, compiled, settings):
        yield built.by_offer(news) if isinstance(news, Solution) else news


def _take_in(run: Run, submarket: Submarket, news: News) -> None:
    match news:
        case Solution(_, positions, values):
            # The exact price counts, not the objective that the solver reached within tolerances.
            units = np.rint(values).astype(np.int64)
            offers = submarket.offers[positions[units > 0]]
            run.incumbent.offer(run.translation.priced(offers, units[units > 0]), "mip")
        case Bound(least) if run.precision.trusts_highs:
            bound = run.costing.cost_of(run.costing.sign * least)
            run.raise_bound(bound if bound == math.inf else bound - run.precision.error(abs(bound)))
        case StartAccepted():
            run.statistics["start_accepted"] = True
        case Finish(reason):
            run.doubt = run.doubt or reason
