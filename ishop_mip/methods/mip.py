"""Solve the whole market, or a part of it, as a MIP."""

import math
from collections.abc import Callable, Generator, Iterator
from typing import Any

import numpy as np

from ishop_mip.errors import SolverError
from ishop_mip.exact.highs.jobs import (
    Bound,
    Finish,
    MarketJob,
    MatrixJob,
    Paused,
    Settings,
    Solution,
)
from ishop_mip.exact.highs.process import borrowed_worker
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import MipParameters
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

Resume = Callable[[float], None]


def whole_model(run: Run, parameters: MipParameters) -> None:
    if parameters.solver == "highs":
        solve_mip(run, Submarket.whole(run.market))
    else:
        with run.stage("mip"):
            _solve_by_other(run, parameters.solver)


def _solve_by_other(run: Run, solver: Any) -> None:
    from ishop_mip.exact import other_solvers
    from ishop_mip.exact.highs.market_matrix import market_matrix

    solver, whole = other_solvers.find_solver(solver), Submarket.whole(run.market)
    if not (built := market_matrix(MarketJob(run.market, run.translation.money_per_unit, None))):
        return run.raise_bound(math.inf)
    values, claim = other_solvers.run_solver(
        solver, built.matrix, None, run.clock.remaining(), False
    )
    if values is not None:
        _take_in_plan(run, whole, Solution(0.0, whole.offers, built.units(values)))
    if claim is not None:
        seconds = other_solvers.confirming_seconds(run.clock.elapsed())
        for _ in mip_in_turns(run, whole, seconds=seconds, claim=claim):
            pass
        run.doubt = run.doubt or other_solvers.unconfirmed(solver)
    return None


def solve_mip(run: Run, submarket: Submarket) -> None:
    """`submarket` must hold the run's best plan, and a cheapest plan of all."""
    with run.stage("mip"):
        for _ in mip_in_turns(run, submarket):
            pass


def mip_in_turns(
    run: Run, submarket: Submarket, first_turn: float = math.inf, **changes: Any
) -> Generator[Resume, None, None]:
    """As `solve_mip`, but HiGHS pauses after each turn. It then yields what must be called, with
    the seconds of the next turn or with 0 for none, before it is asked for more. `changes` are
    to the Settings."""
    start = run.scoreboard.best and submarket.narrow(run.scoreboard.best)
    job = MarketJob(submarket.market, run.translation.money_per_unit, start)
    gap = run.precision.step(run.bound or 0.0) * run.translation.money_per_unit / 2
    options, is_doubtful = run.options, run.precision.doubts_highs
    settings = Settings(
        math.inf, options.thread_count, options.seed, options.gap, gap, is_doubtful, first_turn
    )
    try:
        for event in run_highs(run.clock, job, settings._replace(**changes)):
            if isinstance(event, Solution):
                _take_in_plan(run, submarket, event)
            elif callable(event):
                yield event
            else:
                _take_in_proof(run, event)
    except SolverError:
        # HiGHS can crash on numbers beyond its range, where it was only asked for plans.
        if run.precision.trusts_highs:
            raise


def run_highs(
    clock: Clock, job: MarketJob | MatrixJob, settings: Settings
) -> Iterator[Solution | Bound | Finish | Resume]:
    """Yield HiGHS' verified solutions, its bounds and its pauses."""

    def is_stopped() -> bool:
        return bool(clock.halt[0])

    with borrowed_worker(is_stopped) as worker:
        if worker:
            settings = settings._replace(seconds=min(settings.seconds, clock.remaining()))
            for message in worker.solve(job, settings, is_stopped):
                yield worker.resume if isinstance(message, Paused) else message


def _take_in_proof(run: Run, message: Bound | Finish) -> None:
    if isinstance(message, Finish):
        if message.start_accepted:
            run.statistics["start_accepted"] = True
        run.doubt = message.reason
    elif run.precision.trusts_highs:
        bound = message.value / run.translation.money_per_unit
        run.raise_bound(bound if bound == math.inf else bound - run.precision.error(abs(bound)))


def _take_in_plan(run: Run, submarket: Submarket, solution: Solution) -> None:
    # The exact price counts, not the objective that HiGHS reached within its tolerances.
    units = np.rint(solution.values).astype(np.int64)
    offers = submarket.offers[solution.positions[units > 0]]
    run.scoreboard.record(run.translation.priced(offers, units[units > 0]))
