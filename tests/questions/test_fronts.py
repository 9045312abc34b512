"""The front of a model's objective against a second criterion."""

import math

import pyomo.environ as pyo
import pytest

from ishop_mip import InputError, Instance, build_model, generate, tradeoff
from tests import oracle

INSTANCE = generate.paper_like(4, 5, seed=3, discount="paper-store")
DATA = INSTANCE.to_dict()
PARCEL = dict(zip(INSTANCE.store_names, (9, 2, 5, 1, 7), strict=True))
UNIT = [(3 * k) % 7 for k in range(len(INSTANCE.offers))]


def emissions(model):
    parcels = sum(PARCEL[store] * model.used[store] for store in model.stores)
    return parcels + sum(UNIT[offer] * model.buy[offer] for offer in model.offers)


def true_front(data=DATA):
    points = []
    for total, plan in oracle.plans(data):
        used, _ = oracle.by_store(data, plan)
        emitted = sum(PARCEL[s] * used[s] for s in used) + sum(UNIT[k] * n for k, n in plan.items())
        points.append((emitted, total))
    front = {}
    for emitted, total in sorted(points):
        if total < min(front.values(), default=math.inf):
            front[emitted] = total
    return {emitted: float(total) for emitted, total in front.items()}


def totals(front):
    assert {result.status for result in front.values()} == {"optimal"}
    return {key: result.total for key, result in front.items()}


def test_a_whole_criterion_gives_every_efficient_plan():
    model = build_model(INSTANCE)
    assert totals(tradeoff(model, by=emissions(model), threads=1)) == true_front()
    assert len(true_front()) > 4


def test_a_model_that_is_no_variant_gets_the_same_front_and_is_left_as_it_was():
    model = build_model(INSTANCE)
    model.idle = pyo.Constraint(expr=sum(model.chosen.values()) <= 99)
    parts = list(model.component_map())
    assert totals(tradeoff(model, by=emissions(model), threads=1)) == true_front()
    assert (list(model.component_map()), model.total.active) == (parts, True)


def test_steps_are_efficient_and_reach_both_ends():
    model = build_model(INSTANCE)
    found = totals(tradeoff(model, by=0.5 * emissions(model), steps=4, threads=1))
    expected = {emitted / 2: total for emitted, total in true_front().items()}
    assert found.items() <= expected.items()
    assert (min(found), max(found)) == (min(expected), max(expected))
    assert 2 < len(found) <= 4


def test_of_equally_cheap_plans_the_one_with_the_least_criterion_counts():
    model = build_model(Instance.from_arrays([[5]] * 6 + [[9]]))
    criterion = sum(weight * model.buy[k] for k, weight in enumerate([6.5, 4, 2.5, 5, 3, 7, 1]))
    assert totals(tradeoff(model, by=criterion, steps=2, threads=1)) == {1: 9, 2.5: 5}


def test_a_front_has_a_table_and_a_plot(tmp_path):
    pytest.importorskip("matplotlib")
    model = build_model(INSTANCE)
    front = tradeoff(model, by=emissions(model), threads=1)
    front.write(tmp_path / "front.csv")
    header, first, *_ = (tmp_path / "front.csv").read_text().splitlines()
    assert (header, first.split(",")[0]) == ("criterion,total,extra,status", str(min(front)))
    assert front.plot().axes[0].lines[0].get_xdata().tolist() == list(front)
    assert "Criterion" in front._repr_html_()


def test_what_has_no_front_is_refused():
    model = build_model(INSTANCE)
    with pytest.raises(InputError, match="how many steps"):
        tradeoff(model, by=model.bill["1"])
    with pytest.raises(InputError, match="not linear"):
        tradeoff(model, by=model.buy[0] * model.buy[1])
    with pytest.raises(InputError, match="Pyomo expression"):
        tradeoff(model)
    with pytest.raises(InputError, match="needs a model"):
        tradeoff(INSTANCE, steps=3)
