"""Lots, tax, currencies and bundles, as they are typed in a table."""

import pytest

from ishop_mip import InputError, read, solve
from tests.formats.test_tables import as_workbook
from tests.support import ishop, ishop_json

LONG = "Item,Store,Price"
LADDER = {"price": 0.1, "breaks": [{"from": 10, "price": 0.05}, {"from": 100, "price": 0.01}]}


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Item,Store,1+,10+,100+\na,x,0.10,0.05,0.01", LADDER),
        ("Item,Store,1-9,10-99,100+\na,x,0.10,0.05,0.01", LADDER),
        ("Item,Store,1,10,100\na,x,0.10,0.05,0.01", LADDER),
        ("Item,x 1+,x 10+,x 100+\na,0.10,0.05,0.01", LADDER),
        (f"{LONG},Price @ 10,Price @ 100\na,x,0.10,0.05,0.01", LADDER),
        (f"{LONG},Price break\na,x,0.10,1\n,,0.05,10\n,,0.01,100", LADDER),
        (
            f"{LONG},MOQ,Stock\na,x,0.10,1,500\na,x,0.05,10,500\na,x,0.01,100,500",
            LADDER | {"stock": 500},
        ),
        (f"{LONG}\na,x,0.10; 0.05 from 10; 100+: 0.01", LADDER),
        ("Item,Store,1+,10+\na,x,,0.05", {"price": 0.05, "minimum_quantity": 10}),
        (f"{LONG}\na,x,2 for 5", {"price": 2.5, "multiple": 2}),
        (f"{LONG}\na,x,4.00/100", {"price": 0.04}),
        (f"{LONG},Shipping\na,x,5,0.50 per item", {"price": 5, "shipping": 0.5}),
        (f"{LONG},Line discount\na,x,5,10%", {"price": 4.5}),
    ],
)
def test_an_offers_terms(file, text, terms):
    assert read(file(text)).to_dict()["offers"] == [{"product": "a", "store": "x", **terms}]


@pytest.mark.parametrize(("price", "wanted", "total"), [("3 for 10", 4, 20), ("3; 2 for 5", 3, 8)])
def test_a_price_for_several_units(file, price, wanted, total):
    assert solve(read(file(f"{LONG},Needed\na,x,{price},{wanted}"))).total == total


def test_lots_allow_spares_unless_the_flag_says_otherwise(file):
    path = file(f"{LONG},Multiple,Needed\na,x,1,5,7")
    assert "Spares are allowed" in ishop("solve", path).stdout
    assert ishop_json("solve", path)["spares"] == [{"product": "a", "quantity": 3}]
    assert ishop_json("solve", path, "--spares", 2)["status"] == "infeasible"


def test_tax_currencies_tiers_by_items_and_bundles(file):
    sheets = {
        "offers": [("product", "store", "price"), ("a", "x", 10), ("b", "x", 10), ("c", "y", 10)],
        "stores": [
            ("store", "tax", "currency", "exchange rate", "discount"),
            ("x", "20%", "EUR"),
            ("y", "", "USD", 0.9, "50% from 1 item"),
        ],
        "bundles": [
            ("bundle", "store", "price", "product"),
            ("kit", "x", 15, "a"),
            ("", "", "", "b"),
        ],
    }
    result = solve(read(file(as_workbook(sheets))))
    assert (result.total, result.instance.currency) == (15 * 1.2 + 5 * 0.9, "EUR")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LONG},Tax\na,x,5,0.2", "row 2, column 'Tax': '0.2' could be an amount or a rate"),
        (f"{LONG},Stock\na,x,3; 2 for 5,3", "row 2, column 'Price': these prices share one stock"),
        (f"{LONG},Price break\na,x,3,10\na,x,2,10", "row 3, column 'Price break': these breaks"),
        ("Item,Alba,Brio (GBP)\na,3,2", "no currency is given for 'Alba'"),
    ],
)
def test_terms_that_cannot_be_priced_stop_the_run(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(text))
