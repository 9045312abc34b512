"""Rules for products whose names take more than one column."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ishop_mip.formats.table.parse import words
from ishop_mip.formats.table.parse.headers import parse_header
from ishop_mip.formats.table.propose.findings import IT, SURE, Finding, doubt
from ishop_mip.formats.table.propose.other_columns import undecided
from ishop_mip.formats.table.propose.profile import numbers_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.propose.wide_columns import lone_columns
from ishop_mip.formats.table.sheet import SAMPLE, Column
from ishop_mip.safe_text import is_web_address

_VARIANTS = words.phrases("value, variant, variante, wert, valeur, valore, waarde, ausführung")


def second_names(survey: Survey) -> Iterator[Finding]:
    """In a wide table, a row with a quantity and prices is a product, though its code be blank."""
    blanks = [k for k in survey.items[: 10 * SAMPLE] if not survey.labels[k]]
    if not blanks or survey.column("second_name"):
        return
    lone = lone_columns(survey)
    prices = survey.prices + [column for column in lone if not survey.profile(column).texts]
    is_priced = ~np.isnan(numbers_in(prices, blanks)).all(axis=1)
    blanks = np.array(blanks)[is_priced].tolist()
    counted = [k for k in blanks if survey.quantities[k] > 0]
    texts = [column for column in lone if survey.profile(column).is_text]
    named = [c for c in texts if c.kind != "unit" and any(c.texts[k] for k in counted or blanks)]
    if not named:
        return
    best = max(named, key=lambda c: (all(c.texts[k] for k in counted), len(set(c.texts))))
    if counted:
        yield Finding(best, "second_name", SURE, "it names what has no other name")
    elif blanks[0] < max((k for k in survey.items if survey.labels[k]), default=0):
        yield doubt(best, f"{IT} may name the rows that have no name", "second_name", "note")


def specifications(survey: Survey) -> Iterator[Finding]:
    """Resistors of 1k and of 10k are two products, though one column calls both a resistor."""
    if survey.has_list:
        return
    # Where no header says "product", a detail such as a rating may be a part of the name too.
    is_named = any(parse_header(c.label).kind == "product" for c in survey.columns("product"))
    kinds = (None,) if is_named else (None, "detail")
    for column in undecided(survey):
        is_named_so = _is_named_as_variant(column)
        is_text = survey.profile(column).texts
        may_specify = is_named_so or (is_text and column.header.kind in kinds)
        if may_specify and _tells_apart(survey, column):
            if is_named_so and is_text:
                yield Finding(column, "match", SURE)
            else:
                cause = f"one product is offered with different values of {IT}"
                yield doubt(column, cause, "match", "note")


def lines_of_one_code(survey: Survey) -> Iterator[Finding]:
    """Ask whether another column tells apart the rows of one name that want different quantities.

    A bill of materials may call both a knob and a cable "generic".
    """
    wanted = survey.column("wanted", "quantity")
    if not wanted or survey.has_list or survey.column("match"):
        return
    if survey.is_constant_for(survey.products, wanted):
        return
    texts = [column for column in undecided(survey) if survey.profile(column).is_text]
    for column in sorted(texts, key=lambda c: (c.header.kind != "product", c.header.rank)):
        names = list(map("\n".join, zip(survey.products, column.texts, strict=True)))
        if column.header.kind in ("product", None) and survey.is_constant_for(names, wanted):
            cause = f"one product has several quantities, with different values of {IT}"
            yield doubt(column, cause, "match", "note")
            return


def _is_named_as_variant(column: Column) -> bool:
    return words.folded(column.label) in _VARIANTS


def _tells_apart(survey: Survey, column: Column) -> bool:
    """Whether a store has one name with several values, which are not just each listing's own."""
    values = defaultdict(set)
    stores_of_name = defaultdict(set)
    stores_of_value = defaultdict(set)
    for k in survey.items[: 10 * SAMPLE]:
        if (value := column.texts[k].casefold()) and not is_web_address(value):
            name = survey.products[k]
            values[name, survey.stores[k]].add(value)
            stores_of_name[name].add(survey.stores[k])
            stores_of_value[name, value].add(survey.stores[k])
    if all(len(own) == 1 for own in values.values()):
        return False
    is_compared = any(len(stores) > 1 for stores in stores_of_name.values())
    is_shared = any(len(stores) > 1 for stores in stores_of_value.values())
    return _is_named_as_variant(column) or is_shared or not is_compared
