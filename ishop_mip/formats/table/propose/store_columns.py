"""Which columns of numbers in a wide table are stores' prices, and which only look like it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.parse.words import TERMS, is_estimate
from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.counts import in_order_of_words
from ishop_mip.formats.table.propose.evidence import SUSPECT, Fit, Formula, Numbers
from ishop_mip.formats.table.propose.findings import IT, SURE, USUAL, Finding, doubt
from ishop_mip.formats.table.propose.names import telling_rows
from ishop_mip.formats.table.propose.profile import numbers_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.sheet import SAMPLE, Column

_MANY_ROWS = 6
_ASTRAY = 1.0  # in the logarithm of a ratio of prices
_NEAR = 0.4
_USUAL_COUNT = 10
_LARGEST_QUANTITY = 10_000
_BEST_RATING = 10
_UNLIKE_PRICES = "its numbers do not move with the prices"


class _Table(NamedTuple):
    """The columns that may be stores' prices, as numbers."""

    columns: list[Column]
    values: Numbers
    quantity: Numbers | None
    has_terms: list[bool]
    certain: set[Column]  # the user or the header says that they are prices
    currencies: dict[Column, str]  # of those that name one

    @classmethod
    def of(cls, survey: Survey) -> "_Table":
        named = {k: kind for k, (kind, _) in telling_rows(survey).items()} | survey.rows
        rows = [
            k
            for k in survey.items[: 2 * SAMPLE]
            if survey.labels[k] and named.get(k, "product") == "product"
        ]
        terms = [k for k, kind in named.items() if kind in TERMS]
        columns = survey.prices
        quantity = survey.column("wanted", "quantity")
        return cls(
            columns,
            numbers_in(columns, rows[:SAMPLE]),
            numbers_in([quantity], rows[:SAMPLE])[:, 0] if quantity else None,
            [any(text_of(column.cells[k]) for k in terms) for column in columns],
            {column for column in columns if survey.findings[column].strength > USUAL},
            {column: sign for column in columns if (sign := survey.currency_of(column))},
        )

    def may_be_counts(self, c: int) -> bool:
        return evidence.is_whole(self.values[:, c]) and self.columns[c] not in self.currencies

    def has_own_currency(self, c: int) -> bool:
        """Then its prices may be far from the others' in size."""
        sign = self.currencies.get(self.columns[c])
        return sign is not None and set(self.currencies.values()) != {sign}

    def lacks_terms(self, c: int) -> bool:
        """Every other store has its shipping, say, and this one has none."""
        return not self.has_terms[c] and 2 * sum(self.has_terms) >= len(self.columns)

    def without(self, gone: list[int]) -> "_Table":
        kept = [c for c in range(len(self.columns)) if c not in gone]
        columns = [self.columns[c] for c in kept]
        has_terms = [self.has_terms[c] for c in kept]
        return self._replace(columns=columns, values=self.values[:, kept], has_terms=has_terms)


def helpers(survey: Survey) -> Iterator[Finding]:
    """Columns named like Lowest or Target. Shops have such names too, so the numbers decide."""
    table = _Table.of(survey)
    suspects = [c for c, column in enumerate(table.columns) if _is_named_as_helper(survey, column)]
    stores = table.without(suspects)
    for c in suspects:
        column = table.columns[c]
        values = np.column_stack([stores.values, table.values[:, c]])
        last = len(stores.columns)
        own = table.values[:, c]
        formula = evidence.formula_for(values, last, table.quantity)
        fit = evidence.fits(values)[last]
        is_priced = (
            not np.isnan(own).all()
            and not (own < 0).any()
            and not (fit and (fit.is_far or fit.is_astray))
        )
        is_ever_lowest = not (own >= np.fmin.reduce(stores.values, 1, initial=np.inf))[
            ~np.isnan(own)
        ].all()
        if formula or not is_priced or is_estimate(column.label):
            names = (
                [repr(stores.columns[other].label) for other in formula.operands] if formula else []
            )
            yield Finding(
                column, "ignore", SURE, formula.what.format(*names) if formula else "a comparison"
            )
        elif table.has_terms[c] or not last:
            yield Finding(column, str(survey.role(column)), SURE)
        elif not is_ever_lowest and last > 1:
            yield Finding(column, "ignore", SURE, "a comparison, and never the lowest price")
        else:
            is_store = last == 1 or column in survey.owners
            roles = (str(survey.role(column)), "ignore")[:: 1 if is_store else -1]
            yield doubt(
                column, f"{IT} is named like a comparison, but holds prices of its own", *roles
            )


def _is_named_as_helper(survey: Survey, column: Column) -> bool:
    header = parse_header(survey.owners[column]) if column in survey.owners else column.header
    is_unowned_price = column.kind == "price" and column not in survey.owners
    return not column.is_stated and (header.whole_kind in ("sum", "comparison") or is_unowned_price)


def unlike_stores(survey: Survey) -> Iterator[Finding]:
    """One column is judged at a time, as each bends the evidence on the others."""
    table = _Table.of(survey)
    while len(table.columns) > 1 and set(table.columns) - table.certain:
        fits = evidence.fits(table.values)
        doubts: dict[Column, str] = {}
        if verdict := _computed(table, fits, doubts) or _unlike_prices(table, fits, doubts):
            finding = Finding(table.columns[verdict[0]], "ignore", SURE, verdict[1])
        elif doubts:
            finding = _doubted(table, *next(iter(doubts.items())))
        else:
            return
        yield finding
        c = next(c for c, column in enumerate(table.columns) if column is finding.target)
        if finding.role == "quantity":
            table = table._replace(quantity=table.values[:, c])
        table.certain.add(table.columns[c])
        table = table if finding.role == "store_prices" else table.without([c])


def _doubted(table: _Table, column: Column, why: str) -> Finding:
    c = table.columns.index(column)
    own = table.values[:, c]
    has_terms = table.has_terms[c]
    is_astray = why == _UNLIKE_PRICES
    roles = ["ignore", "store_prices"]
    if has_terms or (is_astray and column in table.currencies):
        roles.reverse()
    if table.may_be_counts(c) and np.nanmax(own) > 0:
        roles += ["multiple", "owned"]
        if table.quantity is None and np.nanmax(own) < 1000:
            roles.insert(0 if is_astray and not has_terms else 2, "quantity")
    return doubt(column, f"{IT} may be no store: {why}", *in_order_of_words(column, *roles))


Verdict = tuple[int, str] | None


def _computed(table: _Table, fits: list[Fit | None], doubts: dict[Column, str]) -> Verdict:
    found: dict[int, Formula] = {}
    for c in evidence.at_the_edges(len(table.columns)):
        if table.columns[c] in table.certain:
            continue
        if formula := evidence.formula_for(table.values, c, table.quantity):
            # A store has terms of its own, and its prices are like the others'.
            is_odd = bool((fit := fits[c]) and (fit.is_far or fit.is_astray))
            bits = formula.bits
            if table.lacks_terms(c):
                bits += 6
            if table.has_terms[c]:
                bits -= 5
            if is_odd:
                bits += 3
            found[c] = formula._replace(bits=bits)
    for c, formula in sorted(found.items(), reverse=True):
        rivals = [other for other in formula.operands if other in found]
        if formula.bits <= SUSPECT or any(
            _is_likelier_helper(table, fits, o, c, found) for o in rivals
        ):
            continue
        names = [repr(table.columns[other].label) for other in formula.operands]
        what = formula.what.format(*names)
        if formula.bits >= evidence.SURE and not _has_twin(table.values, c):
            return c, what
        doubts[table.columns[c]] = f"it is {what}"
    return None


def _is_likelier_helper(
    table: _Table, fits: list[Fit | None], other: int, c: int, found: dict[int, Formula]
) -> bool:
    """If a = b - c then b = a + c too. The helper is the one least like a price, or the last."""
    if c not in found[other].operands or found[other].bits <= SUSPECT:
        return False

    def oddness(column: int) -> tuple[bool, bool, int]:
        rest = [k for k in range(len(fits)) if k != column]
        with np.errstate(all="ignore"):
            ratios = np.abs(table.values[:, rest] / table.values[:, [column]])
            distance = evidence.typical(np.abs(np.log(ratios)), 0)
        return table.lacks_terms(column), not (distance < 0.4).any(), column

    return oddness(other) > oddness(c)


def _has_twin(values: Numbers, c: int) -> bool:
    """The lowest price can be that of one store throughout. Then only the names tell them apart."""
    same = (values == values[:, [c]]) | (np.isnan(values) & np.isnan(values[:, [c]]))
    return bool(same.all(axis=0).sum() > 1)


def _unlike_prices(table: _Table, fits: list[Fit | None], doubts: dict[Column, str]) -> Verdict:
    values = table.values
    count = len(table.columns)
    wholes = [evidence.is_whole(column) for column in values.T]
    counting = [evidence.counts_up(column) for column in values.T]

    def strangeness(c: int) -> tuple[bool, bool, bool, float]:
        fit = fits[c]
        away = abs(fit.level) + fit.scatter if fit and count > 2 else 0.0
        return table.lacks_terms(c), counting[c], count == 2 and wholes[c], away

    for c in sorted(range(count), key=strangeness, reverse=True):
        if table.columns[c] in table.certain or table.columns[c] in doubts:
            continue
        why, is_sure = _oddity(table, c, fits[c], wholes, counting[c] and not all(counting))
        if why and is_sure:
            return c, why
        if why:
            doubts[table.columns[c]] = why
            break
    return None


def _oddity(
    table: _Table, c: int, fit: Fit | None, wholes: list[bool], counts_up: bool
) -> tuple[str | None, bool]:
    """Why a column may hold no prices, and whether that is sure."""
    values = table.values
    count = len(table.columns)
    if not len(known := values[~np.isnan(values[:, c]), c]):
        return None, False
    is_lone_whole = table.may_be_counts(c) and 2 * sum(wholes) <= count
    is_scattered = bool(fit and fit.scatter > max(0.2, 2 * fit.usual))
    is_odd = bool(fit and fit.is_far) and not table.has_own_currency(c)
    is_odd |= bool(fit and fit.is_astray) and (count > 2 or is_lone_whole)
    is_odd |= is_scattered and is_lone_whole
    if is_lone_whole and not (table.has_terms[c] or _is_alike(table, c, fit)):
        is_odd = True
    if fit and table.lacks_terms(c):
        is_coarse = evidence.grain(known) > evidence.grain(np.delete(values, c, axis=1))
        is_odd |= is_coarse or abs(fit.level) > 0.5 or is_scattered
    if counts_up and (is_odd or len(known) >= _MANY_ROWS):
        numbers_the_rows = known[1] - known[0] == 1 and len(known) > 3
        return "it counts up", numbers_the_rows and not table.has_terms[c]
    if len(known) > 1 and (known < 0).mean() > 0.3:
        return "it holds negative numbers", False
    if is_odd:
        is_sure = fit is not None and _is_surely_no_price(table, c, fit, wholes[c])
        return _UNLIKE_PRICES, is_sure
    base = evidence.constant_multiple(values, c) if count > 2 and not table.has_terms[c] else None
    return (
        None if base is None else f"it is a fixed multiple of {table.columns[base].label!r}",
        False,
    )


def _is_alike(table: _Table, c: int, fit: Fit | None) -> bool:
    """Whether each of a column's few numbers is near another price of its row."""
    if fit and fit.rows >= _MANY_ROWS:
        return abs(fit.level) < _NEAR
    if np.nanmax(table.values[:, c]) <= _USUAL_COUNT:
        return False  # a few small counts are near cheap goods' prices by chance
    others = np.delete(table.values, c, axis=1)
    with np.errstate(all="ignore"):
        distances = np.fmin.reduce(np.abs(np.log(others / table.values[:, [c]])), axis=1)
    return not (distances > _NEAR).any()


def _is_surely_no_price(table: _Table, c: int, fit: Fit, is_whole: bool) -> bool:
    """Identifiers and ratings, beside stores that agree well. Never what could be a count."""
    known = table.values[~np.isnan(table.values[:, c]), c]
    if table.has_terms[c] or fit.rows < 4:
        return False
    if is_whole and known.min() > _LARGEST_QUANTITY and len(set(known)) == len(known):
        return fit.level > 4 * _ASTRAY
    is_rating = known.max() <= _BEST_RATING and evidence.grain(known) == 0.1
    is_astray = fit.scatter > max(_ASTRAY / 2, 3 * fit.usual) and not np.isnan(fit.usual)
    has_weight = fit.rows >= _MANY_ROWS * (1 if table.lacks_terms(c) else 2)
    return bool(is_astray and has_weight and is_rating)
