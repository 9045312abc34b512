"""The best total against the number of stores, the delivery time, or any second criterion."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from math import inf
from typing import TYPE_CHECKING, Any

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import InputError, unknown
from ishop_mip.files import PathLike
from ishop_mip.methods.own_heuristic import Heuristic, name_of, resolved
from ishop_mip.methods.registry import require_supported
from ishop_mip.problem.front import Front, OpenRegion
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.questions.diagnosis import explain_no_plan
from ishop_mip.questions.fronts.axes import Axis, Days, SecondCriterion, Stores
from ishop_mip.questions.fronts.envelope import Envelope, Point
from ishop_mip.questions.fronts.sweep import Sweep
from ishop_mip.solving.result import Result
from ishop_mip.solving.supervision import OnProgress
from ishop_mip.solving.verdict import verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES: dict[str, type[Axis]] = {"stores": Stores, "days": Days, "criterion": SecondCriterion}
_MAY_BE_DOMINATED = "It is not proven that no other plan is as good in both values."


class Tradeoff(Front[Result]):
    """A front: a dict of results by the second value. A notebook shows it as a table."""

    def plot(self) -> Figure:
        """Draw it as a matplotlib Figure."""
        from ishop_mip.report import tradeoff as view

        return view.chart(self)

    def write(self, path: PathLike) -> None:
        """Save the table or the plot.

        Args:
            path: Its suffix chooses the form: .json, .csv, .html, .png, .svg or .pdf.
        """
        from ishop_mip.report import tradeoff as view

        view.write(self, path)

    def _repr_html_(self) -> str:
        from ishop_mip.report import tradeoff as view

        return view.fragment(self)


def tradeoff(
    instance: Instance | Any,
    time_limit: float = 60,
    seed: int = 0,
    *,
    gap: float = 0.0,
    threads: int | None = None,
    at: datetime | str | None = None,
    progress: OnProgress | None = None,
    by: str | Any = "stores",
    steps: int | None = None,
    method: str | Heuristic = "hybrid",
    parameters: Mapping[str, Any] | Any = None,
) -> Tradeoff:
    """Find what fewer stores, a quicker delivery, or less of anything else would cost.

    After Ctrl-C or at the time limit, what is known so far is returned.

    Args:
        instance: What to buy, and from whom; or a model from `build_model`.
        time_limit: In seconds, for all the steps together.
        seed: For the random choices.
        gap: End each step once its plan is within this fraction of the bound.
        threads: By default, every core.
        at: Offers that have expired by this time are left out. By default, now.
        progress: Called about ten times a second with an object that has `stage`, `seconds`,
            `total` and `lower_bound`.
        by: "stores", "days" or "criterion". For a model, as in `instance_of`.
        steps: For a criterion: how many caps to spread over its range. By default every efficient
            plan is looked for; a model's expression must then take only whole values.
        method: As in `solve`. A heuristic of your own runs once, and its efficient plans count.
        parameters: Those of the method.

    Returns:
        A dict with a result for each efficient plan, by its second value. By stores, it has one
        for each cap from 1 up to the number that the cheapest plan uses. It also has `is_complete`,
        `open_regions`, `hypervolume`, `plot` and `write`.
    """
    options = {"time_limit": time_limit, "gap": gap, "seed": seed, "threads": threads}
    dispatcher = Dispatcher.checked(resolved(method), parameters, options, progress)
    if steps is not None and (type(steps) is not int or steps < 2):
        raise InputError("expected a whole number of at least 2", "steps")
    if isinstance(instance, Instance | str | os.PathLike):
        axis = _axis_of_instance(dispatcher, instance, by, steps, at)
    else:
        from ishop_mip.questions.fronts.model_axis import axis_of_model

        axis = axis_of_model(dispatcher, instance, by, has_steps=steps is not None)
    as_read = instance if isinstance(instance, Instance) else None
    return swept(axis, Envelope(), steps, as_read)


def _axis_of_instance(
    dispatcher: Dispatcher, instance: Any, by: object, steps: int | None, at: datetime | str | None
) -> Axis:
    require_instance(instance, "tradeoff")
    if not isinstance(by, str) or (steps is not None and by != "criterion"):
        raise InputError('this needs a model, or an instance with a criterion and by="criterion"')
    if by not in _AXES:
        raise unknown("trade-off", by, _AXES)
    available = instance.available_at(at)
    require_supported(dispatcher.method, available)
    return _AXES[by](dispatcher, available)


def swept(
    axis: Axis, envelope: Envelope, steps: int | None = None, as_read: Instance | None = None
) -> Tradeoff:
    """Fill an envelope, and give it as a front. With `as_read`, it says why there is no plan."""
    dispatcher = axis.dispatcher
    sweep = Sweep(axis, dispatcher, envelope)
    sweep.run(steps)
    points = envelope.points
    if steps is not None:
        wanted = {point.level for cap in sweep.even_caps(steps) if (point := envelope.best(cap))}
        points = [point for point in points if point.level in wanted]
    if isinstance(axis, Stores) and points:
        caps = range(1, points[-1].level + 1)
        results: dict[float, Result] = {cap: _under_cap(axis, envelope, cap) for cap in caps}
    else:
        results = {axis.key_of(each): _as_point(axis, envelope, each) for each in points}
    if not points:
        nothing = _under_cap(axis, envelope, inf)
        if nothing.status == "infeasible" and as_read:
            nothing = replace(nothing, reasons=explain_no_plan(dispatcher, axis.instance, as_read))
        results = {axis.loosest_value: nothing}
    if sweep.was_interrupted:
        results = {value: replace(each, interrupted=True) for value, each in results.items()}

    shown = envelope
    if len(points) < len(envelope.points):
        shown = Envelope(points, envelope.bounds)
    volumes = shown.hypervolume(lambda level: axis.sign * axis.value_of(level))
    regions = _open_regions(axis, shown)
    front = Tradeoff(
        results, axis.by, axis.name, axis.sign, regions, volumes, dispatcher.time.spent
    )
    latest = sweep.latest.statistics if sweep.latest else {}
    front.statistics = {"counts_yields": latest.get("counts_yields", False)}
    if dispatcher.time.evaluations:
        front.statistics["evaluations"] = dispatcher.time.evaluations
    front.stopped_by = _stopped_by(front, sweep, axis)
    return front


def _stopped_by(front: Tradeoff, sweep: Sweep, axis: Axis) -> str:
    if front.is_complete:
        return "proof"
    if sweep.was_interrupted:
        return "interrupt"
    if axis.is_spent:
        return "evaluations"
    return "time" if axis.dispatcher.time.is_spent else "end"


def _as_point(axis: Axis, envelope: Envelope, point: Point) -> Result:
    """A point's result, which is optimal once the point is proven efficient."""
    bound = _as_value(axis, min(envelope.bound(point.level), point.cost))
    result = replace(point.result, reasons=())
    is_efficient = envelope.is_efficient(point)
    return verdict(result, is_proven=is_efficient, bound=bound, doubt=_MAY_BE_DOMINATED)


def _under_cap(axis: Axis, envelope: Envelope, cap: float) -> Result:
    """What is known of the best plan within a cap."""
    instance = axis.instance if cap == inf else axis.capped(int(cap))
    result = Result("unknown", name_of(axis.dispatcher.method), 0.0, instance)
    if point := envelope.best(cap):
        seconds = point.result.seconds if point.level == cap else 0.0
        result = replace(point.result, instance=instance, seconds=seconds, reasons=())
    region = envelope.at(cap)
    return verdict(result, is_proven=not region.is_open, bound=_as_value(axis, region.bound))


def _open_regions(axis: Axis, envelope: Envelope) -> list[OpenRegion]:
    regions = []
    for region in envelope.regions():
        if region.is_open:
            low, high = sorted(map(axis.value_of, (region.low, region.high)))
            values = _as_value(axis, region.bound), _as_value(axis, region.known)
            regions.append(OpenRegion(low, high, *values))
    return sorted(regions, key=lambda region: region.low)


def _as_value(axis: Axis, cost: float) -> float | None:
    return None if abs(cost) == inf else axis.cost_sign * cost
