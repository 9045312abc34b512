"""Each store's order, in the form that the list came in."""

import pytest

from ishop_mip import read, solve
from ishop_mip.report.carts import carts
from tests.formats.test_lists import item
from tests.support import INSTANCES, ishop, ishop_json


def texts(file, offers, wanted=None, **options):
    instance = read(file(offers), shopping_list=wanted and file(wanted, "list"), **options)
    return {store: cart.text for store, cart in carts(solve(instance)).items()}


def test_a_deck_list_names_the_printing_that_is_bought(file):
    offers = "Card,Seller,Price,Stock,Set,Foil\nBolt,x,1,3,AAA,no\nBolt,x,2,9,BBB,yes\nFox,y,1,1,,"
    assert texts(file, offers, "4 Bolt\n1 Fox") == {
        "x": "3 Bolt (AAA)\n1 Bolt (BBB) *F*\n",
        "y": "1 Fox\n",
    }


def test_a_wanted_list_can_be_read_again(file):
    offers = "Part,Colour,Condition,Store,Price\n3001,Red,used,x,1\na&b,Blue,new,x,2"
    wanted = item(ITEMTYPE="P", ITEMID=3001, COLOR=5, MINQTY=4) + item(
        ITEMTYPE="M", ITEMID="a&amp;b"
    )
    (text,) = texts(file, offers, f"<INVENTORY>{wanted}</INVENTORY>").values()
    assert item(ITEMTYPE="P", ITEMID=3001, COLOR=5, MINQTY=4, CONDITION="U") in text
    assert item(ITEMTYPE="M", ITEMID="a&amp;b", COLOR=7, MINQTY=1, CONDITION="N") in text
    assert texts(file, offers, text) == {"x": text}


@pytest.mark.parametrize(
    ("offers", "wanted", "text"),
    [
        (
            "Part,Supplier,SKU,Price,Multiple\nR1,x,=41-7,0.1,5",
            "Part,Qty\nR1,7",
            "part number,quantity,product\n'=41-7,10,R1\n",
        ),
        ("Part,Store,Price\nR2,x,1", "Part,or\nR1,R2", "product,quantity\nR2,1\n"),
        ("Part,Store,Price\nR1,x,3 for 10", "Part,Qty\nR1,4", "product,quantity\nR1,6\n"),
        (
            "Item,Store,Pack size,Price,Order code\nRice,x,500 g,1,R5",
            "Item,Qty\nRice,1.2 kg",
            "part number,quantity,product\nR5,3,Rice\n",
        ),
    ],
)
def test_a_table_has_the_stores_own_numbers_and_counts(file, offers, wanted, text):
    assert texts(file, offers, wanted) == {"x": text}


def test_each_store_gets_a_file_of_its_own_inside_the_folder(file, tmp_path):
    offers = file("Item,Store,Price\na,../x,1\nb,..\\x,1\nc,CON,1\nd,offers,1", "offers.csv")
    solved = ishop("solve", offers, "--assume", "spellings=different", "--carts", tmp_path)
    assert solved.exit_code == 0
    names = {"_x.csv", "_x (2).csv", "CON_.csv", "offers (2).csv", "offers.csv"}
    assert {path.name for path in tmp_path.iterdir()} == names
    assert offers.read_text().startswith("Item,Store")


def test_any_instance_has_carts(tmp_path):
    plan = ishop_json("solve", INSTANCES / "bookshelf.json", "--carts", tmp_path / "carts")
    assert len(list((tmp_path / "carts").iterdir())) == len({p["store"] for p in plan["purchases"]})
