"""Tables as people save them."""

import csv
import io
import re
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from ishop_mip import InputError, InputWarning, read, solve
from tests.support import TABLES, ishop, ishop_json, market

NAMES = ("offers", "list", "stores", "wide")
ROWS = {name: list(csv.reader((TABLES / f"{name}.csv").read_text().splitlines())) for name in NAMES}
AMOUNT = re.compile(r"\d+\.\d+")
SYNONYMS = {
    "product": "Item",
    "store": "Seller",
    "price": "Unit Price (EUR)",
    "shipping": "Delivery",
}
SYNONYMS |= {"quantity": "Qty", "stock": "In stock", "url": "Link", "minimum_order": "Min. order"}


def as_text(rows, delimiter=",", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **({"lineterminator": "\n"} | options)).writerows(rows)
    return buffer.getvalue()


def as_workbook(sheets, edit=lambda workbook: None):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([float(c) if re.fullmatch(r"[\d.]+", str(c)) else c or None for c in row])
    edit(workbook)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def amounts(rows, spell):
    return [
        [AMOUNT.sub(lambda found: spell(float(found[0])), cell) for cell in row] for row in rows
    ]


def german(amount):
    return f"{amount:,.2f}".translate(str.maketrans(",.", ".,"))


SAVINGS = {
    "BOM": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_text(rows, "\t", lineterminator="\r\n").encode("utf-16"),
    "Windows code page": lambda rows: as_text(amounts(rows, "{:.2f} €".format)).encode("cp1252"),
    "old Mac line ends": lambda rows: as_text(rows, lineterminator="\r"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "pipes": lambda rows: as_text(rows, "|"),
    "Excel's sep line": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "all quoted": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: as_text(amounts(rows, german), ";"),
    "decimal commas in quotes": lambda rows: as_text(amounts(rows, german)),
    "thousands with commas": lambda rows: as_text(amounts(rows, "${:,.2f}".format)),
    "thousands with spaces": lambda rows: as_text(
        amounts(rows, lambda x: german(x).replace(".", "\xa0"))
    ),
    "thousands with apostrophes": lambda rows: as_text(
        amounts(rows, lambda x: f"CHF {x:,.2f}".replace(",", "'"))
    ),
    "a title": lambda rows: as_text([["My offers", "March 2027"], [], *rows]),
    "blank rows": lambda rows: as_text([line for row in rows for line in ([], [""] * 3, row)]),
    "a margin": lambda rows: as_text([["", *row, ""] for row in rows]),
    "stray spaces": lambda rows: as_text([[f" {cell}\xa0 " for cell in row] for row in rows]),
    "a repeated header": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "synonyms": lambda rows: as_text([[SYNONYMS.get(cell, cell) for cell in row] for row in rows]),
    "shouted headers": lambda rows: as_text(
        [[c.upper() if c.islower() else c for c in rows[0]], *rows[1:]]
    ),
    "short rows": lambda rows: re.sub(r",+\n", "\n", as_text(rows)),
    "xlsx": lambda rows: as_workbook({"Sheet1": rows}),
    "xlsx with a title": lambda rows: as_workbook({"Sheet1": [["Prices"], [], *rows]}),
}


def sample():
    return read(
        TABLES / "offers.csv", shopping_list=TABLES / "list.csv", stores=TABLES / "stores.csv"
    )


def offers_of(instance):
    return [tuple(offer.values()) for offer in instance.to_dict()["offers"]]


def test_the_long_sample_means_what_it_says():
    data = sample().to_dict()
    assert data["products"][0] == {"name": "Brick 2x4 red", "quantity": 100}
    assert offers_of(sample())[1:3] == [
        ("Brick 2x4 red", "Café Klötzchen", 0.12, 60, "https://kloetzchen.example/3001"),
        ("Brick 2x4 red", "Stud Farm", 0.15),
    ]
    assert data["stores"][:2] == [
        {
            "name": "Bricks & Co",
            "shipping": 4.95,
            "free_shipping_from": 60,
            "coupons": ({"code": "BRICK3", "from": 25, "amount": 3},),
        },
        {
            "name": "Café Klötzchen",
            "shipping": ({"up_to_items": 20, "cost": 2.5}, {"cost": 5.9}),
            "minimum_order": 10,
            "discount": {"tiers": ({"from": 100, "percent": 2}, {"from": 1000, "percent": 4})},
        },
    ]


def test_the_wide_sample_means_what_it_says():
    instance = read(TABLES / "wide.csv")
    assert instance.quantities.tolist() == [2, 1, 1, 1]
    assert offers_of(instance)[3:6] == [
        ("Solaris", "Alba Books", 9.99),
        ("Solaris", "Corner Shop", 9.5),
        ("Kindred", "Alba Books", 12.49),
    ]
    assert instance.to_dict()["stores"][0] == {
        "name": "Alba Books",
        "shipping": 3.95,
        "free_shipping_from": 45,
    }


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_instance(file, saving):
    path = {name: file(SAVINGS[saving](ROWS[name]), name) for name in NAMES}
    long = read(path["offers"], shopping_list=path["list"], stores=path["stores"])
    assert long.fingerprint() == sample().fingerprint()
    assert read(path["wide"]).fingerprint() == read(TABLES / "wide.csv").fingerprint()


def test_one_workbook_or_data_frames_hold_all_three_tables(file):
    workbook = as_workbook({"List": ROWS["list"], "Data": ROWS["offers"], "STORES": ROWS["stores"]})
    assert read(file(workbook)).fingerprint() == sample().fingerprint()
    offers, wanted, stores = (pd.read_csv(TABLES / f"{name}.csv") for name in NAMES[:3])
    assert read(offers, shopping_list=wanted, stores=stores).fingerprint() == sample().fingerprint()
    wide = pd.read_csv(TABLES / "wide.csv", index_col=0).rename_axis(None)
    assert read(wide).fingerprint() == read(TABLES / "wide.csv").fingerprint()


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Crème brûlée"),
        ("cp1251", "Мастер и Маргарита"),
        ("cp1253", "Ελληνικός καφές"),
    ],
)
def test_a_code_page_is_found_and_named(file, encoding, name):
    path = file(f"product,store,price\n{name},x,1\n".encode(encoding))
    with pytest.warns(InputWarning, match=f"read as {encoding}"):
        assert read(path).product_names == [name]
    assert read(path, encoding=encoding).product_names == [name]


@pytest.mark.parametrize(
    ("cells", "prices"),
    [
        (["1,234", "2,50"], [1.234, 2.5]),
        (["1,234", "2.50"], [1234, 2.5]),
        (["1.234", "2,50"], [1234, 2.5]),
        (["1.234", "5"], [1.234, 5]),
        (["0,123", "1,234,567", "1.234,5"], [0.123, 1234567, 1234.5]),
        (["12,-", "€5", "5 EUR", ".5", "1E3", "free", "１２．５"], [12, 5, 5, 0.5, 1000, 0, 12.5]),
        (["0.30000000000000004"], [0.3]),
    ],
)
def test_numbers_are_read_by_the_evidence(file, cells, prices):
    rows = [("product", "store", "price"), *(("a", "x", cell) for cell in cells)]
    assert read(file(as_text(rows))).offers.price.tolist() == prices


LONG = "product,store,price"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{LONG}\na,x,5\nb,x,"1,234"', "row 3, column 'price': '1,234' could mean 1.234 or 1234"),
        ("product;store;price\na;x;1.234", "row 2, column 'price': '1.234' could mean"),
        (f"{LONG}\na,x,€5\nb,x,$6", "row 3, column 'price': mixed currencies"),
        (f"{LONG},currency\na,x,5,EUR\nb,x,6,USD", "row 3, column 'currency': mixed currencies"),
        (f"{LONG} (USD)\na,x,€5", "row 2, column 'price (USD)': mixed currencies"),
        (f"{LONG},shipping\na,x,5,1\nb,X,6,2", "column 'shipping': there are two values of"),
        (f"{LONG}\na,x,12,50", "row 2: 4 cells under a header of 3"),
        (f"{LONG}\na,x,-5", "row 2, column 'price': '-5' is negative"),
        (f"{LONG}\na,x,", "row 2, column 'price': the price is missing"),
        (f"{LONG}\n,x,5", "row 2, column 'product': the product has no name"),
        (f'{LONG}\n"a,x,5\nb,x,6', "row 2: a quoted cell is malformed"),
        (f"{LONG},stock\na,x,5,1.5", "row 2, column 'stock': '1.5' is not a whole number"),
        (f"{LONG},qty\na,x,5,3\na,y,5,3", "could be the seller's stock or the quantity"),
        (f"{LONG},discount\na,x,5,0.05", "row 2, column 'discount': '0.05' is not a percentage"),
        (f"{LONG},shipping\na,x,5,4; 2 up to 3 items", "can never apply"),
        (f"{LONG},seller,vendor\n".replace("store,", "") + "a,5,x,y", "both 'seller' and 'vendor'"),
        ("product,store,dosh\na,x,5", "row 1: no price column; say --column price=dosh"),
        ("thing,place,dosh\na,x,5\na,y,6", "no product column"),
        ("a,x,5\nb,y,6", "no header found"),
        ("product,x,y\na,1,oops\nb,2,3", "row 2, column 'y': 'oops' is not a number"),
        ("product,x,\na,1,2", "these prices have no store name"),
        (LONG, "there are no offers"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_never_guessed(file, text, message):
    with pytest.raises(InputError) as error:
        read(path := file(text))
    assert str(error.value).startswith(f"{path}: ")
    assert message in str(error.value)


def test_flags_settle_what_the_file_cannot(file):
    path = file('thing,place,dosh,qty\na,x,"1,234",2\n')
    columns = ["--column", "store=Place", "--column", "price=dosh", "--column", "product=thing"]
    columns += ["--column", "quantity=qty"]
    assert ishop_json("solve", path, *columns, "--decimal", ",")["total"] == 2.468
    assert ishop_json("solve", path, *columns, "--decimal", ".")["total"] == 2468
    assert (
        "no column is called 'nope'"
        in ishop("solve", TABLES / "offers.csv", "--column", "url=nope").stderr
    )


def test_a_bare_qty_beside_a_list_is_stock(file):
    instance = read(file(f"{LONG},qty\na,x,5,3\na,y,6,1"), shopping_list=file("a", "list"))
    assert (instance.offers.stock.tolist(), instance.quantities.tolist()) == ([3, 1], [1])


def test_unused_columns_are_named_and_travel_with_the_plan(file):
    instance = read(file(f"{LONG},condition,foil\na,x,5,NM,\na,x,6,,yes\nTotal,,11,,"))
    assert "no bearing on the price: 'condition', 'foil'." in instance.caveat
    assert solve(instance).purchases[0].note == "condition: NM"


@pytest.mark.parametrize(
    ("column", "typed", "terms"),
    [
        ("shipping", "FREE", {}),
        ("shipping", "4,99; free from 50", {"shipping": 4.99, "free_shipping_from": 50}),
        (
            "shipping",
            "up to 4 items: 1.40, more: 4",
            {"shipping": [{"up_to_items": 4, "cost": 1.4}, {"cost": 4}]},
        ),
        ("shipping", "free up to 2 items", {"shipping": [{"up_to_items": 2, "cost": 0}]}),
        ("discount", "5%", {"discount": {"tiers": [{"from": 0, "percent": 5}]}}),
        (
            "discount",
            "2,5 % off over €100; 10% from 250 on goods; incremental",
            {
                "discount": {
                    "kind": "incremental",
                    "on": "goods",
                    "tiers": [{"above": 100, "percent": 2.5}, {"from": 250, "percent": 10}],
                }
            },
        ),
        (
            "coupons",
            "FIVE: 5 off from 30\n12% from 60",
            {"coupons": [{"code": "FIVE", "from": 30, "amount": 5}, {"from": 60, "percent": 12}]},
        ),
    ],
)
def test_store_terms_as_a_person_types_them(file, column, typed, terms):
    instance = read(file(as_text([("product", "store", "price", column), ("a", "x", "5", typed)])))
    assert instance.stores == market([("a", "x", 5)], {"x": terms}).stores


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ("product,quantity\ndune,2\nROGUE’S TALE,1", {"dune": 2, "ROGUE’S TALE": 1}),
        ("Dune\nBrick 3002", {"Dune": 1, "Brick 3002": 1}),
        ("2,Dune\n1,Dune\n3,Total", {"Dune": 3}),
        ("item,qty\nDunes,1\nDune,0", {"Dunes": 1}),
        ('item,qty\nDune,"10,000"', {"Dune": 10_000}),
    ],
)
def test_shopping_lists(file, wanted, expected):
    offers = file(f"{LONG}\nDune,x,5.50\nRogue's tale,x,6\nBrick 3001,x,1")
    instance = read(offers, shopping_list=file(wanted, "list"))
    assert {product.name: product.quantity for product in instance.products} == expected
    assert len(instance.offers) == len(expected.keys() - {"Brick 3002", "Dunes"})


def test_a_near_miss_names_its_row_and_both_spellings(file):
    offers = file(f"{LONG}\nThe Dispossessed,Alba Books,5\nThe Disposessed,Alba Books,4")
    with pytest.raises(InputError, match=r"list: row 2: .*'The Dispossesed'.* is close"):
        read(offers, shopping_list=file("product\nThe Dispossesed", "list"))
    with pytest.warns(InputWarning, match="'The Disposessed' in the offers is not taken"):
        read(offers, shopping_list=file("product\nThe Dispossessed", "list"))
    with pytest.raises(InputError, match=r"stores: row 2: .*'Alba Book'.*'Alba Books' is close"):
        read(offers, stores=file("store,shipping\nAlba Book,3", "stores"))


def test_what_a_workbook_shows_is_what_is_read(file):
    rows = [
        ("product", "store", "price", "url", "discount", "expires"),
        (3001, "x", 5, "see here", 0.05, datetime(2030, 1, 1, 12)),
        ("", "y", 6),
    ]

    def edit(workbook):
        sheet = workbook.active
        sheet.merge_cells("A2:A3")
        sheet["D2"].hyperlink = "https://x.example/?a=1&b=2"
        sheet["E2"].number_format = "0%"
        sheet["C2"].number_format = sheet["C3"].number_format = "#,##0.00\\ [$€-407]"

    instance = read(file(as_workbook({"offers": rows}, edit)))
    assert offers_of(instance) == [
        ("3001", "x", 5, "2030-01-01T12:00:00Z", "https://x.example/?a=1&b=2"),
        ("3001", "y", 6),
    ]
    assert (instance.currency, instance.stores[0].discount.tiers[0].percent) == ("EUR", 5)


@pytest.mark.parametrize(
    ("value", "style", "message"),
    [
        ("#REF!", "General", "'#REF!' is not a number"),
        ("=B2*2", "General", "'=B2*2' is not a number"),
        (2, '0"%"', "'2%' is not a number"),
        (datetime(2027, 5, 12), "d.m", "expected a number"),
    ],
)
def test_a_workbook_cell_that_holds_no_price_is_not_taken_for_a_blank(file, value, style, message):
    def edit(workbook):
        workbook.active["B2"].number_format = '0.00 "€"'
        workbook.active["C3"], workbook.active["C3"].number_format = value, style

    with pytest.raises(InputError) as error:
        rows = [("product", "x", "y"), ("a", 1, 1), ("b", 1)]
        read(file(as_workbook({"offers": rows}, edit)), columns={"store-prices": "y"})
    assert "sheet 'offers', row 3, column 'y'" in str(error.value)
    assert message in str(error.value)


def test_number_formats_give_each_store_its_currency_and_a_price_its_unit(file):
    def edit(workbook):
        workbook.active["B2"].number_format = '0.00 "€"'
        workbook.active["C2"].number_format = '"$"0.00" per 100"'

    path = file(as_workbook({"offers": [("product", "x", "y"), ("a", 1, 2)]}, edit))
    with pytest.raises(InputError, match=r"mixed currencies: EUR at 'x' and \$ at 'y'"):
        read(path)
    assert solve(read(path, currency="EUR", rates={"USD": 0.9})).total == 0.018


def test_the_template_reads_without_warnings_converts_and_is_never_overwritten(tmp_path):
    workbook, converted = tmp_path / "offers.xlsx", tmp_path / "offers.json"
    assert ishop("template", workbook).exit_code == 0
    assert "warning" not in ishop("convert", workbook, "--out", converted).stderr
    assert read(converted).fingerprint() == read(workbook).fingerprint()
    assert solve(read(workbook)).total == solve(read(workbook), "mip").total
    assert ishop("template", workbook).exit_code == 2


@pytest.mark.parametrize("header", ["Lead time (weeks)", "lead_time_weeks", "delivery_weeks"])
def test_a_time_is_in_the_unit_of_its_header_however_that_is_spelt(file, header):
    instance = read(file(f"Item,Store,Price,{header}\na,x,5,2"))
    assert solve(instance).delivery_days == 14


def test_an_estimate_of_shipping_is_shipping(file):
    assert solve(read(file("Item,Store,Price,Shipping cost estimate\na,x,10,4.50"))).total == 14.5


def test_a_store_without_shipping_beside_others_is_a_doubt(file):
    offers = file("product,store,price\ntea,A,3\ncup,A,3\ntea,B,4\ncup,B,4\n", "offers.csv")
    stores = file("store,shipping\nA,4\n", "stores.csv")
    with pytest.raises(InputError, match="none is given for 'B'"):
        read(offers, stores=stores)
    assert solve(read(offers, stores=stores, assume={"shipping": "free"})).total == 8
