"""A list's other products, stores and owned units, a multiple of it, and sold-out offers."""

import pytest

from ishop_mip import InputError, read, solve
from tests.formats.test_lists import item
from tests.formats.test_tables import as_workbook
from tests.support import ishop, ishop_json

BOOKS = "Title,Store,Price,Stock\nSalt,Alba,9,1\nSalt II,Brio,8,1\nSalt III,Brio,5,9\n"
BOOKS += '"Atlas, The",Alba,20,9\n"Atlas, The",Brio,18,9'
SIZES = "Store,Product,Pack size,Price\nx,Rice,454 g,1.00\ny,Rice,1 kg,2.10\nx,Oil,750 ml,6"


def solved(file, offers, text, **options):
    return solve(read(file(offers), shopping_list=file(text, "list"), **options))


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("product,quantity,or\nSalt,2,Salt II", 17),
        ("product,quantity,or\nSalt,3,Salt II; Salt III", 15),
        ('product,quantity,or\nSalt,2,"Atlas, The"', 27),
        ('product,quantity,or\nNowhere,1,"Salt, Salt II"', 8),
        ("product,quantity,or,buy from\nSalt,1,Salt III,alba", 9),
        ('product,buy from\n"Atlas, The","Alba, Brio"', 18),
        ('product,buy from\n"Atlas, The",Alba\n"Atlas, The",', 38),
        ("product,buy from\nSalt,Brio", None),
        ("product,quantity,owned\nSalt III,4,1\nSalt,1,5", 15),
        ("Titel,Menge,vorhanden\nSalt III,4,", 20),
    ],
)
def test_the_lists_choices_are_honoured(file, text, total):
    assert solved(file, BOOKS, text).total == total


def test_the_column_that_the_user_names_is_the_quantity(file):
    text = "product,needed,Xo\nSalt III,2,2\nSalt,1,1\nSalt III,1,3"
    flags = {"quantity": "Xo", "ignore": "needed"}
    assert solved(file, BOOKS, text, columns=flags).total == 34
    with pytest.raises(InputError, match="'needed' could change how many"):
        solved(file, BOOKS, text, columns={"quantity": "Xo"})


def test_a_substitute_says_what_it_is(file):
    (bought,) = solved(file, BOOKS, "product,or\nSalt,Salt II").purchases
    assert (bought.product, bought.note, bought.source) == (
        "Salt",
        "in its place: Salt II",
        "row 3",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("product,buy from\nSalt,Albaa", "row 2: no store is called 'Albaa'; did you mean 'Alba'"),
        ("product,or\nSalt,Atlas Teh", "'Atlas, The' is close"),
        ("product,quantity,owned\nSalt,1,1", "nothing is wanted"),
        ("product,quantity,Xo\nSalt III,4,1\nSalt,1,0", "'Xo' could change how many you need"),
        ("product,Xo\nSalt,Salt II", "'Xo' names products on offer"),
        ("product,quantity,owned\nSalt III,2,1\nSalt III,2,1", "two lines say how many"),
    ],
)
def test_a_choice_that_is_unclear_stops_the_run(file, text, message):
    with pytest.raises(InputError, match=message):
        solved(file, BOOKS, text)


def test_times_multiplies_before_what_is_owned_is_taken_off(file):
    assert solved(file, BOOKS, "product,quantity,owned\nSalt III,2,3", times=3).total == 15
    assert ishop_json("solve", file("Item,Need,Store,Price\na,2,x,5"), "--times", 4)["total"] == 40
    assert ishop("solve", file(BOOKS), "--times", 0).exit_code == 2


def test_a_bundle_from_a_store_that_is_ruled_out_is_not_bought(file):
    sheets = {
        "offers": [("Item", "Alba", "Brio"), ("a", 5, 5), ("b", 5, 5)],
        "list": [("product", "buy from"), ("a", "Alba"), ("b", "")],
        "bundles": [("bundle", "store", "price", "contents"), ("both", "Brio", 1, "a; b")],
    }
    assert solve(read(file(as_workbook(sheets)))).total == 10


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("Offers\nItem,Store,Price\na,x,6\n\na,y,5", "row 5"),
        ("Item,x,y\na,6,5", "cell C2"),
        ("Store,a\nx,6\ny,5", "cell B3"),
    ],
)
def test_a_sold_out_offer_is_one_flag_away(file, text, place):
    (bought,) = ishop_json("solve", path := file(text))["purchases"]
    assert bought["source"] == place
    assert f"({place})" in ishop("solve", path).stdout
    assert ishop_json("solve", path, "--sold-out", place.split()[1])["total"] == 6
    assert "no offer stands at 'Z9'" in ishop("solve", path, "--sold-out", "Z9").stderr


def test_a_purchase_keeps_its_row_when_other_offers_are_left_out(file):
    plan = ishop_json("solve", file("Item,Store,Price\na,x,1\na,y,5"), "--exclude-store", "x")
    assert plan["purchases"][0]["source"] == "row 3"


@pytest.mark.parametrize(("wanted", "total"), [("900 g", 2), ("1 kg", 2.1), ("1.4 kg", 3.1)])
def test_a_weight_is_made_up_of_whole_packs(file, wanted, total):
    assert solved(file, SIZES, f"product,quantity\nRice,{wanted}").total == total


def test_packs_of_several_sizes_need_a_weight(file):
    assert solved(file, SIZES, "product,quantity\nOil,2").total == 12
    with pytest.raises(InputError, match="'Rice' comes in several sizes"):
        solved(file, SIZES, "product,quantity\nRice,2")


@pytest.mark.parametrize(
    ("wanted", "total"), [("VG", 3), ("Very Good Plus (VG+)", 4), ("G", 1), ("G+", 2), ("M-", 5)]
)
def test_records_have_their_own_grades(file, wanted, total):
    grades = enumerate(["Good (G)", "G+", "Very Good", "VG+", "Near Mint (NM or M-)"], 1)
    offers = "Title,Seller,Condition,Price\n" + "".join(f"a,x,{g},{n}\n" for n, g in grades)
    assert solved(file, offers, f"Title,Min condition\na,{wanted}").total == total


def test_an_alternate_will_do_and_a_counterpart_is_not_bought(file):
    items = item(ITEMID="Salt", QTY=1, MATCHID=2) + item(ITEMID="Salt III", QTY=1, COUNTERPART="Y")
    items += item(ITEMID="Salt II", QTY=1, MATCHID=2, ALTERNATE="Y")
    assert solved(file, BOOKS, f"<INVENTORY>{items}</INVENTORY>").total == 8


def test_a_renamed_colour_is_asked_about(file):
    wanted = f"<INVENTORY>{item(ITEMID=1, COLOR=13)}</INVENTORY>"
    offers = "Part,Colour,Store,Price\n1,Trans-Black,x,1\n"
    assert solved(file, offers + "1,Trans-Brown,x,2", wanted).total == 2
    with pytest.raises(InputError, match="was called Trans-Black"):
        solved(file, offers, wanted)


def test_a_comment_changes_nothing(file):
    deck = "1 Salt # the first\n// maybe more\n1 Salt II\n// Maybeboard\n# later\n1 Salt III"
    assert solved(file, BOOKS, deck).total == 17
