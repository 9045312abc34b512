"""What a user's rows and bounds say about single offers and stores, in the market's own terms."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from heuristics.core.records import Floats, Integers, Records
from ishop_mip.methods.own_model.form import LEEWAY, NONE, ModelForm

_MOST_CASE_STORES = 6


class Restrictions(NamedTuple):
    """Every solution of the model keeps to them."""

    offers: Records  # the market's, with less stock
    pieces: Records  # the market's, narrowed; some to nothing
    fewest: Integers  # units, by offer
    cases: list[dict[int, bool]]  # whether some stores are used; one of these holds
    open_rows: Integers  # the user's rows that are not wholly said by the above


def restrictions_of(form: ModelForm) -> Restrictions:
    offers = form.market.offers.copy()
    pieces = form.market.pieces.copy()
    fewest, most = form.limits("buy")
    must_open, may_open = form.limits("used")
    stock = np.where(may_open[offers["store"]] > 0, np.minimum(offers["stock"], most), 0)
    stock = np.floor(stock / offers["step"]) * offers["step"]
    offers["stock"] = np.where(stock >= offers["least"], stock, 0)
    pieces["most"][form.limits("chosen")[1] <= 0] = 0
    is_required = must_open > 0
    is_required[offers["store"][fewest > 0]] = True

    owner = _store_of_columns(form)
    rows = form.rows
    is_open = np.diff(form.rows.indptr) > 0
    for row in np.flatnonzero(is_open).tolist():
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        columns = rows.indices[span]
        limits = (form.row_lower[row], form.row_upper[row])
        store = owner[columns[0]]
        if len(columns) == 1 and form.matrix.is_integer[columns[0]] and store != NONE:
            is_open[row] = False  # it is one of the bounds above
        elif store != NONE and (owner[columns] == store).all():
            is_required[store] |= not limits[0] - LEEWAY <= 0 <= limits[1] + LEEWAY
            factors = dict(zip(columns.tolist(), rows.data[span].tolist(), strict=True))
            is_open[row] = not _narrow_pieces(form, pieces, store, factors, limits)
    cases = _cases(form, is_open, is_required)
    return Restrictions(
        offers, pieces, np.ceil(fewest - 1e-6).astype(np.int64), cases, np.flatnonzero(is_open)
    )


def _store_of_columns(form: ModelForm) -> Integers:
    market = form.market
    owner = np.full(len(form.lower) + 1, NONE)
    owner[form.columns["buy"]] = market.offers["store"]
    owner[form.columns["used"]] = np.arange(len(market.stores))
    owner[form.columns["chosen"]] = owner[form.columns["goods"]] = market.pieces["store"]
    return owner[:-1]


def _narrow_pieces(
    form: ModelForm,
    pieces: Records,
    store: int,
    factors: dict[int, float],
    limits: tuple[float, float],
) -> bool:
    """A row on one store's order is a limit of its pieces, if it goes by goods alone or by items
    alone. Returns whether it does."""

    def factors_of(name: str, positions: Any) -> Floats:
        return np.array(
            [factors.get(column, 0.0) for column in form.columns[name][positions].tolist()]
        )

    first_offer, end_offer, first, end = form.market.stores[store].item()[:4]
    sold = form.market.by_store[first_offer:end_offer]
    offers = form.market.offers[sold]
    by_offer = factors_of("buy", sold)
    own = np.arange(first, end)
    constants = factors_of("chosen", own) + factors_of("used", [store])
    by_goods = factors_of("goods", own)
    for_price, for_items = (_common_factor(by_offer, offers[name]) for name in ("price", "items"))
    if for_price is not None and not (for_price and offers["fee"].any()):
        _narrow(pieces, own, "low", "high", by_goods + for_price, constants, limits)
    elif for_items is not None and not by_goods.any():
        _narrow(pieces, own, "fewest", "most", np.full(len(own), for_items), constants, limits)
    else:
        return False
    return True


def _common_factor(factors: Floats, amounts: Integers) -> float | None:
    factor = factors[amounts.argmax()] / amounts.max() if amounts.any() else 0.0
    return factor if (np.abs(factors - factor * amounts) <= 1e-12 * np.abs(factors)).all() else None


def _narrow(
    pieces: Records,
    own: Integers,
    low: str,
    high: str,
    slopes: Floats,
    constants: Floats,
    limits: tuple[float, float],
) -> None:
    """To where `slope * amount + constant` is within the limits, but for rounding."""
    for k, slope, constant in zip(own.tolist(), slopes.tolist(), constants.tolist(), strict=True):
        size = abs(constant) + abs(slope) * pieces[high][k]
        ends = (
            limits[0] - constant - LEEWAY * (1 + size),
            limits[1] - constant + LEEWAY * (1 + size),
        )
        if slope:
            least, most = sorted(end / slope for end in ends)
            pieces[low][k] = max(pieces[low][k], np.ceil(min(least, 2.0**61)))
            pieces[high][k] = min(pieces[high][k], np.floor(max(most, -1.0)))
        elif not ends[0] <= 0 <= ends[1]:
            pieces["most"][k] = 0


def _cases(form: ModelForm, is_open: Any, is_required: Any) -> list[dict[int, bool]]:
    """Short rows on which stores are used are tried out case by case, and marked as not open."""
    store_of = np.full(len(form.lower) + 1, NONE)
    store_of[form.columns["used"]] = np.arange(len(is_required))
    rows = form.rows
    taken = []
    columns: set[int] = set()
    for row in sorted(np.flatnonzero(is_open), key=np.diff(rows.indptr).__getitem__):
        own = rows.indices[rows.indptr[row] : rows.indptr[row + 1]]
        if (store_of[own] != NONE).all() and len(columns | set(own.tolist())) <= _MOST_CASE_STORES:
            taken.append(row)
            columns.update(own.tolist())
    is_open[taken] = False
    required = dict.fromkeys(np.flatnonzero(is_required).tolist(), True)
    listed = sorted(columns)
    factors = rows[taken][:, listed].toarray() if taken else np.zeros((0, 0))
    cases = []
    noise = LEEWAY * (1 + np.abs(factors).sum(axis=1))
    for uses in product((False, True), repeat=len(listed)):
        activity = factors @ np.array(uses)
        case = dict(zip(store_of[listed].tolist(), uses, strict=True))
        holds = (
            (form.row_lower[taken] - noise <= activity)
            & (activity <= form.row_upper[taken] + noise)
        ).all()
        if holds and all(case.get(store, True) for store in required):
            cases.append(case | required)
    return cases
