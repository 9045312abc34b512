"""`mip`: solve the whole market, or a part of it, as the Pyomo model."""

import math
from collections.abc import Generator, Iterator
from typing import Any

import numpy as np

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
from ishop_mip.methods.mip_solver import Resume, run_highs, run_other_solver, start_statistics
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket
from ishop_mip.solving.supervision import BEYOND_PRECISION


def whole_model(run: Run, _: object = None) -> None:
    """The exact baseline. It starts from the run's incumbent, if there is one."""
    run.raise_bound_on_bills(least_bills(run.market))
    solve_mip(run, Submarket.whole(run.market))


def solve_mip(run: Run, submarket: Submarket) -> None:
    """`submarket` must hold the incumbent, and a cheapest plan of all."""
    with run.stage("mip"):
        for _ in mip_in_turns(run, submarket):
            pass


def mip_in_turns(
    run: Run, submarket: Submarket, first_turn: float = math.inf
) -> Generator[Resume, None, None]:
    """As `solve_mip`, but HiGHS pauses after each turn."""
    solver = run.options.solver
    start = run.incumbent.plan and submarket.narrow(run.incumbent.plan)
    if start:
        run.statistics |= start_statistics(run.incumbent.source, solver)
    job = MarketJob(submarket.market, run.translation.money_per_unit, start)
    settings = _settings(run)._replace(first_turn=first_turn)
    if not run.precision.trusts_highs:
        run.doubt = BEYOND_PRECISION
    if solver:
        reports = _run_other_solver(run, job, settings)
    else:
        reports = run_highs(run.clock, job, settings)
    try:
        for news in reports:
            if callable(news):
                yield news
            else:
                _take_in(run, submarket, news)
    except SolverError:
        # HiGHS can crash on numbers beyond its range, where it was only asked for plans.
        if solver or run.precision.trusts_highs:
            raise


def _settings(run: Run) -> Settings:
    precision = run.precision
    return Settings(
        seconds=math.inf,
        threads=run.options.thread_count,
        seed=run.options.seed,
        relative_gap=run.options.gap,
        absolute_gap=precision.step(run.bound or 0.0) * run.translation.money_per_unit / 2,
        is_doubtful=precision.doubts_highs,
        is_too_fine=precision.trusts_highs and precision.is_too_fine_for_highs,
    )


def _run_other_solver(run: Run, job: MarketJob, settings: Settings) -> Iterator[Any]:
    """Its model is built in this process."""
    from ishop_mip.exact.highs.market_matrix import market_matrix

    if not (built := market_matrix(job)):
        yield Bound(math.inf)
        return
    compiled = MatrixJob(built.matrix, built.start)
    for news in run_other_solver(run.options.solver, run.clock, compiled, settings, is_proof=True):
        yield built.by_offer(news) if isinstance(news, Solution) else news


def _take_in(run: Run, submarket: Submarket, news: News) -> None:
    match news:
        case Solution(_, positions, values):
            # The exact price counts, not the objective that the solver reached within tolerances.
            units = np.rint(values).astype(np.int64)
            offers = submarket.offers[positions[units > 0]]
            run.incumbent.offer(run.translation.priced(offers, units[units > 0]), "mip")
        case Bound(money) if run.precision.trusts_highs:
            bound = money / run.translation.money_per_unit
            run.raise_bound(bound if bound == math.inf else bound - run.precision.error(abs(bound)))
        case StartAccepted():
            run.statistics["start_accepted"] = True
        case Finish(reason):
            run.doubt = run.doubt or reason
