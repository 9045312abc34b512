"""A reference front: the result file of its best plan, with the key `front` beside it.

That key holds the result of each point, and the bound under each cap. So a later sweep carries on.
"""

import math
from dataclasses import replace
from typing import Any

from ishop_mip.dispatch import Dispatcher
from ishop_mip.errors import InputError
from ishop_mip.problem.claims import match_purchases
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import price_plan
from ishop_mip.questions.fronts.axes import SecondCriterion
from ishop_mip.questions.fronts.envelope import Envelope
from ishop_mip.questions.tradeoff import swept
from ishop_mip.solving.result import Result
from ishop_mip.version import __version__

Document = dict[str, Any]


def sweep_job(instance: Instance, stored: Document | None, seconds: float) -> Document:
    """Sweep for so long, from what is stored, and return what is to be stored then."""
    dispatcher = Dispatcher.checked("hybrid", None, {"time_limit": seconds, "threads": 1})
    axis = SecondCriterion(dispatcher, instance)
    envelope = Envelope()
    earlier_seconds = 0.0
    if stored:
        earlier_seconds = float(stored["seconds"])
        for point in filter(None, map(axis.point, stored_results(instance, stored))):
            envelope.add_point(point)
        for cap, bound in stored["front"]["bounds"]:
            envelope.add_bound(_or_infinity(cap), _or_infinity(bound))
    front = swept(axis, envelope)
    points = [result for result in front.values() if result.total is not None]
    bounds = [[_or_none(cap), _or_none(bound)] for cap, bound in envelope.bounds]
    keys = ("total", "purchases", "bundles", "variables", "criterion")
    return front.loosest.to_dict() | {
        "status": front.status,
        "seconds": earlier_seconds + front.seconds,
        "version": __version__,
        "fingerprint": instance.fingerprint(),
        "front": {
            "hypervolume": list(front.hypervolume),
            "points": [{k: v for k, v in each.to_dict().items() if k in keys} for each in points],
            "bounds": bounds,
        },
    }


def stored_results(instance: Instance, stored: Document) -> list[Result]:
    """The points of a stored front, each priced again."""
    results = []
    for point in stored["front"]["points"]:
        plan, faults, _ = match_purchases(instance, point)
        variables = {name: float(value) for name, value in point.get("variables", {}).items()}
        pricing = price_plan(instance, plan, values=tuple(variables.values()) or None)
        if faults := [*faults, *pricing.violations]:
            raise InputError(f"a stored plan of the front is wrong: {faults[0]}")
        result = Result("feasible", "hybrid", 0.0, instance, plan, pricing.total)
        results.append(replace(result, objective=float(pricing.value), variables=variables))
    return results


def _or_none(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _or_infinity(number: float | None) -> float:
    return math.inf if number is None else float(number)
