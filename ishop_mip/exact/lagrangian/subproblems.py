"""Subproblems from the market, and to and from plain data."""

import numpy as np

from heuristics.core.market import Floats, Integers, Records
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.kernels.workspace import LINE, Subproblem
from ishop_mip.exact.subtree import Subtree


def whole_problem(catalogue: Catalogue, multipliers: Floats) -> Subproblem:
    lines = _lines(catalogue, catalogue.market.by_store)
    return Subproblem(lines, np.arange(len(catalogue.pieces)), multipliers)


def packed(bound: float, problem: Subproblem) -> Subtree:
    lines, options, multipliers = problem
    columns = [lines[name] for name in ("offer", "forced", "room")]
    limits = np.concatenate([[len(lines)], *columns, options]).astype(np.int32)
    return Subtree(bound, limits, multipliers)


def unpacked(catalogue: Catalogue, subtree: Subtree) -> Subproblem:
    limits, count = subtree.limits.astype(np.int64), int(subtree.limits[0])
    offers, forced, room = limits[1 : 1 + 3 * count].reshape(3, count)
    lines = _lines(catalogue, offers)
    lines["forced"], lines["room"] = forced, room
    return Subproblem(lines, limits[1 + 3 * count :], subtree.multipliers)


def _lines(catalogue: Catalogue, positions: Integers) -> Records:
    offers, lines = catalogue.market.offers.take(positions), np.zeros(len(positions), LINE)
    for name in ("store", "product", "origin", "least", "step", "price", "carriage"):
        lines[name] = offers[name]
    lines["offer"], lines["room"], lines["share"] = positions, offers["stock"], 1.0
    return lines
