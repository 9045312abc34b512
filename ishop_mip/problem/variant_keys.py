"""A variant as the keys of an instance file, and back."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field, PlainValidator, StrictBool, WithJsonSchema

from ishop_mip import limits
from ishop_mip.errors import InputError, located, quoted
from ishop_mip.problem import money
from ishop_mip.problem.offers import Offers, look_up
from ishop_mip.problem.records import Name, Record, positions_by_name
from ishop_mip.problem.terms import Bundle
from ishop_mip.problem.variant import (
    Criterion,
    Factors,
    Objective,
    OwnVariable,
    SideConstraint,
    Terms,
    Variant,
    exact,
)

Number = Annotated[float, PlainValidator(money.to_coefficient), WithJsonSchema({"type": "number"})]
Coefficients = dict[Annotated[str, PlainValidator(str, json_schema_input_type=str)], Number]


class _TermKeys(Record):
    """Coefficients: of offers and bundles by their numbers, and of the rest by their names."""

    buy: Coefficients = Field({})
    buy_bundle: Coefficients = Field({})
    items: Coefficients = Field({})
    used: Coefficients = Field({})
    bill: Coefficients = Field({})
    total: Number = 0.0
    variables: Coefficients = Field({})


class ConstraintKeys(_TermKeys):
    """A side constraint: a sum of terms, and its limits."""

    name: Name
    at_least: Number | None = None
    at_most: Number | None = None


class ObjectiveKeys(_TermKeys):
    """What is minimised or maximised in place of the total: a sum of terms, and a constant."""

    sense: Literal["minimize", "maximize"] = "minimize"
    constant: Number = 0.0

    @property
    def sign(self) -> int:
        return 1 if self.sense == "minimize" else -1


class CriterionKeys(ObjectiveKeys):
    """A second thing to minimise or maximise, for a front: a sum of terms, and a constant."""

    name: Name = "criterion"


class VariableKeys(Record):
    """A number that the solver chooses beside the plan."""

    name: Name
    at_least: Number | None = None
    at_most: Number | None = None
    integer: StrictBool = False


class Sellers(NamedTuple):
    """The parts of an instance that terms refer to."""

    stores: Mapping[str, int]
    offers: Offers
    bundles: Sequence[Bundle]


def read_variant(
    sellers: Sellers,
    constraints: Sequence[ConstraintKeys],
    objective: ObjectiveKeys | None,
    variables: Sequence[VariableKeys],
) -> Variant | None:
    """Read the keys of a variant. Returns None for a plain instance."""
    if not (constraints or objective or variables):
        return None
    positions_by_name(constraints, "constraints")
    reader = _TermReader(sellers, positions_by_name(variables, "variables"))
    rules = []
    for k, keys in enumerate(constraints):
        place = f"constraints[{k}]"
        if keys.at_least is None and keys.at_most is None:
            raise InputError("it needs at_least, at_most or both", place)
        rules.append(SideConstraint(keys.name, reader.terms(keys, place), *_limits(keys)))
    goal = None
    if objective:
        goal = Objective(reader.terms(objective, "objective"), objective.constant, objective.sign)
    own = tuple(OwnVariable(keys.name, *_limits(keys), keys.integer) for keys in variables)
    for k, variable in enumerate(own):
        if not variable.has_a_value:
            raise InputError("no value lies within its limits", f"variables[{k}]")
    return Variant(tuple(rules), goal, own)


def read_criterion(
    sellers: Sellers, keys: CriterionKeys | None, variables: Sequence[VariableKeys]
) -> Criterion | None:
    if not keys:
        return None
    reader = _TermReader(sellers, positions_by_name(variables, "variables"))
    return Criterion(reader.terms(keys, "criterion"), keys.constant, keys.sign, keys.name)


def variant_keys(
    variant: Variant, criterion: Criterion | None, stores: Sequence[str], offer_count: int
) -> dict[str, Any]:
    """Write a variant's keys. Defaults are left out, and terms are in the instance's order."""
    own = [variable.name for variable in variant.variables]

    def term_keys(terms: Terms) -> dict[str, Any]:
        bought = sorted(terms.buy.items())
        keys = {
            "buy": {str(k): _short(f) for k, f in bought if k < offer_count},
            "buy_bundle": {str(k - offer_count): _short(f) for k, f in bought if k >= offer_count},
            "used": _by_name(terms.used, stores),
            "bill": _by_name(terms.bill, stores),
            "total": _short(terms.total),
            "variables": _by_name(terms.own, own),
        }
        return {key: value for key, value in keys.items() if value}

    def objective_keys(objective: Objective) -> dict[str, Any]:
        keys: dict[str, Any] = {"sense": "minimize" if objective.sign > 0 else "maximize"}
        if objective.constant:
            keys["constant"] = _short(objective.constant)
        return keys | term_keys(objective.terms)

    document: dict[str, Any] = {}
    if variant.variables:
        document["variables"] = [
            {
                "name": each.name,
                **_limit_keys(each),
                **({"integer": True} if each.is_integer else {}),
            }
            for each in variant.variables
        ]
    if variant.constraints:
        document["constraints"] = [
            {"name": each.name, **_limit_keys(each), **term_keys(each.terms)}
            for each in variant.constraints
        ]
    if variant.objective:
        document["objective"] = objective_keys(variant.objective)
    if criterion:
        document["criterion"] = {"name": criterion.name, **objective_keys(criterion)}
    return document


class _TermReader:
    """Turns names into positions, and counts the terms against their limit."""

    def __init__(self, sellers: Sellers, variables: Mapping[str, int]) -> None:
        self._sellers = sellers
        self._variables = variables
        self._count = 0
        self._items_at: dict[int, list[tuple[int, int]]] = {}

    def terms(self, keys: _TermKeys, place: str) -> Terms:
        stores = self._sellers.stores
        buy: dict[int, float] = {}
        for position, factor, items in self._on_purchases(keys, place):
            buy[position] = _added(buy.get(position, 0.0), factor, items)
        terms = Terms(
            {position: factor for position, factor in buy.items() if factor},
            _by_position(keys.used, stores, "store", f"{place}.used"),
            _by_position(keys.bill, stores, "store", f"{place}.bill"),
            keys.total,
            _by_position(keys.variables, self._variables, "variable", f"{place}.variables"),
        )
        self._count += len(terms.buy) + len(terms.used) + len(terms.bill) + len(terms.own)
        with located(place):
            limits.require_at_most(self._count, limits.SIDE_TERMS, "terms up to here")
        return terms

    def _on_purchases(self, keys: _TermKeys, place: str) -> Iterator[tuple[int, float, int]]:
        """Each term on an offer or a bundle: its position, a coefficient, and a count of that."""
        stores, offers, bundles = self._sellers
        for text, factor in keys.buy.items():
            yield _number(text, len(offers), "offer", f"{place}.buy"), factor, 1
        for text, factor in keys.buy_bundle.items():
            bundle = _number(text, len(bundles), "bundle", f"{place}.buy_bundle")
            yield len(offers) + bundle, factor, 1
        for store, factor in _by_position(keys.items, stores, "store", f"{place}.items").items():
            for position, items in self._sold_at(store):
                yield position, factor, items

    def _sold_at(self, store: int) -> list[tuple[int, int]]:
        """The position of each of its offers and bundles, with the items in a unit."""
        stores, offers, bundles = self._sellers
        if not self._items_at:
            self._items_at = {position: [] for position in stores.values()}
            for position, seller in enumerate(offers.store.tolist()):
                self._items_at[seller].append((position, 1))
            for position, bundle in enumerate(bundles, len(offers)):
                self._items_at[stores[bundle.store]].append((position, bundle.items))
        return self._items_at[store]


def _added(coefficient: float, factor: float, count: int) -> float:
    """`coefficient + factor * count`, without the error that floats leave where terms cancel."""
    in_floats = coefficient + factor * count
    if coefficient * factor >= 0:
        return in_floats
    exactly = float(exact(coefficient) + exact(factor) * count)
    # Stored fingerprints hold the sum in floats, so that stays wherever it is as good.
    return in_floats if math.isclose(in_floats, exactly, rel_tol=1e-15) else exactly


def _number(text: str, count: int, kind: str, place: str) -> int:
    is_number = text.isascii() and text.isdigit() and len(text) < 20
    if not (is_number and int(text) < count):
        known = f"they are numbered from 0 to {count - 1}" if count else "the instance has none"
        raise InputError(f"there is no {kind} number {quoted(text)}: {known}", place)
    return int(text)


def _by_position(
    factors: Mapping[str, float], known: Mapping[str, int], kind: str, place: str
) -> dict[int, float]:
    found = {look_up(name, known, kind, place): factor for name, factor in factors.items()}
    return {position: factor for position, factor in found.items() if factor}


def _by_name(factors: Factors, names: Sequence[str]) -> dict[str, float]:
    return {names[k]: _short(factor) for k, factor in sorted(factors.items())}


def _limits(keys: ConstraintKeys | VariableKeys) -> tuple[float, float]:
    at_least = -math.inf if keys.at_least is None else keys.at_least
    at_most = math.inf if keys.at_most is None else keys.at_most
    return at_least, at_most


def _limit_keys(limited: SideConstraint | OwnVariable) -> dict[str, float]:
    keys = {"at_least": limited.at_least, "at_most": limited.at_most}
    return {key: _short(limit) for key, limit in keys.items() if math.isfinite(limit)}


def _short(number: float) -> float:
    """A number as the file has it, where a whole one has no point."""
    return int(number) if number == int(number) else number
