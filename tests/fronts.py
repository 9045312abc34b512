"""Seeded small instances with a criterion, and their fronts by enumeration."""

import math
import random
from fractions import Fraction
from itertools import islice, pairwise

from tests import oracle, samples, variants

_MOST_PLANS = 300


def small(seed):
    """Returns the content, and its front: the best objective by the criterion's value."""
    rng = random.Random(seed)
    while True:
        data = samples.any_tiny(rng.randrange(10**9))
        plans = [plan for _, plan in islice(oracle.plans(data), _MOST_PLANS + 1)]
        if 3 < len(plans) <= _MOST_PLANS:
            break
    if rng.random() < 0.3:
        variants.add_rules(rng, data, rng.choices(plans, k=2), own=False)
    sense = rng.choice(["minimize", "maximize"])
    terms = variants.random_terms(rng, data)
    data["criterion"] = terms | {"sense": sense, "constant": rng.choice([0, 0, 2.5])}
    data.setdefault("constraints", [])
    pairs = []
    for plan in plans:
        if (value := variants.best_value(data, plan)) is not None:
            pairs.append((variants.sum_of(data["criterion"], variants.amounts(data, plan)), value))
    return data, efficient(pairs, *signs(data))


def signs(data):
    """Of the criterion and of the objective."""
    return -1 if data["criterion"].get("sense") == "maximize" else 1, variants.sign_of(data)


def efficient(pairs, second_sign, sign):
    front, best = {}, math.inf
    for second, value in sorted(pairs, key=lambda pair: (second_sign * pair[0], sign * pair[1])):
        if sign * value < best:
            best = sign * value
            front[second] = value
    return front


def hypervolume(front, found=None):
    """Of some points, by default the front's own, on the scale of the front's two ends."""
    if not front:
        return 0
    (first, top), *_, (last, bottom) = [*front.items(), *front.items()]
    edge = Fraction(11, 10)

    def scaled(second, value):
        return (second - first) / (last - first or 1), (value - bottom) / (top - bottom or 1)

    corners = [scaled(*point) for point in (found or front).items()]
    strips = pairwise([*sorted(corners), (edge, edge)])
    return float(sum(max(0, min(edge, b[0]) - a[0]) * max(0, edge - a[1]) for a, b in strips))
