"""A price is read as its writer meant it, or refused."""

import pytest

from ishop_mip import InputError, read, solve


@pytest.mark.parametrize(
    "form", ["{}*", "ca. {}", "{} (used)", "{}-999", "quoted {} by phone", "{}k"]
)
def test_a_store_whose_prices_all_have_words_does_not_vanish(file, form):
    path = file(f"Item,Alba,Brio,Cora\nTea,850,870,{form.format(840)}\nPot,12,13,{form.format(11)}")
    with pytest.raises(InputError, match="Cora"):
        read(path)


def test_a_winners_mark_beside_a_price_is_passed_over(file):
    assert solve(read(file("Item,Alba,Brio\nTea,850,840 ✓\nPot,12,✅ 11"))).total == 851


@pytest.mark.parametrize(
    ("price", "total"),
    [
        ("Rs.850", 850),
        ("Fr.8.50", 8.5),
        ("S/.85", 85),
        ("850/-", 850),
        ("$.85", 0.85),
        ("12€50", 12.5),
    ],
)
def test_a_price_is_read_as_its_country_writes_it(file, price, total):
    assert solve(read(file(f"Item,Store,Price\nTea,Alba,{price}"))).total == total


@pytest.mark.parametrize(
    "price",
    ["USD.85", "₹.85", "12$50", "£1 £200", "3€5", "2/5", "2/5.00", "3:50", "1.50 (3 for 2)"],
)
def test_a_price_that_could_be_read_in_two_ways_is_refused(file, price):
    with pytest.raises(InputError, match=r"not a number|two meanings"):
        read(file(f"Item,Store,Price\nTea,Alba,{price}"))


def test_a_store_named_after_its_price_is_not_in_cents(file):
    assert solve(read(file("Item,Alba,99 Cents\nTea,1.20,0.99\nPot,1.10,0.99"))).total == 1.98


@pytest.mark.parametrize("header", ["MOQ", "Stock", "Need"])
def test_money_is_no_number_of_units(file, header):
    with pytest.raises(InputError, match="no number of units"):
        read(file(f"Item,Store,Price,{header}\nTea,Alba,10,$30"))
