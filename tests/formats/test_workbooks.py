"""Number formats, merged cells, and the workbooks of other programs."""

import io
import zipfile

import pytest

from ishop_mip import InputError, read, solve
from ishop_mip.formats.table.source.number_format import Shown, shown_by
from tests.formats.test_tables import as_workbook
from tests.support import FIXTURES

WORKBOOKS = FIXTURES / "workbooks"  # saved by LibreOffice


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("$#,###.00", Shown("$", 2)),
        ("#.##", Shown("", 2)),
        ("General", Shown()),
        ("#,##0,", Shown()),
        ("0.00E+00", Shown()),
        ("# ?/?", Shown()),
        (r"_-* #,##0.00\ _€_-;\-* #,##0.00\ _€_-", Shown("", 2)),
        ("*€0.0", Shown("", 1)),
        ('"a;b"0.0', Shown("", 1)),
        ("[Red]0.00 €", Shown("€", 2)),
        ("[<10]0.0000;0.00", Shown("", 4)),
        ("[<1]0.0000;0.00", Shown("", 2)),
        ("[$RM-4409]#,##0.00", Shown("MYR", 2)),
        (r"[$S/.-280A]\ #,##0.00", Shown("PEN", 2)),
        ('"S/ "#,##0.00', Shown("S/", 2)),
        ("[$¥-411]#,##0", Shown("JPY", 0)),
        ("[$¥-804]#,##0.00", Shown("CNY", 2)),
        ("[$R-1C09] 0.00", Shown("ZAR", 2)),
        ("[$$-en-AU]0.00", Shown("AUD", 2)),
        ("[$-409]0.00", Shown("", 2)),
        ("0.0%", Shown("", 1, is_percent=True)),
        ('0"%"', Shown("", 0, suffix="%")),
        ('0.00" €/kg"', Shown("€", 2, suffix=" /kg")),
    ],
)
def test_a_number_format_is_taken_apart(code, shown):
    assert shown_by(code, 5) == shown


def in_formats(*codes):
    def format_prices(workbook):
        for row, code in enumerate(codes, 2):
            workbook.active[f"C{row}"].number_format = code

    rows = [("Item", "Store", "Price"), ("a", "x", 100), ("a", "y", 10)]
    return as_workbook({"offers": rows}, format_prices)


@pytest.mark.parametrize(
    ("codes", "own", "other"),
    [(("[$¥-411]0", "[$¥-804]0"), "JPY", "CNY"), (("[$$-1009]0", "[$$-409]0"), "CAD", "USD")],
)
def test_one_sign_in_two_locales_is_two_currencies(file, codes, own, other):
    with pytest.raises(InputError, match="mixed currencies"):
        read(path := file(in_formats(*codes)))
    assert solve(read(path, currency=own, rates={other: 20})).total == 100


def test_the_default_dollar_alone_is_any_dollar(file):
    assert solve(read(file(in_formats("[$$-409]0", "[$$-409]0")), currency="CAD")).total == 10


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_workbooks_are_read_as_they_look(kind):
    instance = read(WORKBOOKS / f"looks.{kind}", currency="EUR", rates={"MYR": 0.2})
    offers = instance.to_dict()["offers"]
    assert [(offer["product"], offer["store"], offer["price"]) for offer in offers] == [
        ("Tea", "Alba", 12.5),
        ("Tea", "Brio", 20),
        ("Mug", "Brio", 15),
        ("Mug", "Alba", 4.5),
    ]
    terms = [(store.currency, store.tax, store.shipping) for store in instance.stores]
    assert terms == [(None, 10, 0), ("MYR", 0, 0)]
    assert offers[0]["expires"].startswith("2999-02-01")
    assert offers[3]["url"] == "https://example.com/mug"


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_an_error_in_other_workbooks_is_no_blank(kind):
    with pytest.raises(InputError, match="row 2, column 'Alba': '#DIV/0!' is not a number"):
        read(WORKBOOKS / f"error.{kind}")


def test_a_cell_that_is_repeated_without_end_is_refused(file):
    source = zipfile.ZipFile(WORKBOOKS / "error.ods")
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            repeated = b'<table:table-row table:number-rows-repeated="99999999" '
            archive.writestr(name, source.read(name).replace(b"<table:table-row ", repeated, 1))
    with pytest.raises(InputError, match="cells"):
        read(file(buffer.getvalue()))


@pytest.mark.parametrize(("meaning", "total"), [("kit", 500), ("each", 590)])
def test_a_merged_price_is_for_a_kit_or_for_each(file, meaning, total):
    rows = [("Item", "Alba", "Brio"), ("Camera", 500, 310), ("Lens", "", 280)]
    path = file(as_workbook({"offers": rows}, lambda book: book.active.merge_cells("B2:B3")))
    assert solve(read(path, assume={"merged": meaning})).total == total


@pytest.mark.parametrize(("code", "currency"), [("[$¥-411]0", "JPY"), ('0 "Ft"', "HUF")])
def test_whole_amounts_in_another_currency_are_prices_and_no_counts(file, code, currency):
    def format_prices(workbook):
        for _, foreign, own in workbook.active["A2:C4"]:
            foreign.number_format = code
            own.number_format = "0.00 €"

    rows = [("Item", "Alba", "Brio"), ("a", 300, 3.1), ("b", 420, 3.5), ("c", 210, 2.4)]
    path = file(as_workbook({"offers": rows}, format_prices))
    assert solve(read(path, currency="EUR", rates={currency: "0.01"})).total == 8.6


def test_a_table_that_begins_in_the_second_column_keeps_its_cells_in_place():
    offers = read(WORKBOOKS / "from_column_b.ods").offers
    assert offers.price.tolist() == [10, 9, 20, 19, 5, 6, 7, 8]


def test_a_format_gives_a_time_its_unit(file):
    def in_weeks(workbook):
        workbook.active["D2"].number_format = '0\\ "weeks"'

    rows = [("Item", "Store", "Price", "Lead time"), ("a", "x", 1, 3)]
    assert solve(read(file(as_workbook({"offers": rows}, in_weeks)))).delivery_days == 21


def test_a_sign_in_an_unknown_locale_is_a_currency_of_its_own(file):
    with pytest.raises(InputError, match="mixed currencies"):
        read(file(in_formats("[$$-409]0", "[$$-4809]0")))
    assert solve(read(file(in_formats("[$$-4809]0", "[$$-4809]0")), currency="SGD")).total == 10


def cell(text, attributes='office:value-type="string"'):
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def number(value, text, attributes=""):
    return cell(text, f'office:value-type="float" office:value="{value}" {attributes}')


def as_ods(*cells, row="", styles=""):
    """A wide table of two stores, with these cells as the prices of its one product."""
    spaces = {name: name for name in ("office", "table", "text", "style")} | {"number": "datastyle"}
    declared = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in spaces.items()
    )
    header = "".join(map(cell, ("Item", "Alba", "Brio")))
    rows = f"<table:table-row>{header}</table:table-row>"
    rows += f"<table:table-row {row}>{cell('pen')}{''.join(cells)}</table:table-row>"
    table = f'<table:table table:name="S">{rows}</table:table>'
    content = f"<office:automatic-styles>{styles}</office:automatic-styles>"
    content += f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {declared}>{content}</office:document-content>",
        )
    return buffer.getvalue()


def test_an_ods_fraction_is_its_value(file):
    path = file(as_ods(number(1.5, "1 1/2"), number(1.25, "1 1/4")))
    assert read(path).offers.price.tolist() == [1.5, 1.25]


def test_an_ods_sign_is_told_by_its_locale(file):
    styles = "".join(
        f'<number:currency-style style:name="N{country}"><number:currency-symbol '
        f'number:language="{language}" number:country="{country}"/></number:currency-style>'
        f'<style:style style:name="{country}" style:data-style-name="N{country}"/>'
        for language, country in (("ja", "JP"), ("zh", "CN"))
    )
    yen = number(200, "¥200", 'table:style-name="JP"')
    yuan = number(15, "¥15", 'table:style-name="CN"')
    path = file(as_ods(yen, yuan, styles=styles))
    assert solve(read(path, currency="JPY", rates={"CNY": 20})).total == 200


@pytest.mark.parametrize(
    ("price", "row", "message"),
    [
        (
            cell(
                "#DIV/0!",
                'table:formula="of:=1/0" office:value-type="string" office:string-value=""',
            ),
            "",
            "'#DIV/0!' is not a number",
        ),
        (cell("x" * 30_000), 'table:number-rows-repeated="50000"', "characters are over"),
        (
            number(1, 1, 'table:number-rows-spanned="20000"'),
            'table:number-rows-repeated="20000"',
            "cells are over",
        ),
    ],
    ids=["an error", "a long text", "a long merge"],
)
def test_an_ods_cell_that_cannot_be_read_is_refused(file, price, row, message):
    with pytest.raises(InputError, match=message):
        read(file(as_ods(number(1, 1), price, row=row)))
