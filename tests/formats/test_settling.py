"""What the user says always works, all doubts come at once, and the reading can be seen."""

import html
import os
import re
import shlex
import subprocess
from collections import Counter, defaultdict

import pytest

from ishop_mip import InputError, read, solve
from ishop_mip.formats.doubts import DoubtError
from ishop_mip.formats.table.parse.words import KINDS
from tests.formats.test_table_layouts import LONG, WIDE, with_column
from tests.formats.test_tables import as_workbook
from tests.support import COMMAND, ishop, slow
from tests.table_writer import is_right, write_table

BLOCKS = [0, *slow(range(210, 1050, 210))]
MANY_DOUBTS = (
    "Item,Store,Price,Stock,Seen,Frakt\n"
    "a,x,5,2,2026-01-04,4\na,x,6,2,2026-05-01,4\nb,x,0,2,2026-05-01,4\n"
    "a,y,7,-,2026-05-01,3\nb,y,8,2,2026-05-01,3"
)


def following(choices):
    flags = {"column": defaultdict(list), "row": defaultdict(list), "assume": defaultdict(list)}
    for choice in choices:
        flags[choice.flag][choice.key] += choice.values
    return {"columns": flags["column"], "rows": flags["row"], "assume": flags["assume"]}


@pytest.mark.parametrize("first", BLOCKS)
@pytest.mark.parametrize("is_foreign", [True, *slow([False])])
def test_the_true_roles_give_the_right_instance_in_one_round(tmp_path, first, is_foreign):
    for seed in range(first, first + 210):
        market, flags = write_table(seed, tmp_path / "table", is_foreign=is_foreign)
        assert is_right(read(tmp_path / "table", **flags), market), seed


def after_the_first_suggestions(path, market):
    try:
        return "unasked" if is_right(read(path), market) else "misread"
    except DoubtError as error:
        doubts = error.doubts
    firsts = [doubt.choices[0] for doubt in doubts]
    if is_right(read(path, **following(firsts)), market):
        return "by the first answers"
    # The reading is wrong. Then one of the doubts that were shown must have had a better answer.
    for k, doubt in enumerate(doubts):
        for choice in [*doubt.choices[1:], *(c for part in doubt.parts for c in part.choices[1:])]:
            answers = [*firsts[:k], choice]
            for _ in range(2):
                try:
                    if is_right(read(path, **following(answers)), market):
                        return "by another answer"
                except DoubtError as error:
                    answers += [doubt.choices[0] for doubt in error.doubts]
                except InputError:
                    break
    return "misread"


@pytest.mark.slow
@pytest.mark.parametrize("first", BLOCKS)
def test_the_first_suggestions_settle_all_in_one_round_and_hide_no_misreading(tmp_path, first):
    outcomes = Counter()
    for seed in range(first, first + 210):
        market, _ = write_table(seed, tmp_path / "table")
        outcomes[outcome := after_the_first_suggestions(tmp_path / "table", market)] += 1
        assert outcome != "misread", seed
    assert outcomes["by the first answers"] > outcomes["by another answer"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("table", [WIDE, f"{LONG}\nLamp,x,5\nLamp,x,6\nPlug,y,7\nDesk,y,9"])
def test_a_flag_shows_in_the_reading_or_is_refused(file, table, kind):
    path = file(with_column("Zork", 2, 2, 2, 2, table=table))
    try:
        lines = read(path, columns={kind: "Zork"}).reading
    except InputError as error:
        assert not isinstance(error, DoubtError) or "'Zork' may" not in str(error)
    else:
        assert any("Zork" in line for line in lines)


def test_all_doubts_come_at_once_with_a_command_that_settles_them(file):
    refusal = ishop("solve", file(MANY_DOUBTS))
    *doubts, command = refusal.stderr.splitlines()[-5:]
    assert (refusal.exit_code, [line[:6] for line in doubts]) == (2, ["error:"] * 4)
    arguments = shlex.split(command.partition("ishop ")[2], posix=os.name != "nt")
    assert "Total 21.00" in ishop(*arguments).stdout


def test_rows_of_one_kind_are_one_question(file):
    rows = "".join(f",{k}.25,{9 - k}.75\n" for k in range(1, 9))
    with pytest.raises(DoubtError) as error:
        read(path := file(WIDE + rows + "Fan,5.10,5.40"))
    (doubt,) = error.value.doubts
    assert (str(doubt.choices[0]), len(doubt.parts)) == ("--row 'ignore=#6-13'", 8)
    assert len(read(path, rows={"ignore": "#6-13"}).products) == 5


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
def test_the_questions_on_a_real_terminal(file):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\n2\nback\nlot fee\nback\nminimum order\n\n\n\n")
    command = [*COMMAND, "convert", file(MANY_DOUBTS)]
    done = subprocess.run(
        command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE, timeout=60
    )
    shown = os.read(keyboard, 10**5).decode()
    assert (done.returncode, "question 1 of 4" in shown) == (0, True)
    assert "--column minimum-order=Frakt" in shown.partition("Next time")[2]
    assert re.findall(r"question (\d) of 4", shown) == list("12323234")
    assert "'4', '3'" in shown


def test_the_reading_is_shown_while_doubts_are_open(file, tmp_path):
    path, page = file(MANY_DOUBTS.replace("b,y", "<b>,y")), tmp_path / "reading.html"
    shown = ishop("read", path, "--out", page)
    assert shown.exit_code == 0
    assert ["a", "x", "6.00", "1"] in [line.split() for line in shown.stdout.splitlines()]
    assert "--assume zero=no-offer" in shown.stdout
    assert "<b>" not in page.read_text()
    assert all(
        part in html.unescape(page.read_text()) for part in ("F · shipping?", "2 · left out")
    )


def test_the_row_that_names_the_stores_is_not_shown_as_left_out(file, tmp_path):
    table = "Tender\n,,Alba,,Brio,\nItem,Qty,Unit price,Total,Unit price,Total\nSand,10,3,30,2,20"
    ishop("read", file(table), "--out", tmp_path / "reading.html")
    page = html.unescape((tmp_path / "reading.html").read_text(encoding="utf-8"))
    assert all(part in page for part in ("1 · left out", "2 · header", "3 · header"))


def test_the_reading_does_not_call_a_column_that_filters_a_note(file):
    offers = file("Part,Colour,Weight,Store,Price\n1,Red,2,x,5\n1,Blue,2,x,3")
    lines = read(offers, shopping_list=file("Part,Shade\n1,Red", "list")).reading
    assert "Tells the products apart: 'Colour'." in lines
    assert "Kept as notes, with no bearing on the price: 'Weight'." in lines


BIDS = ",,Alba,,Brio,\nItem,Qty,Unit price,Total,Unit price,Total\n"


@pytest.mark.parametrize(
    ("text", "cause", "total"),
    [
        (f"{BIDS}a,10,30,3,28,2.80\nb,5,12,60,14,70", "not the price times the quantity", 340),
        (
            "Item,Qty,A,B\na,2,5.10,6.20\nb,1,3.30,2.40\nTotal,,19.50,14.80",
            "not what the prices",
            12.6,
        ),
        ("Item,Qty,A,B\na,3,5.11,6.20\nb,1,3.30,2.40\nTotal,,8.41,8.60", "line totals", 17.73),
        ("Item,Qty,A,B\na,3,5.10,6.30\nb,1,3.30,2.40\nTotal,,8.40,8.70", "line totals", 7.5),
        (
            "Item,Budget,Alba\na,5.10,6.20\nb,3.30,2.40\nc,7.15,7.40",
            "named like a comparison",
            14.65,
        ),
        ("SKU,Title,Store,Price\n1,Pen,x,5\n,Ink,x,1\n1,Pen,y,6\n2,Pad,y,3", None, 9),
        ("Titel,Ort,Preis\na,x,5\na,y,6\nb,x,20\nb,y,19", None, 24),
        ("Item,Need,Store,Price (per kg)\na,500 g,x,8\nb,1.5 kg,x,2", None, 7),
        ("Item,Qty,A,B\na,250 g,8,9\nb,2 kg,3,2", "per kg, or for the whole", 6),
        ("Item,Quantity,A,B\ntea,25 bags,3,4\nfoil,2 rolls,2,1", "holds sizes", 4),
        (f"{LONG},Quantity\na,x,5,30 adet\nb,x,2,2 stuks each", "holds sizes", 7),
        (f"{LONG},promised_delivery\na,x,5,2026-12-10", None, 5),
        (f"{LONG},tax_percent\na,x,5,12", None, 5.6),
        (f"{LONG},Need,multiple_qty,max_qty\na,x,1,9,2,4\na,y,2,9,1,50", None, 14),
        (f"{LONG},minimum_order_units,lead_time_weeks\na,x,1,20,3\nb,x,2,20,3", None, 60),
        (f"{LONG}\na,x,Rp 5000\na,y,Rp4500\nb,y,12 Rp", None, 4512),
        (f"{LONG}\na,x,11.7563025210084", "more than 6 decimals", 11.76),
        (f"{LONG},Day\na,x,5,03/02/2026\na,x,6,14/01/2026", "several dates", 5),
    ],
)
def test_the_first_answer_is_the_likely_one(file, text, cause, total):
    flags, path = {}, file(text)
    if cause:
        with pytest.raises(DoubtError, match=cause) as error:
            read(path)
        flags = following(doubt.choices[0] for doubt in error.value.doubts)
    assert solve(read(path, **flags)).total == pytest.approx(total)


def test_hidden_rows_and_columns_are_left_out_unless_the_user_says_otherwise(file):
    def hide(workbook):
        workbook.active.row_dimensions[2].hidden = True
        workbook.active.column_dimensions["D"].hidden = True

    rows = [
        ("Item", "Store", "Price", "Shipping"),
        ("a", "x", 1, 9),
        ("", "y", 5, 9),
        ("b", "y", 2),
    ]
    path = file(as_workbook({"offers": rows}, hide))
    assert read(path).product_names == ["a", "b"]
    assert "Left out: column 'Shipping' (hidden); row 2 (hidden)." in read(path).reading
    assert solve(read(path)).total == 7
    assert solve(read(path, columns={"shipping": "D"})).total == 16
    assert len(read(path, assume={"hidden": "read"}).offers) == 3


def test_a_typed_price_keeps_the_digits_that_its_format_hides(file):
    def two_places(workbook):
        workbook.active["C2"].number_format = "0.00"

    rows = [("Item", "Store", "Price"), ("a", "x", 0.0375)]
    assert solve(read(file(as_workbook({"offers": rows}, two_places)))).total == 0.0375
