"""The JSON, paper, OR-Library, UflLib and multi-unit readers."""

import json

import pytest

from ishop_mip import InputError, InputWarning, Instance, read
from tests.support import ishop

PRICES, FEES = [[1.5, 2, 3], [4, 5, 6.25]], [7, 8]
PLAIN = Instance.from_arrays(PRICES, FEES)
SAMPLES = {
    "json": (json.dumps(PLAIN.to_dict(), indent=1), PLAIN),
    "paper": ("3 2\n1.5 2 3\n4 5 6.25\n7 8\n", PLAIN.with_rules(discount="paper-basket")),
    "orlib": ("2 3\ncapacity 7.\n100 8\n9\n1.5 4\n9\n2 5\n9\n3 6.25\n", PLAIN),
    "ufllib": ("FILE: two\n2 3 0\n1 7 1.5 2 3\n2 8 4 5 6.25\n", PLAIN),
    "ishop-u": (
        "#NO_PRODUCTS, NO_STORES\n3,2\n#QUANTITY\n0,2\n1,1\n2,1\n#DELIVERY\n0,7\n1,8\n"
        "#PRICES\n1.5,2,3,\n4,5,6.25,\n#AVAILABILITY\n1,0,2,\n3,4,5,\n",
        Instance.from_arrays(PRICES, FEES, quantities=[2, 1, 1], stock=[[1, 0, 2], [3, 4, 5]]),
    ),
}
SAVINGS = {
    "plain": str.encode,
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without BOM": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines and spaces": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", SAMPLES)
def test_each_format_is_detected_however_it_is_saved(file, format, saving):
    text, expected = SAMPLES[format]
    path = file(SAVINGS[saving](text))
    assert read(path).fingerprint() == read(path, format).fingerprint() == expected.fingerprint()


@pytest.mark.parametrize("format", ["paper", "orlib"])
def test_any_white_space_will_do(file, format):
    text, expected = SAMPLES[format]
    for space in ("\t", "\n"):
        assert read(file(space.join(text.split()))).fingerprint() == expected.fingerprint()


def test_numbers_are_not_cut_where_blocks_meet(file, monkeypatch):
    text, expected = SAMPLES["paper"]
    for size in range(5, 12):
        monkeypatch.setattr("ishop_mip.formats.numbers._BLOCK", size)
        assert read(file(text)).fingerprint() == expected.fingerprint()


@pytest.mark.parametrize(
    ("text", "warning", "fees"),
    [
        ("3 2\n1 2 3\n4 5 6\n7 8 9 10\n", "line 4: 4 shipping fees for 2 stores", [7, 8]),
        ("3 1\n1 2 3\n4 5 6\n7 8\n", "line 1: the header says 1 stores", [7, 8]),
    ],
)
def test_a_paper_file_that_disagrees_with_its_header_is_read_with_a_warning(
    file, text, warning, fees
):
    with pytest.warns(InputWarning, match=warning):
        assert [store.shipping for store in read(file(text)).stores] == fees


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither a text file nor"),
        ('{"format": 1,\n "products": [}', "line 2, column 15: not valid JSON"),
        ('{"format": 1, "format": 1}', "the key 'format' appears twice"),
        ('{"format": 1}', "products: this key is required"),
        ('// offers\n{"format": 1}', "line 1, column 1: not valid JSON"),
        ("[1, 2]", "expected an object"),
        ("3 2\n1 2 3\n4 x 6\n7 8\n", "line 3, value 2: 'x' is not a number"),
        ("3 2\n1 2 3\n4 -5 6\n7 8\n", "line 3, value 2: '-5' is negative"),
        ("3 2\n1 2 3\n4 nan 6\n7 8\n", "line 3, value 2: 'nan' is not a number"),
        ("3 2\n1 2 3\n4 5.1234567 6\n7 8\n", "line 3, value 2: '5.1234567' has more than 6"),
        ("3 2\n1 2 3\n4 5\n7 8\n", "line 3: 3 products and 2 stores need 6 prices"),
        ("3 2\n1 2 3 9\n4 5 6\n7 8\n", "this row has 4"),
        ("0 2\n7 8\n", "must be at least 1"),
        (SAMPLES["orlib"][0][:-5], "end of file: 2 stores and 3 products need 15 values"),
        (SAMPLES["ishop-u"][0].replace("4,5,6.25", "4,5"), "line 12: a row of prices needs 3"),
        (SAMPLES["ishop-u"][0].replace("1,8", "5,8"), "line 9, value 1: expected row number 1"),
        (SAMPLES["ishop-u"][0].partition("#AVAIL")[0], "expected 5 sections"),
    ],
)
def test_a_bad_file_gets_status_2_with_file_place_and_cause(file, content, message):
    outcome = ishop("solve", path := file(content), "--json")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert f"error: {path}: " in outcome.stderr
    assert message in outcome.stderr


def test_a_missing_file_a_folder_and_misplaced_options(tmp_path, file):
    for path in (tmp_path / "absent.json", tmp_path):
        with pytest.raises(InputError, match="cannot read it"):
            read(path)
    with pytest.raises(InputError, match="are for tables"):
        read(file(SAMPLES["paper"][0]), columns={"price": "x"})
    with pytest.raises(InputError, match="line 2: not valid utf-8"):
        read(file("é,ü,ö\nß,ä,".encode() + b"\xff"), encoding="utf-8")
    with pytest.raises(InputError, match="unknown encoding"):
        read(file("x"), encoding="klingon")
