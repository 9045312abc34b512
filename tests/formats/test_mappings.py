"""What the user says always works, and a saved mapping reads next week's file."""

import os
import subprocess
import tomllib

import pytest
from typer.testing import CliRunner

from ishop_mip import InputError, read, solve
from ishop_mip.cli import app, asking
from ishop_mip.formats.table.parse.words import KINDS
from tests.formats.test_table_layouts import LONG, WIDE, with_column
from tests.formats.test_tables import as_workbook
from tests.support import COMMAND, ishop, ishop_json, slow
from tests.table_writer import is_right, write_table

BLOCKS = [0, *slow(range(210, 1050, 210))]
PAID = "Item,Alba,Brio,What I paid\nRope,12.4,11.9,10.5\nHook,3.1,3.4,2.9\nCourier,4.35,5.15,"
ANSWERS = ["--column", "ignore=D", "--row", "shipping=#4"]


@pytest.mark.parametrize("first", BLOCKS)
@pytest.mark.parametrize("is_foreign", [True, *slow([False])])
def test_the_true_roles_give_the_right_instance_in_one_round(tmp_path, first, is_foreign):
    for seed in range(first, first + 210):
        market, flags = write_table(seed, tmp_path / "table", is_foreign=is_foreign)
        assert is_right(read(tmp_path / "table", **flags), market), seed


@pytest.mark.parametrize("first", BLOCKS)
def test_a_saved_mapping_needs_no_further_answer(tmp_path, first):
    path, saved = tmp_path / "table", tmp_path / "mapping.toml"
    for seed in range(first, first + 210, 3):
        market, flags = write_table(seed, path, is_foreign=True)
        typed = [f"--assume={key}={value}" for key, value in flags.pop("assume").items()]
        for flag, roles in flags.items():
            typed += [f"--{flag[:-1]}={role}={n}" for role, names in roles.items() for n in names]
        assert ishop("read", path, *typed, "--save-mapping", saved).exit_code == 0, seed
        assert is_right(read(path, mapping=saved), market), seed


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("table", [WIDE, f"{LONG}\nLamp,x,5\nLamp,x,6\nPlug,y,7\nDesk,y,9"])
def test_a_flag_shows_in_the_reading_or_is_refused(file, table, kind):
    path = file(with_column("Zork", 2, 2, 2, 2, table=table))
    try:
        lines = read(path, columns={kind: "Zork"}).reading
    except InputError as error:
        assert "'Zork' may" not in str(error)
    else:
        assert any("Zork" in line for line in lines)


def test_what_is_open_is_marked_with_its_choices(file, tmp_path):
    saved = tmp_path / "mapping.toml"
    assert ishop("read", path := file(PAID), "--save-mapping", saved).exit_code == 2
    text = saved.read_text()
    assert tomllib.loads(text)["columns"] == {
        "Item": "product",
        "Alba": "store-prices",
        "Brio": "store-prices",
        "What I paid": "?",
    }
    assert '#   "ignore": leave it out\n"What I paid" = "?"' in text
    assert ishop("solve", path, "--mapping", saved).exit_code == 2
    saved.write_text(text.replace('"?"', '"ignore"', 1).replace('"?"', '"shipping"'))
    assert ishop_json("solve", path, "--mapping", saved)["total"] == 19.85


@pytest.fixture
def saved(file, tmp_path):
    ishop("read", file(PAID), *ANSWERS, "--save-mapping", tmp_path / "mapping.toml")
    return tmp_path / "mapping.toml"


def test_next_weeks_file_may_have_other_rows_and_another_order(file, saved):
    text = "Week 2\nItem,What I paid,Brio,Alba\nCourier,,1,2\nPeg,1,3,3\nMap,1,7,5\nTent,1,90,95"
    assert solve(read(file(text), mapping=saved)).total == 101


@pytest.mark.parametrize(
    ("text", "cause", "answer"),
    [
        (
            with_column("Cora", 9.9, 3.2, 4, table=PAID),
            "does not have this column",
            "store-prices=E",
        ),
        (PAID.replace("Brio", "Cora"), "column 'Brio' is missing", None),
        ("Item,Alba,Brio\nRope,12.4,11.9\nCourier,4,5", "'What I paid' is", "absent=What I paid"),
        (PAID.rpartition("\n")[0], "row 'Courier' is missing", None),
    ],
)
def test_a_new_or_a_missing_column_is_a_doubt(file, saved, text, cause, answer):
    with pytest.raises(InputError, match=cause):
        read(path := file(text), mapping=saved)
    if answer:
        assert ishop_json("solve", path, "--mapping", saved, "--column", answer)["total"]


def test_a_saved_row_number_never_hits_another_row(file, tmp_path):
    saved = tmp_path / "mapping.toml"
    ishop("read", file(WIDE + ",9.50,8.20"), "--row", "ignore=#6", "--save-mapping", saved)
    assert "Fan" in read(file(WIDE + "Fan,9.50,8.20"), mapping=saved).product_names


def test_the_list_and_the_offers_may_use_one_header_in_two_ways(file, tmp_path):
    arguments = [file(f"{LONG},Qty\na,x,1,2\na,y,2,9"), "--list", file("Item,Qty\na,3", "list")]
    ishop("read", *arguments, "--save-mapping", saved := tmp_path / "mapping.toml")
    assert ishop_json("solve", *arguments, "--mapping", saved)["total"] == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[columns\n", "mapping.toml: not a valid mapping: .* line 1"),
        ("format = 2", "mapping.toml: format: this ishop reads mappings of format 1"),
        ("[colums]", "mapping.toml: unknown section 'colums'; did you mean 'columns'"),
        ('[columns]\nAlba = "prize"', r"mapping.toml: \[columns\] 'Alba': unknown kind of column"),
        ("[assume]\nzero = 0.5", "expected a text in quotes"),
    ],
)
def test_a_faulty_mapping_names_the_file_the_place_and_the_cause(file, text, message):
    with pytest.raises(InputError, match=message):
        read(file(WIDE), mapping=file(text, "mapping.toml"))


def test_several_files_are_one_store_each_unless_they_name_theirs(file):
    alba = file("Item,Price,Shipping\na,5,1\nb,9,1", "Alba.csv")
    brio = file("Artikel;Preis;Versand\na;7,00;1\nb;2,00;1", "Brio.csv")
    others = file("Item,Store,Price,Shipping\na,Cora,1,9", "others.csv")
    assert read([alba, brio, others]).store_names == ["Alba", "Brio", "Cora"]
    purchases = ishop_json("solve", alba, brio, others)["purchases"]
    assert [each["source"] for each in purchases] == ["row Alba!2", "row Brio!3"]
    with pytest.raises(InputError, match="two files or sheets are called 'Alba'"):
        read([alba, alba])


def test_a_sheet_beside_the_offers_is_never_passed_over(file):
    sheets = {"prices": [("Item", "x", "y"), ("a", 1, 1.5)], "Left": [("Item", "x"), ("a", "0")]}
    with pytest.raises(InputError, match="sheet 'Left': cannot tell what this sheet holds"):
        read(path := file(as_workbook(sheets)))
    assert solve(read(path, mapping={"sheets": {"Left": "stock"}})).total == 1.5


def typed_on_a_terminal(monkeypatch, keys, *arguments):
    monkeypatch.setattr(asking, "can_ask", lambda: True)
    return CliRunner().invoke(app, [*map(str, arguments), "--json"], input=keys)


def test_the_screen_takes_roles_and_numbers_and_saves_them(file, tmp_path, monkeypatch):
    saved = tmp_path / "mapping.toml"
    keys = f"D nonsense\nD quantity\nback\nwhat i paid ignore\n2\nsave {saved}\n\n"
    outcome = typed_on_a_terminal(monkeypatch, keys, "solve", path := file(PAID))
    assert '"total": 19.85' in outcome.stdout
    assert all(
        part in outcome.stderr for part in ("does not work", "2 stores: Alba, Brio", "12.40")
    )
    assert solve(read(path, mapping=saved)).total == 19.85


def test_enter_answers_nothing(file, monkeypatch):
    assert typed_on_a_terminal(monkeypatch, "\n\n\n", "solve", file(PAID)).exit_code == 2


def test_several_near_names_can_be_chosen(file, monkeypatch):
    offers = file(f"{LONG}\nAlpha milk,x,3\nBeta milk,x,2\nMilk chocolate,x,1")
    arguments = "solve", offers, "--list", file("milk", "list")
    assert '"total": 2' in typed_on_a_terminal(monkeypatch, "1 2\n\n", *arguments).stdout


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
def test_several_words_can_rule_offers_out(file, monkeypatch):
    path = file("Item,Store,Price,Status\na,x,1,Rejected\na,y,2,Lapsed\na,z,3,Approved")
    keys = "D availability\n1 2\n\n"
    assert '"total": 3' in typed_on_a_terminal(monkeypatch, keys, "solve", path).stdout


def test_the_screen_on_a_real_terminal(file):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"D ignore\n#4 shipping\n\n")
    command = [*COMMAND, "convert", file(PAID)]
    with subprocess.Popen(command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE) as run:
        shown = b""
        while b"Your answers" not in shown:
            shown += os.read(keyboard, 10**5)
        assert b'"shipping": 4.35' in run.stdout.read()
    assert b"10.5, 2.9" in shown


def test_no_offers_are_shown_while_a_doubt_is_open(file):
    shown = ishop("read", file(PAID))
    assert (shown.exit_code, "Unit price" in shown.stdout) == (0, False)
    assert "--row shipping=Courier" in shown.stdout


def test_the_reading_does_not_call_a_column_that_filters_a_note(file):
    offers = file("Part,Colour,Weight,Store,Price\n1,Red,2,x,5\n1,Blue,2,x,3")
    lines = read(offers, shopping_list=file("Part,Shade\n1,Red", "list")).reading
    assert "Tells the products apart: 'Colour'." in lines
    assert "Kept as notes, with no bearing on the price: 'Weight'." in lines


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
