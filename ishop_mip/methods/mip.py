"""Solve the whole market, or a part of it, as a MIP."""

import math
from collections.abc import Callable, Generator, Iterator

import numpy as np

from ishop_mip.errors import SolverError
from ishop_mip.exact.mip.jobs import Bound, Finish, MarketJob, MatrixJob, Paused, Settings, Solution
from ishop_mip.exact.mip.process import borrowed_worker
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

Resume = Callable[[float], None]


def whole_model(run: Run, _: object) -> None:
    solve_mip(run, Submarket.whole(run.market))


def solve_mip(run: Run, submarket: Submarket) -> None:
    """`submarket` must hold the run's best plan, and a cheapest plan of all."""
    with run.stage("mip"):
        for _ in mip_in_turns(run, submarket, math.inf):
            pass


def mip_in_turns(
    run: Run, submarket: Submarket, first_turn: float
) -> Generator[Resume, None, None]:
    """As `solve_mip`, but HiGHS pauses after each turn. It then yields what must be called, with
    the seconds of the next turn or with 0 for none, before it is asked for more."""
    start = run.scoreboard.best and submarket.narrow(run.scoreboard.best)
    job = MarketJob(submarket.market, run.translation.money_per_unit, start)
    try:
        for event in run_highs(run, job, first_turn, is_doubtful=run.precision.doubts_highs):
            if isinstance(event, Solution):
                _take_in_plan(run, submarket, event)
            else:
                yield event
    except SolverError:
        # HiGHS can crash on numbers beyond its range, where it was only asked for plans.
        if run.precision.trusts_highs:
            raise


def run_highs(
    run: Run, job: MarketJob | MatrixJob, first_turn: float, *, is_doubtful: bool
) -> Iterator[Solution | Resume]:
    """Yield HiGHS' verified solutions, and its pauses. Its bounds and reasons go to the run."""

    def is_stopped() -> bool:
        return run.scoreboard.is_stopped

    options = run.options
    gap = run.precision.step(run.bound or 0.0) * run.translation.money_per_unit / 2
    with borrowed_worker(is_stopped) as worker:
        if not worker:
            return
        limits = run.clock.remaining(), options.thread_count, options.seed, options.gap, gap
        for message in worker.solve(job, Settings(*limits, is_doubtful, first_turn), is_stopped):
            if isinstance(message, Solution):
                yield message
            elif isinstance(message, Paused):
                yield worker.resume
            else:
                _take_in_proof(run, message)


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
