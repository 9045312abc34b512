"""Solve the whole market, or a part of it, as a MIP."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np

from ishop_mip.errors import SolverError
from ishop_mip.exact.highs import borrowed_worker
from ishop_mip.exact.jobs import Bound, Finish, MarketJob, MatrixJob, Settings, Solution
from ishop_mip.solving.part import Part
from ishop_mip.solving.run import Run

# HiGHS' default, then a tight one: a big-M times the first can cross a threshold.
TOLERANCES = (1e-6, 1e-9)


def whole_model(run: Run, _: object) -> None:
    solve_mip(run, Part.whole(run.market))


def solve_mip(run: Run, part: Part, seconds: float = math.inf) -> None:
    """`part` must hold the run's best plan, and a cheapest plan of all."""
    deadline = run.supervisor.elapsed() + seconds
    start = run.monitor.best and part.narrow(run.monitor.best)
    job = MarketJob(part.market, run.compiled.money_per_unit, start)
    with run.stage("mip"):
        for tolerance in TOLERANCES:
            for message in run_highs(run, job, deadline - run.supervisor.elapsed(), tolerance):
                if isinstance(message, Solution):
                    _take_in_plan(run, part, message)
                else:
                    take_in_proof(run, message)
            if run.is_over or (isinstance(message, Finish) and message.status == "stopped"):
                return


def run_highs(
    run: Run, job: MarketJob | MatrixJob, seconds: float, tolerance: float
) -> Iterator[Solution | Bound | Finish]:
    def is_stopped() -> bool:
        return run.monitor.is_stopped

    options = run.options
    gap = run.precision.step(run.bound or 0.0) * run.compiled.money_per_unit / 2
    with ExitStack() as stack:
        with run.supervisor.importing():
            worker = stack.enter_context(borrowed_worker(is_stopped))
        if worker is None:
            yield Finish("stopped")
            return
        seconds = min(seconds, run.supervisor.remaining())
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
        bound = message.value / run.compiled.money_per_unit
        run.raise_bound(bound - run.precision.error(abs(bound)))
    elif message.status == "infeasible":
        if run.monitor.best:
            raise SolverError("HiGHS found no plan in a model that holds a valid one")
        run.raise_bound(math.inf)


def _take_in_plan(run: Run, part: Part, solution: Solution) -> None:
    # The exact price counts, not the objective that HiGHS reached within its tolerances.
    units = np.rint(solution.values).astype(np.int64)
    offers = part.offers[solution.positions[units > 0]]
    run.monitor.record(run.compiled.priced(offers, units[units > 0]))
