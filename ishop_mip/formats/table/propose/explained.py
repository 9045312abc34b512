"""How much of a sheet's own arithmetic a reading accounts for. Readings are ranked by it."""

import numpy as np

from ishop_mip.formats.table.propose import evidence
from ishop_mip.formats.table.propose.profile import numbers_in
from ishop_mip.formats.table.propose.survey import Survey
from ishop_mip.formats.table.propose.totals import divides
from ishop_mip.formats.table.sheet import SAMPLE

_UNUSED = ("sum", "ignore", "note", "comparison")
_MOST = 12  # columns of each sort


def explained_cells(survey: Survey) -> int:
    """The cells that it does not use, but that follow from its prices and quantities."""
    assumed = survey.role("amounts") or survey.sheet.mapping.assumes("amounts")
    counts = np.nan_to_num(survey.quantities[survey.items[:SAMPLE]], nan=1.0)
    if assumed == "line-totals" and survey.prices and divides(survey):
        counts = np.ones_like(counts)
    unused = [survey.values(column)[:, 0] for column in survey.columns(*_UNUSED)[:_MOST]]
    other_rows = [k for k, role in survey.rows.items() if role in _UNUSED][-SAMPLE:]
    stated = numbers_in(survey.sheet.columns[: 4 * _MOST], other_rows)
    cells = 0
    for price in survey.prices[:_MOST]:
        prices = survey.values(price)[:, 0]
        lines = counts * prices
        for totals in unused:
            if evidence.is_product(counts, prices, totals):
                cells += int((np.abs(lines - totals) < 0.011).sum())
        if (lines > 0).sum() > 1:
            cells += int((np.abs(stated - np.nansum(lines)) < 0.011).sum())
    return cells
