"""Which columns of numbers in a wide table are stores' prices, and which only look like it."""

from typing import NamedTuple

import numpy as np

from ishop_mip.formats.table.infer import evidence
from ishop_mip.formats.table.infer.evidence import SURE, SUSPECT, Finding, Fit, Numbers
from ishop_mip.formats.table.infer.profile import numbers_in
from ishop_mip.formats.table.layout import Layout
from ishop_mip.formats.table.parse.cells import text_of
from ishop_mip.formats.table.sheet import SAMPLE, Column

_MANY_ROWS = 6
_ASTRAY = 1.0  # in the logarithm of a ratio of prices
_LARGEST_QUANTITY, _BEST_RATING = 10_000, 10
_LONG_HINT = "if each row is one offer, say --column store=NAME --column price=NAME"


class _Table(NamedTuple):
    layout: Layout
    columns: list[Column]
    values: Numbers
    has_terms: list[bool]
    certain: set[Column]  # the user or the header says that they are prices

    def lacks_terms(self, c: int) -> bool:
        """Every other store has its shipping, say, and this one has none."""
        return not self.has_terms[c] and 2 * sum(self.has_terms) >= len(self.columns)

    def without(self, c: int) -> "_Table":
        return self._replace(
            columns=self.columns[:c] + self.columns[c + 1 :],
            values=np.delete(self.values, c, axis=1),
            has_terms=self.has_terms[:c] + self.has_terms[c + 1 :],
        )

    def ask(self, c: int, cause: str) -> Exception:
        column = self.columns[c]
        choices = [column.ignoring(), column.choice("store_prices", "a store's prices")]
        if "quantity" not in self.layout.shared and evidence.is_whole(self.values[:, c]):
            choices.append(column.choice("quantity", "how many you want"))
        cause = f"{column.label!r} may be no store: {cause}"
        return self.layout.sheet.doubt(cause, *choices, column=column)


def real_stores(
    layout: Layout, columns: list[Column], named: set[Column], rows: list[int], terms: list[int]
) -> list[Column]:
    """`rows` are those of products. On sure evidence a helper is left out; else it is a doubt."""
    has_terms = [any(text_of(column.cells[k]) for k in terms) for column in columns]
    certain = named | {column for column in columns if column.is_stated}
    table = _Table(layout, columns, numbers_in(columns, rows[:SAMPLE]), has_terms, certain)
    doubts: dict[Column, str] = {}
    while len(table.columns) > 1:
        quantity = layout.shared.get("quantity")
        amounts = numbers_in([quantity], rows[:SAMPLE])[:, 0] if quantity else None
        fits = evidence.fits(table.values)
        verdict = _computed(table, amounts, fits, doubts) or _unlike_prices(table, fits, doubts)
        if not verdict:
            break
        layout.leave_out(table.columns[verdict[0]], verdict[1])
        table = table.without(verdict[0])
    for c, column in enumerate(table.columns):
        if column in doubts:
            raise table.ask(c, doubts[column])
    return table.columns


Verdict = tuple[int, str] | None


def _computed(
    table: _Table, quantity: Numbers | None, fits: list[Fit | None], doubts: dict[Column, str]
) -> Verdict:
    doubts.clear()
    found: dict[int, Finding] = {}
    for c in evidence.at_the_edges(len(table.columns)):
        if table.columns[c] in table.certain:
            continue
        if finding := evidence.formula_for(table.values, c, quantity):
            # A store has terms of its own, and its prices are like the others'.
            is_odd = bool((fit := fits[c]) and (fit.is_far or fit.is_astray))
            bits = finding.bits + 6 * table.lacks_terms(c) - 5 * table.has_terms[c] + 3 * is_odd
            found[c] = finding._replace(bits=bits)
    for c, finding in sorted(found.items(), reverse=True):
        rivals = [other for other in finding.operands if other in found]
        if finding.bits <= SUSPECT or any(
            _is_likelier_helper(table, fits, o, c, found) for o in rivals
        ):
            continue
        names = [repr(table.columns[other].label) for other in finding.operands]
        what = finding.what.format(*names)
        if finding.bits >= SURE and not _has_twin(table.values, c):
            return c, what
        doubts[table.columns[c]] = f"it is {what}"
    return None


def _is_likelier_helper(
    table: _Table, fits: list[Fit | None], other: int, c: int, found: dict[int, Finding]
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
    values, count = table.values, len(table.columns)
    wholes = [evidence.is_whole(column) for column in values.T]
    counting = [evidence.counts_up(column) for column in values.T]

    def strangeness(c: int) -> tuple[bool, bool, bool, float]:
        fit = fits[c]
        away = abs(fit.level) + fit.scatter if fit and count > 2 else 0.0
        return table.lacks_terms(c), counting[c], count == 2 and wholes[c], away

    for c in sorted(range(count), key=strangeness, reverse=True):
        column, fit, known = table.columns[c], fits[c], values[~np.isnan(values[:, c]), c]
        if column in table.certain or not len(known) or column in doubts:
            continue
        is_lone_whole = wholes[c] and 2 * sum(wholes) <= count
        is_odd = bool(fit and (fit.is_far or (fit.is_astray and (count > 2 or is_lone_whole))))
        is_off = bool(fit and fit.scatter > max(0.2, 2 * fit.usual)) and is_lone_whole
        if fit and table.lacks_terms(c):
            is_coarse = evidence.grain(known) > evidence.grain(np.delete(values, c, axis=1))
            is_off |= is_coarse or abs(fit.level) > 0.5 or fit.scatter > max(0.2, 2 * fit.usual)
        if counting[c] and (is_odd or is_off or len(known) >= _MANY_ROWS) and not all(counting):
            if known[1] - known[0] == 1 and len(known) > 3 and not table.has_terms[c]:
                return c, "it counts up"
            doubts[column] = "it counts up"
        elif (known < 0).any() and len(known) > 1 and (known < 0).mean() > 0.3:
            doubts[column] = "it holds negative numbers"
        elif is_odd or is_off:
            if fit and _is_surely_no_price(table, c, fit, wholes[c]):
                return c, "its numbers do not move with the prices"
            doubts[column] = f"its numbers do not move with the other prices ({_LONG_HINT})"
        elif (
            count > 2
            and not table.has_terms[c]
            and (base := evidence.constant_multiple(values, c)) is not None
        ):
            doubts[column] = f"it is a fixed multiple of {table.columns[base].label!r}"
        if column in doubts:
            break  # it has bent the evidence on the others
    return None


def _is_surely_no_price(table: _Table, c: int, fit: Fit, is_whole: bool) -> bool:
    """Identifiers and ratings, beside stores that agree well. Never what could be a quantity."""
    known = table.values[~np.isnan(table.values[:, c]), c]
    if table.has_terms[c] or fit.rows < 4:
        return False
    if is_whole and known.min() > _LARGEST_QUANTITY and len(set(known)) == len(known):
        return fit.level > 4 * _ASTRAY
    is_rating = known.max() <= _BEST_RATING and evidence.grain(known) == 0.1
    is_astray = fit.scatter > max(_ASTRAY / 2, 3 * fit.usual) and not np.isnan(fit.usual)
    has_weight = fit.rows >= _MANY_ROWS * (1 if table.lacks_terms(c) else 2)
    return bool(
        is_astray and has_weight and (is_rating or (is_whole and "quantity" in table.layout.shared))
    )
