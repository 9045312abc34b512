"""The published methods, as functions of a Run."""

import math
from collections.abc import Callable
from typing import Any

from heuristics.literature import constructive
from heuristics.literature.branch_and_bound import branch_and_bound
from heuristics.literature.cellular import cellular
from heuristics.literature.memetic import paper_memetic
from heuristics.literature.swarm import paper_swarm
from ishop_mip.solving.run import Run


def _randomised(search: Callable[..., None]) -> Callable[[Run, Any], None]:
    def method(run: Run, parameters: Any) -> None:
        with run.stage("heuristics"):
            search(run.incumbent, parameters, run.rng)

    return method


def _constructive(rule: int) -> Callable[[Run, Any], None]:
    return _randomised(lambda incumbent, *_: constructive.construct(incumbent, rule))


def bb(run: Run, _: object) -> None:
    with run.stage("tree"):
        if branch_and_bound(run.incumbent):
            # Its pruning ignores gains as small as the rounding of its running sums.
            cost = run.incumbent.cost
            run.raise_bound(
                cost - 64 * run.precision.error(cost) if run.incumbent.plan else math.inf
            )


ma_paper = _randomised(paper_memetic)
pso_paper = _randomised(paper_swarm)
cellular_search = _randomised(cellular)
greedy = _constructive(constructive.GREEDY)
forecasting = _constructive(constructive.FORECASTING)
minmin = _constructive(constructive.MINMIN)
