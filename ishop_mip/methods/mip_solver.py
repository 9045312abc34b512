"""Hand a model to HiGHS, or to another solver whose claim HiGHS must then confirm."""

import math
from collections.abc import Callable, Iterator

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
from ishop_mip.exact.highs.process import Worker, borrowed_worker
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.run import BaseRun
from ishop_mip.solving.verdict import BEYOND_PRECISION

Pace = Callable[[Worker], bool]  # may suspend or resume it, and says whether it is to go on


def settings_of(run: BaseRun, absolute_gap: float, *, is_doubtful: bool) -> Settings:
    """HiGHS' settings for a proof, from the run's options and precision."""
    return Settings(
        seconds=math.inf,
        threads=run.options.thread_count,
        seed=run.options.seed,
        relative_gap=run.options.gap,
        absolute_gap=absolute_gap,
        is_doubtful=is_doubtful,
        is_too_fine=run.precision.trusts_highs and run.precision.is_too_fine_for_highs,
        log=run.options.log,
    )


def ask_solver(
    run: BaseRun,
    job: MarketJob | MatrixJob,
    settings: Settings,
    start_from: str,
    pace: Pace | None = None,
) -> Iterator[Solution | Bound]:
    """Yield the verified solutions and the trusted bounds of the run's MIP solver.

    The rest of its news goes into the run's statistics and doubt. `start_from` names what found the
    job's start.
    """
    solver = run.options.solver
    is_trusted = run.precision.trusts_highs
    if job.start is not None:
        # Only HiGHS tells whether it has taken a start.
        is_untold = solver is not None and solver.takes_start()
        run.statistics.update(start_from=start_from, start_accepted=None if is_untold else False)
    if not is_trusted:
        run.doubt = BEYOND_PRECISION
    if solver:
        reports = _run_other_solver(run, job, settings)
    else:
        reports = run_highs(run.clock, job, settings, pace)
    try:
        for news in reports:
            match news:
                case StartAccepted():
                    run.statistics["start_accepted"] = True
                case Finish(reason) if is_trusted:
                    run.doubt = reason or run.doubt
                case Solution():
                    yield news
                case Bound() if is_trusted:
                    yield news
    except SolverError:
        # HiGHS can crash on numbers beyond its range, where it was only asked for plans.
        if solver or is_trusted:
            raise


def run_highs(
    clock: Clock, job: MarketJob | MatrixJob, settings: Settings, pace: Pace | None = None
) -> Iterator[News]:
    """Yield HiGHS' verified solutions and its bounds. `pace` is asked many times a second."""
    with borrowed_worker(lambda: bool(clock.halt[0])) as worker:
        if not worker:
            return

        def is_stopped() -> bool:
            return bool(clock.halt[0]) or (pace is not None and not pace(worker))

        settings = settings._replace(seconds=min(settings.seconds, clock.remaining()))
        yield from worker.solve(job, settings, is_stopped)


def _run_other_solver(
    run: BaseRun, job: MarketJob | MatrixJob, settings: Settings
) -> Iterator[News]:
    """Run another solver in this process, where a market's model is also built for it."""
    from ishop_mip.exact.highs.market_matrix import market_matrix

    if isinstance(job, MatrixJob):
        yield from _solve_and_confirm(run, job, settings)
    elif built := market_matrix(job):
        for news in _solve_and_confirm(run, MatrixJob(built.matrix, built.start), settings):
            yield built.by_offer(news) if isinstance(news, Solution) else news
    else:
        yield Bound(math.inf)


def _solve_and_confirm(run: BaseRun, job: MatrixJob, settings: Settings) -> Iterator[News]:
    """Yield another solver's solution, and then the news of HiGHS, which checks its claim."""
    from ishop_mip.exact.other_solvers.solver import confirming_seconds

    solver = run.options.solver
    clock = run.clock
    began = clock.elapsed()
    given = job.start if job.start is not None and solver.takes_start() else None
    values, claim = solver.solve(job.matrix, given, clock.remaining(), settings.log)
    if values is not None:
        yield Solution.of(job.matrix.objective(values), values)
    if claim is None:
        return
    seconds = confirming_seconds(clock.elapsed() - began)
    settings = settings._replace(seconds=seconds, claim=claim, log=False)
    best = job.start if values is None else values
    for news in run_highs(clock, job._replace(start=best), settings):
        if not isinstance(news, StartAccepted | Finish):
            yield news
    yield Finish(solver.unconfirmed)  # a reason only shows where there is no proof
