"""Working out what each row and column is, showing it, and asking where it is in doubt."""

from collections import Counter

import pytest

from ishop_mip import InputError, read, solve
from tests.formats.test_tables import as_workbook
from tests.support import FIXTURES, ishop, slow
from tests.table_writer import verdict

PRICES = "Lamp,30.50,28.25\nCable,9.10,12.40\nPlug,8.75,7.20\nDesk,120.00,131.90\n"
WIDE, LONG = f"Item,Alba,Brio\n{PRICES}", "Item,Store,Price"


def with_column(name, *cells, table=WIDE):
    return "".join(
        f"{row},{cell}\n" for row, cell in zip(table.splitlines(), [name, *cells], strict=True)
    )


@pytest.mark.parametrize("first", slow(range(0, 2800, 350)))
def test_a_written_market_with_stray_helpers_is_never_misread(first, tmp_path):
    seeds = range(first, first + 350)
    assert not [seed for seed in seeds if verdict(seed, tmp_path / "table") == "misread"]


def test_ordinary_tables_go_through_unasked(tmp_path):
    verdicts = Counter(verdict(seed, tmp_path / "table", has_helpers=False) for seed in range(200))
    assert (verdicts["misread"], verdicts["refused"] <= 2) == (0, True)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (with_column("Zork", 2.25, 3.3, 1.55, 11.9), "the range of"),
        (with_column("Zork", 29.38, 10.75, 7.98, 125.95), "the mean of the prices"),
        (with_column("Zork", "7.96%", "-26.61%", "21.53%", "-9.02%"), "percentages"),
        (with_column("Zork", 1, 2, 3, 4), "it counts up"),
        (with_column("Zork", 481516, 234211, 905733, 112358), "are unlike the other prices"),
        (WIDE + "Zork,168.35,179.75\n", "follows from the rows above"),
    ],
)
def test_numbers_raise_a_doubt_and_give_no_role(file, text, why):
    with pytest.raises(InputError, match=f"'Zork' may be no .*{why}"):
        read(path := file(text))
    told = read(path, **{"rows" if "\nZork" in text else "columns": {"ignore": "Zork"}})
    assert told.fingerprint() == read(file(WIDE)).fingerprint()
    assert "'Zork' (as you said)" in told.caveat


DOUBTS = {
    "could be a quantity": (with_column("Antal", 2, 1, 6, 1), "may be no store"),
    "added to a subtotal": (
        WIDE + "Sum,168.35,179.75\nFrakt,4,5\nSum,172.35,184.75",
        "'Frakt' may be no product",
    ),
    "a kind of shipping": (WIDE + "Express shipping,9.50,8.20", "may be no product"),
    "no name": (WIDE + ",9.50,8.20", "has no name"),
    "a zero": (WIDE + "Fan,0,8.20", "a price of 0"),
    "two lines": (WIDE + "Lamp,31.10,29.15", "'Lamp' has 2 lines"),
    "whose shipping": (with_column("Cora shipping", 4.5, 4.5, 4.5, 4.5), "may be no store"),
    "with and without tax": (f"Item,Alba (excl. VAT),Brio\n{PRICES}", "not on the same basis"),
    "kinds of price": (f"Item,Sale price,Expected price\n{PRICES}", "may be no store"),
    "rows of stores": (",Lamp,Cable,Plug\nAlba,30,9,80\nBrio,28,10,77", "each row were a store"),
    "a dash": (f"{LONG},Stock\na,x,5,-\na,y,6,3", "no stock or no limit"),
    "a one": (f"{LONG},Available\na,x,5,0\na,y,6,1", "yes or one unit"),
    "a blank price": (f"{LONG}\na,x,\na,y,6", "the price is missing"),
    "a remark": (f"{LONG} (per box of 12)\na,x,5", "cannot tell how"),
    "a pack": (f"{LONG},Pack size\na,x,5,10", "for the pack or for one unit"),
    "two measures": (f"{LONG}\na,x,5/kg\na,y,3/lb", "per lb and another per kg"),
    "two sizes": (f"{LONG},Dose\na,x,5,5mg\na,y,8,10mg", "different values of 'Dose'"),
    "a history": (f"{LONG},Seen\na,x,5,2026-01-04\na,x,6,2026-05-01", "different values of 'Seen'"),
    "a fee by another name": (
        f"{LONG},Frakt\na,x,5,4\nb,x,6,4\na,y,5,3\nb,y,7,3",
        "what the numbers in 'Frakt' are",
    ),
    "a second price": (f"{LONG},Sale price\na,x,5,4.20\nb,x,6,", "may bear on the price"),
    "a bare limit": (f"{LONG},Shipping\na,x,5,1 up to 25; 5", "items or money"),
    "free from 0": (f"{LONG},Shipping,Free shipping from\na,x,5,3,0", "never or always"),
    "two fees": (f"{LONG},Shipping\na,x,5,1\nb,x,6,2", "two values of shipping"),
    "a short ladder": (f"{LONG},Qty\na,x,5,1\na,x,4,10", "from which a price holds"),
    "a rule that ishop lacks": (f"{LONG},Max per customer\na,x,5,2", "what the numbers in"),
    "a bare limit on units": (f"{LONG},Max\na,x,5,2", "what the numbers in"),
    "yes and no": (f"{LONG},Ships abroad\na,x,5,no\na,y,6,yes", "may rule offers out"),
    "an own price": (with_column("My offer", 29.9, 9.9, 7.9, 119), "may be no store"),
    "a fee": (WIDE + "Handling,4.10,5.20", "may be no product"),
    "a heading": (f"Item,Alba,Brio\nOffice,,\n{PRICES}", "may be a heading"),
    "a sale price": (with_column("Brio rea", 25.1, "", 7, ""), "may be a sale price of 'Brio'"),
    "a blank store": (f"{LONG}\na,x,5\nb,x,6\nc,,7", "may not stand for the name above"),
    "two wanted lines": (f"{LONG},Need\na,x,5,2\na,x,6,2", "wanted on several lines"),
    "wrong totals": (WIDE + "Total,170.00,179.75", "not what the prices add up to"),
    "no store": ("Item,Place,Price\na,x,5", "no store column"),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_is_raised_and_each_answer_settles_it(file, name):
    text, cause = DOUBTS[name]
    with pytest.raises(InputError, match=cause) as error:
        read(path := file(text))
    doubt, *others = error.value.doubts
    rest = [part for other in others for part in other.choices[0].arguments]
    outcomes = [ishop("convert", path, *rest, *choice.arguments) for choice in doubt.choices]
    assert not any(doubt.remedies in " ".join(outcome.stderr.split()) for outcome in outcomes)
    assert any(outcome.exit_code == 0 for outcome in outcomes)


def test_the_reading_is_shown_in_the_terminal_and_on_the_page(tmp_path):
    table = FIXTURES / "tables" / "wide-helper-column" / "offers.csv"
    shown = ishop("solve", table, "--out", tmp_path / "plan.html").stdout
    for view in (shown, (tmp_path / "plan.html").read_text()):
        assert all(part in view for part in ("3 products", "2 stores: Alba, Brio", "Difference"))


def test_the_user_overrides_names_and_numbers_alike(file):
    path = file(with_column("Best", 28.25, 9.1, 7.2, 120))
    assert read(path).store_names == ["Alba", "Brio"]
    columns = {"store_prices": "Best", "ignore": ["Alba", "C"]}
    told = read(path, columns=columns, rows={"shipping": "Plug", "product": "Desk"})
    assert [(store.name, float(store.shipping)) for store in told.stores] == [("Best", 7.2)]
    assert "Total" in read(file(WIDE + "Total,3,4"), rows={"product": "Total"}).product_names


@pytest.mark.parametrize(
    ("text", "total"),
    [
        (f"{LONG},Status\na,x,5,Out of stock\na,y,6,ships today", 6),
        (f"{LONG} (cents)\na,x,250", 2.5),
        (f"{LONG}\na,x,5\nShipping,x,2\nTotal,x,7\na,y,8\nShipping,y,0", 7),
        (f"{LONG},Min. order (pcs)\na,x,1,5", 5),
        ("Item,Store,Price,Store,Price\na,x,5,y,4\nb,y,7,z,6", 10),
        ("Item,Alba,Alba stock,Brio,Brio link\na,5,0,6,https://brio.example/a", 6),
        ("Item,Qty,Alba,Brio\nFRUIT,,,\na,2,5,6\nb,1,3,2", 12),
        ("Item,Qty,Alba,Brio\na,2,5,6\nb,1,3,2\nTotal,3,13,14", 12),
        ("Item,Price Chopper,Corner Shop,Target\na,5.10,6.20,4.90\nb,3.15,2.80,3.30", 7.7),
        (
            ",,,Engineer's estimate,,Alba,,Brio,\n,,,,,1 Main St,,2 High St,\n"
            "Item,Description,Qty,Unit Price,Total,Unit Price,Total,Unit Price,Total\n"
            "1,Gravel,10,20,200,30,300,28,280\n2,Pipe,5,9,45,12,60,14,70\n,Total,,,245,,360,,350",
            340,
        ),
        (",Alba,Brio\na,5.10,6.20\nb,31.50,28.00", 33.1),
        ("Item,Alba,Alba sale,Brio\na,4.00,2.50,3.00\nb,5.00,,5.50", 7.5),
        ("Item,Qty,Owned,Alba,Brio\na,5,2,1.50,1.60\nb,1,1,3.10,3.20", 4.5),
        ("Item,Need,Alba 2025/26,Brio 2025/26\na,3,2.10,2.20\nb,1,5.10,4.90", 11.2),
        ("Item,Alba north,Alba south,Brio north,Brio south\na,40,39,38,41\nb,35,36,36,34", 72),
        ("Bauteil,Menge je Platine,Händler,Preis\nR1,4,x,0.10\nU1,2,x,1.80", 4),
        ("Item,Need,Store,Cost (as of 1/31/2020)\na,3,x,2\nb,1,x,5", 11),
        (f"{LONG},Quoted lead days\na,x,5,12\na,y,6,4", 5),
        (f"{LONG},Reviews,Year\na,x,5,12,1999\nb,x,6,40,2004", 11),
        ("Item,Need,Store,Price (per kg)\na,500 g,x,8\nb,1.5 kg,x,2", 7),
        (f"{LONG},tax_percent\na,x,5,12", 5.6),
        (f"{LONG},Need,multiple_qty,max_qty\na,x,1,9,2,4\na,y,2,9,1,50", 14),
        (f"{LONG}\na,x,Rp 5000\na,y,Rp4500\nb,y,12 Rp", 4512),
    ],
)
def test_layouts_that_people_make(file, text, total):
    assert solve(read(file(text))).total == total


def test_a_price_column_never_turns_into_a_note(file):
    with pytest.raises(InputError, match=r"row 2, column 'Cora': 'ca\. 2\.20' is not a number"):
        read(file("Item,Alba,Cora\na,3.50,ca. 2.20\nb,4.50,ca. 3.20"))


def test_a_summary_sheet_is_not_taken_for_a_store(file):
    rows = [("Item", "Price"), ("a", 5)]
    path = file(as_workbook({"Alba": rows, "Brio": rows, "Summary": rows}))
    with pytest.raises(InputError, match="cannot tell what this sheet holds"):
        read(path)
    assert read(path, assume={"sheet": ["Alba", "Brio"]}).store_names == ["Alba", "Brio"]


def test_a_sum_on_one_stores_sheet_is_not_bought_from_a_shorter_one(tmp_path):
    header, rows = ["Item", "Price"], [["Lamp", 30.51], ["Cable", 9.13], ["Desk", 120.07]]
    sheets = {"Alba": [header, *rows, ["Zux", 159.71]], "Brio": [header, rows[1], ["Zux", 9.13]]}
    (path := tmp_path / "offers.xlsx").write_bytes(as_workbook(sheets))
    with pytest.raises(InputError, match="'Zux' may be no product"):
        read(path)
    assert read(path, rows={"ignore": "Zux"}).product_names == ["Lamp", "Cable", "Desk"]
