"""Run one method under the clock, report its progress, and hand back its checked Result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, TypeVar

from ishop_mip.exact.highs.process import retire_idle_workers
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving import conclusion
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.translation import Translation
from ishop_mip.solving.verdict import verdict

State = TypeVar("State")

_LAST_MOMENT = 0.01  # seconds; a solver that keeps the time limit itself may end so much early


class Progress(NamedTuple):
    """What a `progress` callback receives, about ten times a second."""

    stage: str
    seconds: float
    total: float | None
    lower_bound: float | None


OnProgress = Callable[[Progress], object]


@dataclass(frozen=True)
class Route(Generic[State]):
    """A way through a solve: on our own market, or on a user's whole model.

    Attributes:
        instance: What the result is about.
        begin: Makes the state of the run. It returns None if there is plainly no plan.
        method: Works on that state until it is done or stopped.
        standing: Tells the total and the bound so far.
        conclude: Fills a blank result from the state.
    """

    instance: Instance
    begin: Callable[[Options, Clock], State | None]
    method: Callable[[State], None]
    standing: Callable[[State], tuple[float | None, float | None]]
    conclude: Callable[[State, Result], Result]


def market_route(
    problem: Instance | Translation, method: Callable[[Run], None], start: Plan | None = None
) -> Route[Run]:
    """The route of every instance, and of each variant that suits our bounds."""
    instance = problem if isinstance(problem, Instance) else problem.instance

    def begin(options: Options, clock: Clock) -> Run | None:
        if instance.is_short:
            return None
        return Run(problem, options, clock, start)

    return Route(instance, begin, method, conclusion.standing, conclusion.conclude)


def supervise(
    route: Route[State], name: str, options: Options, progress: OnProgress | None = None
) -> Result:
    """Take a route within the time limit. `name` is the method's, for the result."""
    clock = Clock(options.time_limit)
    run: State | None = None
    has_begun = False

    def work() -> None:
        nonlocal run, has_begun
        run = route.begin(options, clock)  # which takes long on a large instance
        has_begun = True
        if run and not clock.halt[0]:
            route.method(run)

    def tick() -> None:
        if progress and run:
            progress(Progress(clock.stages.current, clock.elapsed(), *route.standing(run)))

    clock.run(work, tick)
    if clock.was_interrupted:
        retire_idle_workers()
    result = Result("unknown", name, 0.0, route.instance, interrupted=clock.was_interrupted)
    if has_begun:
        result = route.conclude(run, result) if run else verdict(result, is_proven=True)
    if result.status == "unknown" and not result.reasons:
        result = replace(result, reasons=(_why_unknown(clock, name),))
    if not (result.limit_reached or clock.remaining() > _LAST_MOMENT):
        result = replace(result, limit_reached="time")
    stages = clock.stages.seconds()
    return replace(result, seconds=sum(stages.values()), stages=stages)


def with_preparation(result: Result, seconds: float) -> Result:
    """The same result, with so much more time spent before its run."""
    stages = result.stages | {"prepare": result.stages.get("prepare", 0.0) + seconds}
    trace = tuple((when + seconds, total) for when, total in result.trace)
    return replace(result, seconds=result.seconds + seconds, stages=stages, trace=trace)


def _why_unknown(clock: Clock, name: str) -> str:
    if clock.was_interrupted:
        return "The run was interrupted before it had found a plan."
    if not clock.remaining():
        return "The time ran out before a plan was found."
    return f"{name} found no plan, and cannot prove that there is none; hybrid can."
