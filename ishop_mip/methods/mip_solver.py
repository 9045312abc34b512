"""Hand a model to HiGHS, or to another solver whose claim HiGHS must then confirm."""

from collections.abc import Callable, Iterator
from typing import Any

from ishop_mip.exact.highs.jobs import (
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

Pace = Callable[[Worker], bool]  # may suspend or resume it, and says whether it is to go on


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


def run_other_solver(
    solver: Any, clock: Clock, job: MatrixJob, settings: Settings
) -> Iterator[News]:
    """As `run_highs`, for an `OtherSolver`. Its claim counts as one run of HiGHS."""
    from ishop_mip.exact.other_solvers.solver import confirming_seconds

    began = clock.elapsed()
    given = job.start if job.start is not None and solver.takes_start() else None
    seconds = min(settings.seconds, clock.remaining())
    values, claim = solver.solve(job.matrix, given, seconds, settings.log)
    if values is not None:
        yield Solution.of(job.matrix.objective(values), values)
    if claim is None:
        return
    seconds = confirming_seconds(clock.elapsed() - began)
    settings = settings._replace(seconds=seconds, claim=claim, log=False)
    yield Finish(solver.unconfirmed)  # the reason stands unless a proof follows
    best = job.start if values is None else values
    for news in run_highs(clock, job._replace(start=best), settings):
        if not isinstance(news, StartAccepted):
            yield news


def start_statistics(source: str, solver: Any) -> dict[str, Any]:
    """For a solver that is about to be given a start. Only HiGHS tells whether it takes it."""
    is_unknown = solver is not None and solver.takes_start()
    return {"start_from": source, "start_accepted": None if is_unknown else False}
