"""The best lot of one line, at a probe's rates."""

import numpy as np

from heuristics.core.records import Record
from heuristics.jit.decorators import helper, inline
from ishop_mip.certificates.certifier.workspace import NONE, Workspace


@inline
def items_in(workspace: Workspace, line: Record) -> float:
    return 1.0 if line.terms == NONE else workspace.terms[line.terms].items


@inline
def _credit(multiplier: float, units: float, need: float) -> float:
    return multiplier * (min(units, need) if multiplier > 0 else units)


@helper
def _bundle_credit(workspace: Workspace, line: Record, units: float) -> float:
    credit = 0.0
    terms = workspace.terms[line.terms]
    for k in range(terms.first, terms.end):
        product = workspace.contents[k].product
        more = (units - line.base) * workspace.contents[k].units
        credit += _credit(workspace.multipliers[product], more, workspace.need[product])
    return credit


@inline
def credit_for(workspace: Workspace, line: Record, units: float, multiplier: float) -> float:
    """What a lot earns. `multiplier` is that of an offer's product; a bundle looks up its own."""
    if line.product == NONE:
        return _bundle_credit(workspace, line, units)
    return _credit(multiplier, units - line.base, workspace.need[line.product])


@inline
def least_lot(
    workspace: Workspace, line: Record, low: float, high: float, multiplier: float, probe: Record
) -> tuple[float, float, float]:
    """The value, units and goods of the best lot in a range; infinite if it holds none."""
    if line.terms != NONE:
        return _least_with_terms(workspace, line, low, high, multiplier, probe)
    cost = probe.goods_rate * line.price + probe.item_rate + probe.carriage_rate * line.carriage
    cost += line.toll
    need = workspace.need[line.product]
    units = low
    if cost < min(0.0, multiplier):
        units = high
    elif cost < multiplier:
        units = min(high, max(low, line.base + need))
    return cost * units - _credit(multiplier, units - line.base, need), units, line.price * units


@helper
def _least_with_terms(
    workspace: Workspace, line: Record, low: float, high: float, multiplier: float, probe: Record
) -> tuple[float, float, float]:
    """The value, units and goods of the best lot in a range, for a line with lot rules.

    A rung's value is linear but where a need is met, so only those lots and its ends count.
    """
    terms = workspace.terms[line.terms]
    unit_cost = probe.item_rate * terms.items + probe.carriage_rate * line.carriage + line.toll
    least = 0.0 if low <= 0 else np.inf
    best = 0.0
    best_goods = 0.0
    for k in range(terms.first_rung, terms.end_rung):
        rung = workspace.rungs[k]
        first = np.ceil(max(rung.least, low) / terms.step) * terms.step
        last = np.floor(min(rung.most, high) / terms.step) * terms.step
        if first <= last:
            for turn in range(2 + 2 * (terms.end - terms.first)):
                units = last if turn else first
                if turn > 1:
                    content = workspace.contents[terms.first + turn // 2 - 1]
                    met = line.base + np.floor(workspace.need[content.product] / content.units)
                    units = (np.floor(met / terms.step) + turn % 2) * terms.step
                    if not first < units < last:
                        continue
                goods = rung.price * units + terms.fee
                value = probe.goods_rate * goods + unit_cost * units
                value -= credit_for(workspace, line, units, multiplier)
                if value < least:
                    least = value
                    best = units
                    best_goods = goods
    return least, best, best_goods


@helper
def lot_at_most(workspace: Workspace, line: Record, units: float) -> float:
    if line.terms == NONE:
        return units
    terms = workspace.terms[line.terms]
    found = 0.0
    for k in range(terms.first_rung, terms.end_rung):
        if workspace.rungs[k].least <= units:
            found = np.floor(min(units, workspace.rungs[k].most) / terms.step) * terms.step
    return found


@helper
def lot_above(workspace: Workspace, line: Record, units: float) -> float:
    """The smallest lot of more than so many units. The line must have one."""
    if line.terms != NONE:
        terms = workspace.terms[line.terms]
        for k in range(terms.first_rung, terms.end_rung):
            if workspace.rungs[k].most > units:
                next_multiple = (np.floor(units / terms.step) + 1) * terms.step
                return max(workspace.rungs[k].least, next_multiple)
    return units + 1


@helper
def lots_within(
    workspace: Workspace, line: Record, multiplier: float, probe: Record, slack: float
) -> tuple[float, float]:
    """The smallest and the largest lot whose value is within `slack` of the best lot's."""
    least, best, _ = least_lot(workspace, line, line.low, line.high, multiplier, probe)
    limit = least + slack + 1e-13 * abs(least)
    smallest = line.low
    below = best
    while smallest < below:
        middle = np.floor((smallest + below) / 2)
        if least_lot(workspace, line, line.low, middle, multiplier, probe)[0] <= limit:
            below = middle
        else:
            smallest = middle + 1
    above = best
    largest = line.high
    while above < largest:
        middle = np.ceil((above + largest) / 2)
        if least_lot(workspace, line, middle, line.high, multiplier, probe)[0] <= limit:
            above = middle
        else:
            largest = middle - 1
    return smallest, largest
