"""The best lot of one line, at a probe's rates."""

import numpy as np

from heuristics.core.market import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.certificates.certifier.workspace import NONE, Workspace


@inline
def items_in(work: Workspace, line: Record) -> float:
    return 1.0 if line.terms == NONE else work.terms[line.terms].items


@inline
def _credit(worth: float, units: float, need: float) -> float:
    return worth * (min(units, need) if worth > 0 else units)


@helper
def _bundle_credit(work: Workspace, line: Record, units: float) -> float:
    credit = 0.0
    terms = work.terms[line.terms]
    for k in range(terms.first, terms.end):
        product = work.contents[k].product
        more = (units - line.base) * work.contents[k].units
        credit += _credit(work.worth[product], more, work.need[product])
    return credit


@inline
def credit_for(work: Workspace, line: Record, units: float, worth: float) -> float:
    """What a lot is worth. `worth` is that of an offer's product; a bundle looks up its own."""
    if line.product == NONE:
        return _bundle_credit(work, line, units)
    return _credit(worth, units - line.base, work.need[line.product])


@inline
def least_lot(
    work: Workspace, line: Record, low: float, high: float, worth: float, probe: Record
) -> tuple[float, float, float]:
    """The value, units and goods of the best lot in a range; infinite if it holds none."""
    if line.terms != NONE:
        return _least_with_terms(work, line, low, high, worth, probe)
    cost = probe.goods_rate * line.price + probe.item_rate + probe.carriage_rate * line.carriage
    need = work.need[line.product]
    units = low
    if cost < min(0.0, worth):
        units = high
    elif cost < worth:
        units = min(high, max(low, line.base + need))
    return cost * units - _credit(worth, units - line.base, need), units, line.price * units


@helper
def _least_with_terms(
    work: Workspace, line: Record, low: float, high: float, worth: float, probe: Record
) -> tuple[float, float, float]:
    """A rung's value is linear but where a need is met, so only those lots and its ends count."""
    terms = work.terms[line.terms]
    unit_cost = probe.item_rate * terms.items + probe.carriage_rate * line.carriage
    least = 0.0 if low <= 0 else np.inf
    best = 0.0
    best_goods = 0.0
    for k in range(terms.first_rung, terms.end_rung):
        rung = work.rungs[k]
        first = np.ceil(max(rung.least, low) / terms.step) * terms.step
        last = np.floor(min(rung.most, high) / terms.step) * terms.step
        for turn in range(2 + 2 * (terms.end - terms.first) if first <= last else 0):
            units = last if turn else first
            if turn > 1:
                content = work.contents[terms.first + turn // 2 - 1]
                met = line.base + np.floor(work.need[content.product] / content.units)
                units = (np.floor(met / terms.step) + turn % 2) * terms.step
                if not first < units < last:
                    continue
            goods = rung.price * units + terms.fee
            value = probe.goods_rate * goods + unit_cost * units
            value -= credit_for(work, line, units, worth)
            if value < least:
                least = value
                best = units
                best_goods = goods
    return least, best, best_goods


@helper
def lot_at_most(work: Workspace, line: Record, units: float) -> float:
    if line.terms == NONE:
        return units
    terms = work.terms[line.terms]
    found = 0.0
    for k in range(terms.first_rung, terms.end_rung):
        if work.rungs[k].least <= units:
            found = np.floor(min(units, work.rungs[k].most) / terms.step) * terms.step
    return found


@helper
def lot_above(work: Workspace, line: Record, units: float) -> float:
    """There must be one."""
    if line.terms != NONE:
        terms = work.terms[line.terms]
        for k in range(terms.first_rung, terms.end_rung):
            if work.rungs[k].most > units:
                return max(work.rungs[k].least, (np.floor(units / terms.step) + 1) * terms.step)
    return units + 1


@helper
def lots_within(
    work: Workspace, line: Record, worth: float, probe: Record, slack: float
) -> tuple[float, float]:
    """The smallest and the largest lot whose value is within `slack` of the best lot's."""
    least, best, _ = least_lot(work, line, line.low, line.high, worth, probe)
    limit = least + slack + 1e-13 * abs(least)
    smallest = line.low
    below = best
    while smallest < below:
        middle = np.floor((smallest + below) / 2)
        if least_lot(work, line, line.low, middle, worth, probe)[0] <= limit:
            below = middle
        else:
            smallest = middle + 1
    above = best
    largest = line.high
    while above < largest:
        middle = np.ceil((above + largest) / 2)
        if least_lot(work, line, middle, line.high, worth, probe)[0] <= limit:
            above = middle
        else:
            largest = middle - 1
    return smallest, largest
