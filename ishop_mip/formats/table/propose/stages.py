"""The order in which the rules report. Each stage sees the roles that the earlier ones found."""

from ishop_mip.formats.table.propose import (
    groups,
    long_columns,
    long_rows,
    multipliers,
    names,
    other_columns,
    product_names,
    sale_prices,
    store_columns,
    term_columns,
    totals,
    wide_columns,
    wide_rows,
)
from ishop_mip.formats.table.propose.survey import Rule, Survey

Stages = list[list[Rule]]

_CHECKS: Stages = [
    [
        names.unclear_headers,
        term_columns.differing_shipping,
        term_columns.differing_minimums,
        term_columns.discounts_by_offer,
        term_columns.stock_flags,
        term_columns.packs,
    ],
    [totals.line_totals, totals.column_totals],
]
LONG: Stages = [
    [names.stated_columns, long_columns.named, names.owned_columns],
    [sale_prices.sale_prices],
    [long_columns.missing_price],
    [long_columns.missing_names, long_columns.descriptions_of_stores],
    [names.stated_rows, long_rows.named, long_rows.incomplete],
    [long_rows.contradicted_blanks],
    [long_rows.unnamed_sums, long_rows.sums_of_other_sheets],
    [term_columns.sizes, long_columns.bare_quantity],
    [multipliers.in_long_table],
    [
        other_columns.availability,
        other_columns.histories,
        other_columns.variants,
        other_columns.unknown_numbers,
        other_columns.pricing_names,
        other_columns.unknown_counts,
        other_columns.stock_of_ones_own,
        product_names.specifications,
        product_names.lines_of_one_code,
    ],
    *_CHECKS,
]
WIDE_COLUMNS: Stages = [
    [names.stated_columns, wide_columns.products, wide_columns.about_the_product],
    [term_columns.sizes, names.owned_columns],
    [names.stated_rows, groups.line_totals, groups.no_sellers, sale_prices.sale_prices],
    [groups.prices],
    [groups.other_columns],
    [groups.only_totals, multipliers.in_wide_table],
    [product_names.second_names],
    [names.stated_rows],
    [wide_columns.notes, wide_columns.terms_of_no_store, wide_columns.no_prices],
]
WIDE_REST: Stages = [
    [store_columns.helpers],
    [store_columns.unlike_stores],
    [wide_rows.named, wide_rows.without_prices],
    [wide_rows.sums],
    [wide_rows.out_of_place, wide_rows.odd_ends],
    *_CHECKS,
]


def run(survey: Survey, stages: Stages) -> Survey:
    for rules in stages:
        survey = survey.after(rules)
    return survey
