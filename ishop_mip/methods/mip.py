"""Solve the whole market, or a part of it, as a MIP."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from ishop_mip.errors import SolverError
from ishop_mip.exact.mip.jobs import Bound, Finish, MarketJob, MatrixJob, Settings, Solution
from ishop_mip.exact.mip.process import borrowed_worker
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

# HiGHS' default, then a tight one: a big-M times the first can cross a threshold.
TOLERANCES = (1e-6, 1e-9)


def whole_model(run: Run, _: object) -> None:
    solve_mip(run, Submarket.whole(run.market))


def solve_mip(run: Run, submarket: Submarket, seconds: float = math.inf) -> None:
    """`submarket` must hold the run's best plan, and a cheapest plan of all."""
    deadline = run.clock.elapsed() + seconds
    start = run.scoreboard.best and submarket.narrow(run.scoreboard.best)
    job = MarketJob(submarket.market, run.translation.money_per_unit, start)
    with run.stage("mip"):
        for tolerance in TOLERANCES:
            for message in run_highs(run, job, deadline - run.clock.elapsed(), tolerance):
                if isinstance(message, Solution):
                    _take_in_plan(run, submarket, message)
                else:
                    take_in_proof(run, message)
            if run.is_over or (isinstance(message, Finish) and message.status == "stopped"):
                return


def run_highs(
    run: Run, job: MarketJob | MatrixJob, seconds: float, tolerance: float
) -> Iterator[Solution | Bound | Finish]:
    def is_stopped() -> bool:
        return run.scoreboard.is_stopped

    options = run.options
    gap = run.precision.step(run.bound or 0.0) * run.translation.money_per_unit / 2
    with ExitStack() as stack:
        with run.clock.importing():
            worker = stack.enter_context(borrowed_worker(is_stopped))
        if worker is None:
            yield Finish("stopped")
            return
        seconds = min(seconds, run.clock.remaining())
        settings = Settings(
            seconds, options.thread_count, options.seed, options.gap, gap, tolerance
        )
        yield from worker.solve(job, settings, is_stopped)


def take_in_proof(run: Run, message: Bound | Finish) -> None:
    if isinstance(message, Finish) and message.start_accepted:
        run.statistics["start_accepted"] = True
    if not run.precision.trusts_highs:
        return
    if isinstance(message, Bound):
        bound = message.value / run.translation.money_per_unit
        run.raise_bound(bound - run.precision.error(abs(bound)))
    elif message.status == "infeasible":
        if run.scoreboard.best:
            raise SolverError("HiGHS found no plan in a model that holds a valid one")
        run.raise_bound(math.inf)


def _take_in_plan(run: Run, submarket: Submarket, solution: Solution) -> None:
    # The exact price counts, not the objective that HiGHS reached within its tolerances.
    units = np.rint(solution.values).astype(np.int64)
    offers = submarket.offers[solution.positions[units > 0]]
    run.scoreboard.record(run.translation.priced(offers, units[units > 0]))
