"""The model as an LP or MPS file, with every digit of every number.

Pyomo's own writers print floats, and an exact MIP solver would take their error for a part of the
problem.
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.numeric_types import RegisterNumericType
from pyomo.core.base.label import TextLabeler
from pyomo.repn.standard_repn import generate_standard_repn

from heuristics.core.market import Market
from ishop_mip.errors import InputError
from ishop_mip.model import formulate
from ishop_mip.model.data import Data, Model, Piece
from ishop_mip.model.expressions import variables_in
from ishop_mip.model.side_constraints import add_variant
from ishop_mip.problem import money, tariff
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.variant import exact

RegisterNumericType(Fraction)
_ONE = "ONE_VAR_CONSTANT"  # a variable that carries the objective's constant


class _Row(NamedTuple):
    """A constraint, or the objective."""

    name: str
    sense: str  # as in MPS: N for the objective, or E, G or L
    terms: list[tuple[str, Any]]
    side: Any = 0


class _Column(NamedTuple):
    """A variable."""

    name: str
    low: Any
    high: Any
    is_whole: bool


def model_text(instance: Instance, market: Market, suffix: str) -> str:
    model = formulate(_exact_data(instance, market), Fraction(instance.unit, money.MICROS))
    if any(not variables_in(row.expr) for row in model.demand.values()):
        raise InputError("there is no model to export, as no lot fits one of the quantities")
    if instance.variant:
        add_variant(model, instance.variant, number=lambda factor: Fraction(exact(factor)))
    rows, columns = _rows_and_columns(model)
    return "\n".join([*(_lp if suffix == ".lp" else _mps)(rows, columns), ""])


def _exact_data(instance: Instance, market: Market) -> Data:
    def exactly(pieces: list[Piece], source: list[tariff.Piece], scale: Fraction) -> list[Piece]:
        by_start = {(piece.low, piece.fewest): piece for piece in source}
        return [
            piece._replace(
                rate=scale * Fraction(by_start[piece.low, piece.fewest].rate, tariff.WHOLE),
                fixed=scale * Fraction(by_start[piece.low, piece.fewest].fixed, tariff.WHOLE),
                carry=scale if piece.carry else 0,
            )
            for piece in pieces
        ]

    data = Data(market)
    unit = instance.unit
    data.basket = exactly(
        data.basket, tariff.basket_tariff(instance.basket_discount, unit), Fraction(1)
    )
    for j, store in enumerate(instance.stores):
        source = tariff.store_tariff(store, instance.discount_of(store), unit)
        data.tariff[j] = exactly(data.tariff[j], source, instance.factor_of(store))
    return data


def _rows_and_columns(model: Model) -> tuple[list[_Row], list[_Column]]:
    label = TextLabeler()
    columns = {}

    def linear(expression: Any) -> tuple[list[tuple[str, Any]], Any]:
        form = generate_standard_repn(expression, quadratic=False)
        for variable in form.linear_vars:
            if id(variable) not in columns:
                bounds = variable.lb, variable.ub
                columns[id(variable)] = _Column(label(variable), *bounds, variable.is_integer())
        names = [columns[id(variable)].name for variable in form.linear_vars]
        return list(zip(names, form.linear_coefs, strict=True)), form.constant

    objective = next(model.component_data_objects(pyo.Objective, active=True))
    # Not every reader of MPS knows a sense, so what is to be maximised is negated.
    terms, constant = linear(int(objective.sense) * objective.expr)
    rows = [_Row(objective.name, "N", [*terms, (_ONE, constant)])]
    for constraint in model.component_data_objects(pyo.Constraint):
        low, body, high = constraint.to_bounded_expression()
        terms, constant = linear(body)
        sides = [("e", "E", low)] if constraint.equality else [("l", "G", low), ("u", "L", high)]
        rows += [
            _Row(f"c_{prefix}_{label(constraint)}_", sense, terms, side - constant)
            for prefix, sense, side in sides
            if side is not None
        ]
    return rows, [*columns.values(), _Column(_ONE, 1, 1, False)]


def _number(value: Any) -> str:
    if isinstance(value, int):
        return str(value)
    exact = Fraction(value)
    return money.plain(money.EXACT.divide(Decimal(exact.numerator), exact.denominator))


def _lp(rows: list[_Row], columns: list[_Column]) -> Iterator[str]:
    for row in rows:
        if row.sense == "N":
            yield "min"
        yield f"{row.name}:"
        for name, value in row.terms or [(_ONE, 0)]:
            sign = "+" if value >= 0 else ""
            yield f"{sign}{_number(value)} {name}"
        relation = {"N": None, "E": "=", "G": ">=", "L": "<="}[row.sense]
        yield f"{relation} {_number(row.side)}\n" if relation else "\ns.t.\n"
    yield "bounds"
    for name, low, high, _ in columns:
        lowest = "-inf" if low is None else _number(low)
        highest = "+inf" if high is None else _number(high)
        yield f"  {lowest} <= {name} <= {highest}"
    yield "general"
    yield from (f"  {column.name}" for column in columns if column.is_whole)
    yield "end"


def _mps(rows: list[_Row], columns: list[_Column]) -> Iterator[str]:
    entries: dict[str, list[str]] = {column.name: [] for column in columns}
    yield from ("NAME ishop", "ROWS")
    for row in rows:
        yield f" {row.sense}  {row.name}"
        for name, value in row.terms:
            entries[name].append(f"    {name} {row.name} {_number(value)}")
    yield "COLUMNS"
    yield "    MARKER 'MARKER' 'INTORG'"
    yield from (entry for column in columns if column.is_whole for entry in entries[column.name])
    yield "    MARKER 'MARKER' 'INTEND'"
    yield from (entry for c in columns if not c.is_whole for entry in entries[c.name])
    yield "RHS"
    yield from (f"    RHS {row.name} {_number(row.side)}" for row in rows if row.side)
    yield "BOUNDS"
    for name, low, high, is_whole in columns:
        yield f" MI BOUND {name}" if low is None else f" LO BOUND {name} {_number(low)}"
        if high is not None:
            yield f" UP BOUND {name} {_number(high)}"
        elif is_whole:  # or some readers would take it for a binary
            yield f" PL BOUND {name}"
    yield "ENDATA"
