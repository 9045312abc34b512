"""No column that changes the purchase goes unremarked, and no doubt is answered for the user."""

import csv
import io

import numpy as np
import pytest

from ishop_mip import InputError, read, solve
from ishop_mip.formats import Request, Rules, examine
from ishop_mip.formats.doubts import DoubtError
from tests.support import ishop, slow
from tests.table_writer import random_market, word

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
def test_any_answers_lead_to_an_end_and_none_to_a_crash(file, first):
    settled = 0
    for seed in range(first, first + 50):
        rng = np.random.default_rng(seed)
        path = file(as_csv(spoilt(rng, table_of(random_market(rng, False), seed % 2))))
        answers = []
        for _ in range(12):
            reading = examine(Request([path], "table", answers=answers), Rules(None, None, {}))
            if not reading.doubts:
                break
            assert reading.instance is None
            answers += [each.choices[rng.integers(len(each.choices))] for each in reading.doubts]
        assert not reading.doubts, seed
        settled += reading.instance is not None
    assert settled > 10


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


def test_a_product_may_take_two_columns(file):
    path = file("Xo,Zu,Shop,Price\nR,1k,x,1\nR,10k,x,2\n,Fuse,x,3")
    assert read(path, columns={"product": ["Xo", "Zu"]}).product_names == ["R 1k", "R 10k", "Fuse"]
    fallback = {"product": "Xo", "second-name": "Zu"}
    assert read(path, columns=fallback).product_names == ["R", "Fuse"]


def test_a_total_is_shown_to_the_cent_and_a_price_with_its_digits(file):
    shown = ishop("solve", file("Item,Need,Store,Price\na,3,x,0.123456\nb,1,x,1.005")).stdout
    assert "Total 1.38 from" in shown
    assert ["3", "0.123456", "0.37"] in [line.split()[-3:] for line in shown.splitlines()]


def test_one_name_in_two_spellings_is_doubted(file):
    path = file("Item,Store,Price\nCafé,x,4\nCafe.,y,3\nR1.0,x,1\nR10,x,1")
    with pytest.raises(DoubtError, match="may be one name"):
        read(path)
    assert solve(read(path, assume={"spellings": "same"})).total == 5
    assert solve(read(path, assume={"spellings": "different"})).total == 9


def test_the_doubt_shows_each_pair_that_its_answer_joins(file):
    path = file("Item,Store,Price\nCafé,x,4\nCafe,y,3\nA-B,x,1\nAB,x,1\nS21,x,1\nS21+,x,1")
    with pytest.raises(DoubtError, match="and so may 'A-B' and 'AB'"):
        read(path)
    assert read(path, assume={"spellings": "same"}).product_names == ["Café", "A-B", "S21", "S21+"]


def test_names_can_be_joined_without_a_list(file):
    path = file("Item,Store,Price\nWhole milk,x,4\nMilk 3%,y,3\nTea,x,1")
    assert solve(read(path, mapping={"names": {"Milk": ["Whole milk", "Milk 3%"]}})).total == 4


def test_a_listed_name_is_doubted_if_only_some_offers_spell_it_so(file):
    path = file("Item,Store,Price\nCoca-Cola,x,4\nCoca Cola,y,3")
    wanted = file("2 Coca-Cola", "list.txt")
    with pytest.raises(DoubtError, match="'Coca Cola' is close"):
        read(path, shopping_list=wanted)
    for names, total in (([], 8), (["Coca Cola"], 6)):
        mapping = {"names": {"Coca-Cola": names}}
        assert solve(read(path, shopping_list=wanted, mapping=mapping)).total == total


def test_an_orders_lines_add_up_to_what_is_paid_there(file):
    shown = ishop("solve", file("Item,Store,Price\na,x,1.004\nb,y,2.003")).stdout.splitlines()
    subtotals = [line.split()[-1] for line in shown if "Subtotal" in line]
    payments = [line.split()[-1] for line in shown if "To pay" in line]
    assert subtotals == payments == ["1.01", "2.00"]


def test_numbers_that_are_called_a_note_keep_their_header(file):
    path = file("Item,Store,Price,Width\na,x,4,30")
    assert solve(read(path, columns={"note": "Width"})).purchases[0].note == "Width: 30"


def test_all_doubts_come_at_once_and_no_command_answers_them(file):
    refusal = ishop("solve", file("Item,Store,Price,Stock\na,x,0,2\nb,x,5,-"))
    assert (refusal.exit_code, refusal.stderr.count("error:"), refusal.stdout) == (2, 2, "")
    assert "ishop solve" not in refusal.stderr


def test_each_assumption_is_said_once_and_beside_the_total(file):
    shown = ishop("solve", file("Item,Store,Price,Brand\na,x,5,Acme"))
    before, _, after = " ".join((shown.stderr + shown.stdout).split()).partition("Total 5.00")
    for words in ("'Brand'", "No quantities are given", "No shipping is given"):
        assert (before.count(words), after.count(words)) == (0, 1)


def test_long_notes_do_not_bury_an_item(file):
    shown = ishop("solve", file(f"Item,Store,Price,Blurb,Colour\na,x,5,{'la ' * 99},red")).stdout
    assert "(Colour: red; Blurb: la" in shown
    assert shown.count("la ") < 10


def test_grades_under_an_unknown_header_are_doubted_if_the_list_asks_for_one(file):
    path = file("Title,Seller,Media,Sleeve,Price\nBlue,x,VG,NM,8\nBlue,y,VG+,G,12")
    wanted = file("title,min condition\nBlue,VG+", "list.csv")
    with pytest.raises(InputError, match="'Media' holds grades"):
        read(path, shopping_list=wanted)
    readings = [read(path, shopping_list=wanted, columns={"condition": c}) for c in "CD"]
    assert [solve(instance).total for instance in readings] == [12, 8]


@pytest.mark.parametrize(
    "text",
    [
        "Item,Alba,Brio\nTent,120,115\nStove,45,49\nLeverans,4.50,free\n",
        "Item,Store,Price\nTent,Brio,115\nStove,Brio,49\nLeverans,Brio,gratis\n",
    ],
)
def test_a_free_delivery_under_an_unknown_name_is_doubted(file, text):
    with pytest.raises(DoubtError, match="'Leverans' may be no product"):
        read(file(text))
    assert solve(read(file(text), rows={"shipping": "Leverans"})).total == 164


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize("note", ["sold out", "Temporarily out of stock!", "offer expired in May"])
def test_a_note_that_takes_an_offer_back_is_doubted(file, note):
    path = file(f"Item,Store,Price,Notes\nMilk,Alba,1.20,organic\nMilk,Brio,0.80,{note}\n")
    with pytest.raises(DoubtError, match="may rule an offer out"):
        read(path)
    assert solve(read(path, columns={"availability": "Notes"})).total == 1.2
    assert solve(read(path, columns={"note": "Notes"})).total == 0.8


def test_a_part_number_is_offered_as_the_product_that_a_table_lacks(file):
    with pytest.raises(DoubtError, match="--column product=part_number"):
        read(file("part_number,supplier,unit_cost\nBK-11,Alba,1.08\nBK-11,Brio,1.06\n"))


def test_shipping_is_not_doubted_for_want_of_a_store_column(file):
    with pytest.raises(DoubtError) as error:
        read(file("item,platform,price,shipping\nTea,Alba,3.10,2.49\nTea,Brio,2.90,2.99\n"))
    assert [doubt.question.cause for doubt in error.value.doubts] == ["no store column"]


def test_a_weight_beside_a_store_does_not_pass_for_a_product(file):
    path = file("supplier,weight_kg,total_price\nAlba,1,12\nBrio,2,20\nCora,3,27\n")
    with pytest.raises(DoubtError, match="'weight_kg' may be no product"):
        read(path)


def test_line_totals_are_no_answer_to_a_wrong_sum_without_quantities(file):
    with pytest.raises(DoubtError, match="not what the prices add up to") as error:
        read(file("Item,Alba,Brio\nTea,3,4\nPot,9,8\nTotal,20,21\n"))
    assert "amounts" not in str(error.value)


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize("quantity", ["1.5 l", "1.5 litres", "1.5 Ltr", "1500 ml"])
def test_a_measure_may_be_spelt_out(file, quantity):
    path = file(f"Item,Quantity,Alba (per litre),Brio (per litre)\nOil,{quantity},4.20,4.00\n")
    assert solve(read(path)).total == 6


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_the_stores_own_titles_are_doubted_where_another_column_joins_them(file):
    rows = ["milk,Alba,Fresh milk,1.2", "milk,Brio,Milk 3%,1.1", "eggs,Alba,Six eggs,2.5"]
    path = file("\n".join(["searched for,store,product name,price", *rows]))
    with pytest.raises(DoubtError, match="no two stores sell the same 'product name'"):
        read(path)
    assert solve(read(path, columns={"product": "searched for"})).total == 3.6
    assert solve(read(path, columns={"product": "product name"})).total == 4.8


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_a_currency_that_could_be_a_word_is_seen_among_any_other_prices(file):
    rows = ["Tea,Alba,45 TL", *(f"Cup {k},Brio,{k}.50" for k in range(200))]
    path = file("\n".join(["Item,Store,Price", *rows]))
    with pytest.raises(DoubtError, match="no currency is given for 'Brio'"):
        read(path)
    assert read(path, assume={"currency": "same"}).currency in ("TL", "TRY")


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_a_store_without_a_currency_is_not_put_in_another_stores(file):
    path = file("Item,Store,Price\nTea,Alba,4\nTea,Brio,₺45")
    with pytest.raises(DoubtError, match="other stores are in TRY"):
        read(path)
    assert solve(read(path, currency="EUR", rates={"TRY": 0.02})).total == 0.9


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(
    ("text", "as_lines", "as_units"),
    [
        ("Item,Quantity,Alba,Brio\nRice,5 kg,9.50,8.90\nOil,1 l,3.10,3.40", 12, 47.6),
        ("Item,Qty,Unit,Alba,Brio\nFlour,500,g,0.90,0.95\nMilk,2,l,1.10,1.20", 2, 452.2),
    ],
)
def test_a_weight_beside_a_bare_price_may_be_what_the_price_is_for(file, text, as_lines, as_units):
    with pytest.raises(DoubtError, match="or for the whole quantity"):
        read(file(text))
    assert solve(read(file(text), assume={"amounts": "line-totals"})).total == as_lines
    assert solve(read(file(text), assume={"amounts": "unit-prices"})).total == as_units


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(
    ("header", "sizes", "quantity", "total"),
    [
        ("Unit", ("dozen", "each"), "24", 6),
        ("Size", ("1 kg", "250 g"), "2 kg", 2.4),
        ("Unit", ("kg", "per 100 g"), "1.5 kg", 4.5),
    ],
)
def test_a_list_does_not_make_prices_for_different_amounts_comparable(
    file, header, sizes, quantity, total
):
    path = file(f"Item,Store,Price,{header}\nFood,Alba,3,{sizes[0]}\nFood,Brio,0.30,{sizes[1]}")
    wanted = file(f"product,quantity\nFood,{quantity}", "list.csv")
    with pytest.raises(DoubtError, match=f"different values of '{header}'"):
        read(path, shopping_list=wanted)
    assert solve(read(path, shopping_list=wanted, columns={"pack": header})).total == total


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_a_column_of_units_says_what_the_prices_are_for(file):
    path = file("Item,Store,Price,Unit\nApples,Alba,2.20,kg\nApples,Brio,2.40,kg")
    assert solve(read(path, shopping_list=file("Apples,1500 g", "grams.csv"))).total == 3.3
    with pytest.raises(InputError, match="wanted in lb, but priced per kg"):
        read(path, shopping_list=file("Apples,2 lb", "pounds.csv"))


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_packs_may_be_sizes_and_counts_in_one_column(file):
    rows = ["Tea,Alba,3,320ml", "Eggs,Alba,2,6 Pieces", "Eggs,Brio,3.50,dozen"]
    path = file("\n".join(["Item,Store,Price,Pack", *rows]))
    assert solve(read(path, shopping_list=file("Tea,2\nEggs,18", "list.csv"))).total == 11.5


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_what_is_owned_needs_the_measure_of_what_is_wanted(file):
    text = "Item,Quantity,Owned,Alba (per kg),Brio (per kg)\nRice,900 g,{},2,3"
    assert solve(read(file(text.format("400 g")))).total == 1
    with pytest.raises(InputError, match="in the measure of its quantity"):
        read(file(text.format("400")))


@pytest.mark.parametrize(
    "note",
    [
        "plus 4.99 shipping",
        "min order 20",
        "Organic. Free delivery over £40",
        "zzgl. 5 € Versand",
        "Mill rate: minimum order quantity 50 bags",
        "they ask for shipping of 4.99 on top",
    ],
)
def test_a_term_in_a_note_is_doubted(file, note):
    path = file(as_csv([["Item", "Store", "Price", "Notes"], ["Tea", "Alba", 3, note]]))
    with pytest.raises(DoubtError, match="may bear on the price"):
        read(path)


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(
    "note",
    [
        "delivery in 3 days",
        "ask for delivery in 3 days",
        "3 days for delivery",
        "mint, 2 left",
        "vitamin B12",
        "sold out",
    ],
)
def test_a_harmless_note_is_not_doubted(file, note):
    rows = [["Item", "Store", "Price", "Stock", "Notes"], ["Tea", "Alba", 3, 5, ""]]
    rows.append(["Tea", "Brio", 4, 0 if note == "sold out" else 5, note])
    assert solve(read(file(as_csv(rows)))).total == 3


def test_a_column_that_numbers_the_rows_is_not_doubted(file):
    text = "Quote ID,Item,Competitor,Price\nQ-1,Tea,Alba,3\nQ-2,Tea,Brio,4\n{},Cup,Brio,2"
    assert solve(read(file(text.format("Q-3")))).total == 5
    with pytest.raises(DoubtError, match="different values of 'Quote ID'"):
        read(file(text.format("Q-2")))


@pytest.mark.parametrize("store", ["vendor", "Vendor name", "vendor_id"])
def test_a_price_may_be_named_after_the_column_of_stores(file, store):
    path = file(f"item,{store},vendor_price,vendor_moq\na,x,3,1\na,y,2,2")
    assert solve(read(path)).total == 3


@pytest.mark.parametrize(
    ("text", "cause", "by_number", "by_name"),
    [
        ("Item,Part number\nPhone 15,A1\nPhon 15,A1", "'A1' has several names", 1, 3),
        ("Material,Part number\nSteel,A1\nSteel,B2", "several part numbers at 'x'", 3, 1),
    ],
)
def test_part_numbers_that_group_offers_otherwise_are_doubted(
    file, text, cause, by_number, by_name
):
    header, first, second = text.splitlines()
    path = file(f"{header},Store,Price\n{first},x,1\n{second},x,2")
    with pytest.raises(DoubtError, match=cause):
        read(path)
    assert solve(read(path, columns={"product": "B", "note": "A"})).total == by_number
    assert solve(read(path, columns={"product": "A"})).total == by_name


def test_lettered_suppliers_are_stores_though_each_is_cheaper_than_the_last(file):
    header = ",".join(f"Supplier {letter}" for letter in "ABCDE")
    assert solve(read(file(f"Item,{header}\nTea,29,27,26,23,22\nPot,58,57,53,51,47"))).total == 69


def test_a_threshold_of_free_shipping_without_a_fee_is_doubted(file):
    path = file("Item,Store,Price,Shipping\nTea,Alba,10,free over 50")
    with pytest.raises(DoubtError, match="not what it costs below"):
        read(path)
    assert solve(read(path, assume={"shipping": "free"})).total == 10


@pytest.mark.parametrize("rest", ["Tea, 2", "Tea, 2\nCup, 0\nMug, 0"])
def test_a_first_line_without_a_quantity_is_not_taken_for_the_lists_title(file, rest):
    path = file("Item,Store,Price\nPot,x,5\nTea,x,1\nCup,x,1\nMug,x,1")
    wanted = file(f"Pot\n{rest}", "list.txt")
    assert solve(read(path, shopping_list=wanted, assume={"blank-quantity": "one"})).total == 7


def test_a_lists_first_line_is_only_left_out_if_it_is_a_title(file):
    path = file("Item,Store,Price\nPot,x,5\nTea,x,1")
    with pytest.raises(DoubtError, match="'3 Pot' may be a title"):
        read(path, shopping_list=file("3 Pot\nTea, 2", "list.txt"))
    assert solve(read(path, shopping_list=file("My list\nTea, 2", "list.txt"))).total == 2


def test_own_titles_are_doubted_though_a_store_has_two_offers_of_one_product(file):
    rows = "iron,Ferro 10,Alba,2\niron,Ferro 30,Alba,5\niron,Iron Plus,Brio,3\nzinc,Zinco,Brio,4"
    path = file(f"Mineral,Product,Store,Price\n{rows}")
    with pytest.raises(DoubtError, match="no two stores sell the same 'Product'"):
        read(path)
    assert solve(read(path, columns={"product": "Mineral", "note": "Product"})).total == 6
    assert solve(read(file(f"Category,Product,Store,Price\n{rows}"))).total == 14


def test_dates_are_not_offered_as_stores(file):
    with pytest.raises(DoubtError, match="store=Rival") as refusal:
        read(file("Item,Seen,Rival,Price\nTea,2026-01-04,Alba,3\nTea,2026-01-05,Brio,4"))
    assert "store=Seen" not in str(refusal.value)


def test_a_note_is_read_in_any_row_and_beside_a_stock(file):
    rows = [f"Cup {k},Alba,2,5," for k in range(4000)] + ["Tea,Alba,3,5,discontinued"]
    with pytest.raises(DoubtError, match="'discontinued' may rule an offer out"):
        read(file("\n".join(["Item,Store,Price,Stock,Notes", *rows])))


def test_a_wide_tables_shipping_may_differ_by_row(file):
    path = file("Item,Alba,Alba Delivery,Brio,Brio Delivery\nTea,3,2.5,3.2,1\nPot,9,4,8,free")
    with pytest.raises(DoubtError, match="two values of shipping for 'Brio'"):
        read(path)
    assert solve(read(path, columns={"lot-fee": ["C", "E"]})).total == 12.2


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(
    ("header", "cells", "role", "rules", "total"),
    [
        ("Status", ("Rejected", "Approved"), "availability", {"assume": {"gone": "rejected"}}, 3.2),
        ("Cur", ("GBP", "EUR"), "currency", {"currency": "EUR", "rates": {"GBP": 1.2}}, 3.2),
        ("Sold as", ("single", "pair"), "pack", {"spares": 0}, 3),
        ("Deal", ("", "members"), "note", {}, 3),
    ],
)
def test_unknown_words_that_tell_offers_apart_are_doubted(file, header, cells, role, rules, total):
    path = file(f"Item,Store,Price,{header}\nTea,Alba,3,{cells[0]}\nTea,Brio,3.2,{cells[1]}")
    with pytest.raises(DoubtError, match=f"'Tea' has different values of '{header}'"):
        read(path)
    assert solve(read(path, columns={role: header}, **rules)).total == total


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
def test_unknown_words_that_only_describe_the_product_are_a_note(file):
    rows = ["Tea,Alba,3,Drinks", "Tea,Brio,3.2,Drinks", "Pot,Brio,9,Kitchen"]
    assert solve(read(file("\n".join(["Item,Store,Price,Aisle", *rows])))).total == 12


def test_an_availability_that_would_rule_nothing_out_is_doubted(file):
    path = file("Item,Store,Price,Status\nTea,Alba,3,Rejected\nTea,Brio,3.2,Approved")
    with pytest.raises(DoubtError, match="--assume gone=Rejected"):
        read(path, columns={"availability": "Status"})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Item,January,February\nTea,3.1,3.2\nPot,9.5,9.4", "'January' may be no store"),
        ("Item,2025,2026\nTea,3.1,3.2\nPot,9.5,9.4", "'2025' may be no store"),
        ("Item,Store,Price,Year\nTea,Alba,3,2025\nTea,Alba,4,2026", "different values of 'Year'"),
        ("Item,Store,Price,Weight\nTea,Alba,3,100\nTea,Brio,4,250", "different values of 'Weight'"),
        ("Item,Alba,Alba size,Brio,Brio size\nTea,3.1,100 g,4.1,250 g", "what 'Alba size' holds"),
        ("Item,Alba,Brio,Buy?\nTea,3.1,3.2,x\nPot,9.5,9.4,", "may rule offers out"),
        ("Item,Store,Price\nTea,Alba Ltd,3\nPot,Alba Ltd.,9", "may be one name"),
        ("Alba adds 4.99 shipping\nItem,Alba,Brio\nTea,3.1,3.2", "may bear on the prices"),
        ("Prices per 100\nItem,Alba,Brio\nTea,3.1,3.2", "may bear on the prices"),
        ("Item,Alba,Brio\nBasis,per dozen,each\nEggs,3.1,3.2", "'Basis' has words"),
        ("Item,Store,Price\nTea,Alba,3\nHome delivery slot,Alba,4", "may be no product"),
        ("sku,name,Store,Price\nM4,Bolt,Alba,1\nM8,Bolt,Alba,2", "different values of 'sku'"),
        ("Item,Store,Price,Lead time\nTea,Alba,3,discontinued", "may rule an offer out"),
        ("Item,Store,Price,end_date\nTea,A,3,2020-01-01\nTea,B,4,2090-01-01", "expires=end_date"),
        ("Item,Store,Price,Notes\nTea,Alba,3,2 for £5", "may bear on the price"),
    ],
)
def test_what_makes_prices_unlike_is_doubted(file, text, cause):
    with pytest.raises(DoubtError, match=cause):
        read(file(text))


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(("meaning", "total"), [("one", 8), ("none", 6)])
def test_a_blank_quantity_is_one_or_none_as_the_user_says(file, meaning, total):
    own = file("Item,Store,Price,Needed\nEggs,Alba,3,2\nRice,Alba,2,")
    for wanted in (None, file("product,quantity\nEggs,2\nRice,", "list.csv")):
        with pytest.raises(DoubtError, match="a blank quantity could mean one or none"):
            read(own, shopping_list=wanted)
        instance = read(own, shopping_list=wanted, assume={"blank-quantity": meaning})
        assert solve(instance).total == total


def test_a_lists_unknown_column_is_not_passed_over(file):
    wanted = file("product,quantity,bought\nEggs,2,no\nRice,1,yes", "list.csv")
    with pytest.raises(DoubtError, match="'bought' may bear on what will do"):
        read(file("Item,Store,Price\nEggs,Alba,3\nRice,Alba,2"), shopping_list=wanted)


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize("name", ["Engineer's Estimate", "Our cost", "Average price", "N/A"])
def test_a_long_tables_store_may_be_none(file, name):
    path = file(f"Item,Store,Price\nTea,{name},2\nTea,Best Buy,3\nTea,Target,4")
    with pytest.raises(DoubtError, match="may be no store"):
        read(path)
    assert solve(read(path, assume={"no-store": name})).total == 3
    assert solve(read(path, assume={"no-store": "-"})).total == 2


def test_the_only_row_that_a_list_lacks_may_be_the_shipping(file):
    path = file("Item,Alba,Brio\nEggs,3.1,3.3\nRice,2.2,2.5\nLeverans,4.9,0.5")
    wanted = file("Eggs\nRice", "list.txt")
    with pytest.raises(DoubtError, match="it alone is not on the list"):
        read(path, shopping_list=wanted)
    assert solve(read(path, shopping_list=wanted, rows={"shipping": "Leverans"})).total == 6.3


@pytest.mark.filterwarnings("ignore::ishop_mip.InputWarning")
@pytest.mark.parametrize(("meaning", "total"), [("bought", 2), ("wanted", 5)])
def test_a_ticked_line_is_bought_or_wanted_as_the_user_says(file, meaning, total):
    path = file("Item,Store,Price\nEggs,Alba,3\nRice,Alba,2")
    wanted = file("- [x] Eggs\n- [ ] Rice", "list.md")
    with pytest.raises(DoubtError, match="this line is ticked"):
        read(path, shopping_list=wanted)
    assert solve(read(path, shopping_list=wanted, assume={"ticked": meaning})).total == total
