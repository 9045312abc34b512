"""The answers that we suggest work, and no column that changes the purchase goes unremarked."""

import csv
import io

import numpy as np
import pytest

from ishop_mip import InputError, read, solve
from ishop_mip.formats import examine
from ishop_mip.formats.doubts import DoubtError
from tests.formats.test_settling import following
from tests.support import ishop, slow
from tests.table_writer import random_market, word

NO_FLAGS = {"columns": {}, "rows": {}, "assume": {}}
HEADERS = ["Qty A", "Qty B", "Total", "Stock", "Price", "Store", "Name", "Pack size", "Unit", ""]
HEADERS += ["Shipping", "Sale price", "Best", "Alba price", "Alba qty", "Date", "Amount", "MOQ"]
STRAY_CELLS = [[1, 2, 6, 12], [0.5, 2.25, 7.1], ["kg", "box"], ["", 3]]


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def table_of(market, is_wide, quantities=None):
    if is_wide:
        rows = [["Item", *market.shipping]]
        rows += [
            [product, *(market.prices.get((product, store), "") for store in market.shipping)]
            for product in market.quantities
        ]
    else:
        rows = [["Item", "Store", "Price"]]
        rows += [[*pair, price] for pair, price in market.prices.items()]
    if quantities:
        rows = [[*row, quantities.get(row[0], "Needed")] for row in rows]
    return rows


def spoilt(rng, rows):
    """With stray columns, other headers and odd cells."""
    for _ in range(rng.integers(1, 4)):
        cells = rng.choice(STRAY_CELLS[rng.integers(len(STRAY_CELLS))], len(rows))
        at = rng.integers(len(rows[0]) + 1)
        rows = [[*row[:at], cell, *row[at:]] for row, cell in zip(rows, cells, strict=True)]
        rows[0][at] = rng.choice([*HEADERS, word(rng)])
    for _ in range(rng.integers(3)):
        odd = rng.choice(["", "0", "-", "ask", "1,234", "Total", "500 g", word(rng)])
        rows[rng.integers(len(rows))][rng.integers(len(rows[0]))] = odd
    return rows


@pytest.mark.parametrize("first", [0, *slow(range(50, 700, 50))])
def test_a_printed_command_is_never_refused(file, first):
    printed = 0
    for seed in range(first, first + 50):
        rng = np.random.default_rng(seed)
        path = file(as_csv(spoilt(rng, table_of(random_market(rng, False), seed % 2))))
        reading = examine(path, "table", (None, None), NO_FLAGS, None, None, None, None, None)
        if reading.doubts and reading.is_tried:
            printed += 1
            flags = following(doubt.choices[0] for doubt in reading.doubts)
            assert read(path, "table", **flags).products, seed
    assert printed > 25


def with_unknown_column(rng, kind, is_wide):
    """A table with a column of this kind under a made-up header, and the total that it means."""
    market = random_market(rng, False)
    by_product = {product: int(rng.integers(1, 9)) for product in market.quantities}
    needed = {product: 10 + count for product, count in market.quantities.items()}
    rows = table_of(market, is_wide, needed if kind == "owned" else None)
    packs = {}
    for row in rows[1:]:
        key = row[0] if is_wide else tuple(row[:2])
        packs[key] = int(rng.choice([1, 4, 10, 50, 1000]))
        row.append(packs[key] if kind == "pack" else by_product[row[0]])
    rows[0].append(word(rng))
    costs = {product: [] for product in needed}
    for (product, store), price in market.prices.items():
        units = {
            "quantity": by_product[product],
            "owned": needed[product] - by_product[product],
            "pack": packs.get(product) or packs.get((product, store)),
        }
        costs[product].append(price * units[kind])
    return as_csv(rows), sum(map(min, costs.values()))


@pytest.mark.parametrize("first", [0, *slow(range(20, 420, 20))])
@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("kind", ["quantity", "pack", "owned"])
def test_a_count_under_an_unknown_header_is_used_or_doubted(file, kind, is_wide, first):
    for seed in range(first, first + 20):
        text, total = with_unknown_column(np.random.default_rng(seed), kind, is_wide)
        try:
            instance = read(file(text))
        except DoubtError:
            continue
        assert solve(instance).total == pytest.approx(total), seed


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("Item,Store,Price,Xo,Zu\na,x,1.50,4,6.00\na,y,1.25,4,5.00\nb,x,2.10,3,6.30", 11.3),
        ("Teil,Menge je Platine,Händler,Preis\nR1,4,x,0.10\nU1,2,x,1.80", 4),
        ("Item,Alba,Alba sale,Brio\na,4.00,2.50,3.00\nb,5.00,,5.50", 7.5),
        ("Part,Value,Shop,Price\nR,1k,x,0.10\nR,10k,x,0.20", 0.3),
        ("Item,Qty,Owned,Alba,Brio\na,5,2,1.50,1.60\nb,1,1,3.10,3.20", 4.5),
        ("Item,Need,Store,Cost (as of 1/31/2020)\na,3,x,2\nb,1,x,5", 11),
        ("Item,Need,Alba 2025/26,Brio 2025/26\na,3,2.10,2.20\nb,1,5.10,4.90", 11.2),
        ("Item,Store,Price,Quoted lead days\na,x,5,12\na,y,6,4", 5),
        ("Item,Shop,Price,Payment days\na,x,5,30\nb,x,6,30\na,y,6,14\nb,y,7,14", 11),
        ("Item,Store,Price,Reviews,Year\na,x,5,12,1999\nb,x,6,40,2004", 11),
    ],
)
def test_what_the_table_makes_plain_is_not_asked(file, text, total):
    assert solve(read(file(text))).total == pytest.approx(total)


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("Item,Store,Price,Per reel\na,x,0.10,100\na,y,0.12,1\nb,x,0.5,10", 5.12),
        ("Item,Store,Price,Per reel\na,x,10,100\na,y,0.12,1\nb,x,0.5,10", 0.62),
        ("Item,Store,Price,Case qty\na,x,0.80,100\na,y,1,1\nb,x,0.5,1", 1.5),
        ("Item,Store,Price,Xo\na,x,0.80,1000\na,y,1,1\nb,x,0.5,1\nb,y,0.4,24", 1.5),
        ("Item,Need,Xo,Store,Price,Total\na,1,4,x,1.50,6.00\nb,1,3,x,2.10,6.30", 12.3),
        ("Day,Item,Price\n2026-01-01,a,1\n2026-01-02,a,2\n2026-01-01,b,3\n2026-01-02,b,4", 6),
        ("Shop,Product description,SKU,Price\nx,Near,A,1\nx,Near,B,5\ny,Far,A,2\ny,Far,B,4", 5),
        ("Shop,Name,Quantity,Price\nx,Cola,250ml,25\nx,Cola,1.75L,140", 165),
        ("Item,Store,Price\na,x,on request\na,y,5", 5),
        ("Item,Alba price,Alba member price,Brio price\na,4.00,2.50,3.00\nb,5.00,4.10,5.50", 8),
        ("Part,Text,Shop,Price\nP1,Pump,x,89\n,Clips,y,3\nP2,Meter,x,41", 133),
        ("Type,Rating,Shop,Price\nFan,12V,x,8.5\nResistor,1k,y,0.1\nResistor,10k,y,0.2", 8.8),
        ("Item,Shop,Price,Xo\na,x,5,0.97\nb,x,6,0.97\na,y,6,0.88\nb,y,7,0.88", 11),
        ("Item,Shop,Price,Fixed order cost\na,x,5,4\nb,x,6,4\na,y,6,9\nb,y,7,9", 15),
        ("Item,Shop,Price,Min order\na,x,5,3\nb,x,6,2", 27),
        ("Component,Quantity,Approx Cost,Xo\nPump,2,80,Alba\nTube,1,20,Supermarket", 180),
        ("Part,Spec,Xo,Shop,Price\nR,a,1k,x,0.10\nR,a,10k,x,0.20", 0.3),
        ("Part no,Name,Qty,Price,Total,Shop\nAny,a,4,1,4,x\nAny,b,1,3,3,y\nR1,c,2,5,10,x", 17),
        ("Item,Shop,Product cost,Resale price\na,x,4,9\na,y,5,8", 4),
        ("Item,Need,Shop,Price,Total\na,4,x,10.00,10.00\nb,2,x,7.00,7.00", 17),
        ("Item,Need,Shop,Price,Total\na,4,x,2.50,10.00\nb,2,x,7.00,7.00\nc,3,x,1.10,3.30", 27.3),
        ("Item,Need,On hand,Shop,Price\na,5,2,x,1\na,5,2,y,2\nb,3,1,x,1\nb,3,1,y,2", 5),
    ],
)
def test_the_first_answers_give_the_likely_total(file, text, total):
    with pytest.raises(DoubtError) as error:
        read(path := file(text))
    flags = following(doubt.choices[0] for doubt in error.value.doubts)
    assert solve(read(path, **flags)).total == pytest.approx(total)


def test_a_product_may_take_two_columns(file):
    path = file("Xo,Zu,Shop,Price\nR,1k,x,1\nR,10k,x,2\n,Fuse,x,3")
    assert read(path, columns={"product": ["Xo", "Zu"]}).product_names == ["R 1k", "R 10k", "Fuse"]
    fallback = {"product": "Xo", "second-name": "Zu"}
    assert read(path, columns=fallback).product_names == ["R", "Fuse"]


def test_a_fault_names_its_cell_and_only_the_flags_that_get_past_it(file):
    with pytest.raises(InputError) as error:
        read(path := file("Item,Store,Price\na,x,5..2\nb,x,3"))
    assert "mend that cell, or say --row" in error.value.cause
    assert "--column" not in error.value.cause
    assert read(path, rows={"ignore": "#2"}).product_names == ["b"]


def test_no_command_is_printed_where_none_works(file):
    refusal = ishop("solve", file("Item,Store,Price,Xo\na,x,1,6\nb,x,5..2,4"))
    assert ("after that" in refusal.stderr, "likeliest" in refusal.stderr) == (True, False)


def test_what_was_left_unused_stands_beside_the_total(file):
    lines = ishop("solve", file("Item,Store,Price,Brand\na,x,5,Acme")).stdout.splitlines()
    (total,) = [k for k, line in enumerate(lines) if line.startswith("Total")]
    assert lines[total + 1].startswith("Not used: column 'Brand'. No quantities are given")


def test_a_total_is_shown_to_the_cent_and_a_price_with_its_digits(file):
    shown = ishop("solve", file("Item,Need,Store,Price\na,3,x,0.123456\nb,1,x,1.005")).stdout
    assert "Total 1.38 from" in shown
    assert ["3", "0.123456", "0.37"] in [line.split()[-3:] for line in shown.splitlines()]


def test_a_shops_second_price_is_found_by_its_numbers(file):
    text = "Item,Alba ord,Alba rea,Brio ord,Brio rea\na,40,29,38,33\nb,35,,36,31\nc,62,55,60,58"
    with pytest.raises(DoubtError) as error:
        read(path := file(text))
    (doubt,) = error.value.doubts
    instance = read(path, **following(doubt.choices[:1]))
    assert [store.name for store in instance.stores] == ["Alba", "Brio"]
    assert solve(instance, max_stores=1).total == 119
    assert len(read(path, **following(doubt.choices[-1:])).stores) == 4


def test_branches_of_two_chains_are_four_stores(file):
    text = "Item,Alba north,Alba south,Brio north,Brio south\na,40,39,38,41\nb,35,36,36,34"
    assert len(read(file(text)).stores) == 4


def test_grades_under_an_unknown_header_are_doubted_if_the_list_asks_for_one(file):
    path = file("Title,Seller,Media,Sleeve,Price\nBlue,x,VG,NM,8\nBlue,y,VG+,G,12")
    wanted = file("title,min condition\nBlue,VG+", "list.csv")
    with pytest.raises(DoubtError) as error:
        read(path, shopping_list=wanted)
    choices = error.value.doubts[0].choices
    readings = [read(path, shopping_list=wanted, **following([each])) for each in choices[:2]]
    assert [solve(instance).total for instance in readings] == [12, 8]


def test_one_name_in_two_spellings_is_remarked_on(file):
    instance = read(file("Item,Store,Price\nCafé,x,4\nCafe.,y,3\nR1.0,x,1\nR10,x,1"))
    assert "'Café' and 'Cafe.' count as two products." in instance.caveat
    assert "two products" not in read(file("Item,Store,Price\nR1.0,x,1\nR10,x,1")).caveat


def test_an_orders_lines_add_up_to_what_is_paid_there(file):
    shown = ishop("solve", file("Item,Store,Price\na,x,1.004\nb,y,2.003")).stdout.splitlines()
    subtotals = [line.split()[-1] for line in shown if "Subtotal" in line]
    payments = [line.split()[-1] for line in shown if "To pay" in line]
    assert subtotals == payments == ["1.01", "2.00"]


@pytest.mark.parametrize("header", ["supplier_sku", "Order no", "supplier_lead_days"])
def test_a_column_that_is_named_as_something_else_is_not_taken_for_the_store(file, header):
    cells = [3, 5] if "days" in header else ["A-1", "B-2"]
    path = file(f"Item,Price,{header}\na,4,{cells[0]}\nb,5,{cells[1]}")
    with pytest.raises(DoubtError) as error:
        read(path)
    flags = following(doubt.choices[0] for doubt in error.value.doubts)
    assert len(read(path, **flags).stores) == 1


def test_numbers_that_are_called_a_note_keep_their_header(file):
    path = file("Item,Store,Price,Width\na,x,4,30")
    assert solve(read(path, columns={"note": "Width"})).purchases[0].note == "Width: 30"
