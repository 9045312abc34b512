"""The lists that people have, and which offers fit their rows."""

import pytest

from ishop_mip import InputError, read, solve

CARDS = "Card,Seller,Price,Set\nEmber Bolt,x,1,AAA\nEmber Bolt,x,3,BBB\n"
CARDS += '"Vexa, the Bold",x,5,AAA\n7 Wonders,x,9,'
BRICKS = (
    "Part,Colour,Condition,Store,Price,Stock\n"
    "3001,Red,new,x,0.50,4\n3001,Red,used,x,0.20,4\n3001,Blue,new,x,0.10,2\n3002,,used,y,1,"
)


def wanted(file, offers, text):
    return read(file(offers), shopping_list=file(text, "list"))


@pytest.mark.parametrize(
    ("text", "products"),
    [
        ("7 Wonders\n2 7 Wonders", {"7 Wonders": 3}),
        (
            "Deck\n4x Ember Bolt\n\nSideboard (1)\nSB: 1 Vexa, the Bold",
            {"Ember Bolt": 4, "Vexa, the Bold": 1},
        ),
        ("// Burn\n- Ember Bolt x2\nMaybeboard\n1 7 Wonders", {"Ember Bolt": 2}),
        (
            "2 Ember Bolt (BBB) 141\n1 Ember Bolt AAA 12",
            {"Ember Bolt (BBB)": 2, "Ember Bolt (AAA)": 1},
        ),
        ("Vara;Antal\nEmber Bolt;3", {"Ember Bolt": 3}),
        ("Ember Bolt\nNobody's Card", {"Ember Bolt": 1, "Nobody's Card": 1}),
    ],
)
def test_plain_lists_and_deck_lists(file, text, products):
    assert {p.name: p.quantity for p in wanted(file, CARDS, text).products} == products


def item(**tags):
    return "<ITEM>" + "".join(f"<{tag}>{text}</{tag}>" for tag, text in tags.items()) + "</ITEM>"


RED_AND_NEW = item(ITEMID=3001, COLOR=5, MINQTY=3, QTYFILLED=1, CONDITION="N", MAXPRICE="-1.0")


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("Part,Color,Qty\n3001,red,5", 4 * 0.2 + 0.5),
        ("Part,Color,Qty\n3001,,3\n3002,Green,1", 2 * 0.1 + 0.2 + 1),
        ("Part,Color,Condition,Qty\n3001,Red,new,2", 1),
        ("Part,Color,Max price,Qty\n3001,Red,0.30,5", None),
        ("Part,Color,Condition,Qty\n3001,Red,new,2\n3001,Red,used,2", 1.4),
        (
            f"<INVENTORY>{RED_AND_NEW}</INVENTORY>",
            1,
        ),
    ],
)
def test_columns_of_the_list_filter_the_offers(file, text, total):
    assert solve(wanted(file, BRICKS, text)).total == pytest.approx(total)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Part,Color,Qty\n3001,Red,3\n3001,,3", r"row 2: this offer fits rows 2 and 3 of .*list"),
        ("Part,Min condition\n3001,shiny", "row 2, column 'Min condition': cannot rank"),
        ("Part,Color,Antal\n3001,Red,3", "'Antal' could be the quantity"),
        (f"<INVENTORY>{item(COLOR=5)}</INVENTORY>", "item 1: it has no ITEMID"),
        ("<INVENTORY><ITEM>", "not a readable wanted list"),
    ],
)
def test_a_list_that_cannot_be_honoured_is_refused(file, text, message):
    with pytest.raises(InputError, match=message):
        wanted(file, BRICKS, text)


FOILS = "Card,Seller,Price,Finish,Condition\nFire // Ice,x,1,normal,MP\nFire // Ice,x,4,foil,LP\n"
FOILS += "Fire // Ice,x,9,etched,NM\nSpark,x,20,normal,NM"


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("1x Fire // Ice (mh2) 290 *F* [Removal,Burn] ^Have,#37d67a^", 4),
        ("1 Fire / Ice (MH2) 290 *E* #removal", 9),
        ("1x Fire // Ice [Commander{top}]\n1x Spark (abc) 1 [Maybeboard{noDeck}{noPrice}]", 1),
        ("About\nName Spark\n\nDeck\n2 Fire /// Ice (MH2) 290", 2),
        ("Card,Min condition\nFire // Ice,EX", 4),
        ("Card,Min condition\nFire // Ice,Light Played", 1),
    ],
)
def test_decks_and_conditions_as_their_sources_mean_them(file, text, total):
    assert solve(wanted(file, FOILS, text)).total == total


def test_a_wanted_list_that_says_used_takes_nothing_new(file):
    text = f"<INVENTORY>{item(ITEMTYPE='P', ITEMID=3001, MINQTY=1, CONDITION='U')}</INVENTORY>"
    assert solve(wanted(file, BRICKS, text)).total == 0.2
