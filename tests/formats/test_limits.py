"""Hostile input is refused cheaply, readers fail only with our own error, output is whole."""

import io
import json
import os
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ishop_mip import InputError, Instance, files, limits, read
from tests.formats.test_formats import SAMPLES
from tests.formats.test_tables import ROWS, as_workbook
from tests.support import COMMAND, INSTANCES, TABLES, examples, ishop

WORKBOOK = as_workbook({name: ROWS[name] for name in ("offers", "list", "stores")})
SHEET = "xl/worksheets/sheet1.xml"
HEAD = '{"format": 1, "products": [{"name": "a"}], "offers": [], "stores": '


def repacked(part, edit):
    source = zipfile.ZipFile(io.BytesIO(WORKBOOK))
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        for name in source.namelist():
            with archive.open(name, "w") as member:
                for chunk in edit(source.read(name)) if name == part else [source.read(name)]:
                    member.write(chunk)
    return buffer.getvalue()


def with_rows(rows):
    return repacked(SHEET, lambda xml: [xml.replace(b"</sheetData>", rows + b"</sheetData>")])


HOSTILE = {
    "a billion products": (lambda: "1000000000 1000000000\n1 2 3\n", "over the limit"),
    "a billion customers": (lambda: "2 1000000000\ncapacity 1\ncapacity 1\n", "over the limit"),
    "a billion in sections": (
        lambda: SAMPLES["ishop-u"][0].replace("3,2", "999999999,2"),
        "over the limit",
    ),
    "deep nesting": (lambda: '{"a":' + "[" * 1_000_000, "nested too deeply"),
    "a huge exponent": (lambda: HEAD + '[{"name": "x", "shipping": 1e999999999}]}', "out of range"),
    "a tiny exponent": (lambda: HEAD + '[{"name": "x", "shipping": 1e-999999999}]}', "6 decimals"),
    "a long number": (
        lambda: HEAD + '[{"name": "x", "shipping": ' + "9" * 10**6 + "}]}",
        "64 characters",
    ),
    "endless coupons": (
        lambda: HEAD + json.dumps([{"name": "x", "coupons": [{"amount": 1}] * 101}]) + "}",
        "limit of 100",
    ),
    "a sea of commas": (
        lambda: "product,store,price\n" + "," * 40_000_000,
        "cells are over the limit",
    ),
    "a wide header over many rows": (
        lambda: "product" + ",x" * 20_000 + "\na" * 20_000,
        "cells are over",
    ),
    "a zip bomb": (lambda: repacked(SHEET, lambda _: [b" " * 2**20] * 513), "when unpacked"),
    "a far corner": (
        lambda: with_rows(b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        "cells are",
    ),
    "a far corner without addresses": (
        lambda: with_rows(b'<row r="1048576">' + b"<c><v>1</v></c>" * 9000 + b"</row>"),
        "cells are",
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
@pytest.mark.parametrize("kind", [*HOSTILE, "a huge file"])
def test_hostile_input_is_refused_under_a_cap_on_memory_and_processor_time(file, kind):
    if kind in HOSTILE:
        path, message = file(HOSTILE[kind][0]()), HOSTILE[kind][1]
    else:
        path, message = file(""), "over the limit of 256 MiB"
        os.truncate(path, limits.FILE_BYTES + 1)
    capped = ["sh", "-c", 'ulimit -v 1000000; ulimit -t 20; exec "$@"', "sh", *COMMAND]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    outcome = subprocess.run(
        [*capped, "convert", path], capture_output=True, text=True, env=environment
    )
    assert outcome.returncode == 2, outcome.stderr
    assert message in outcome.stderr


SEEDS = [text.encode() for text, _ in SAMPLES.values()]
SEEDS += [path.read_bytes() for path in (*sorted(TABLES.iterdir()), INSTANCES / "bookshelf.json")]
TOKENS = st.sampled_from(
    [
        *b'0 -1 1e400 NaN null true [] {} "" " , ; # % 1,234 free'.split(),
        *b"\xe2\x82\xac \xff \x00 \\ud800".split(),
        b"\n",
        b"",
    ]
)
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), TOKENS | st.binary(max_size=4)), max_size=4
)


def damaged(data, edits):
    for share, length, text in edits:
        start = int(share * len(data))
        data = data[:start] + text + data[start + length :]
    return data


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


def assert_instance_or_our_error(path, data, role="offers", **options):
    path.write_bytes(data)
    try:
        if role == "offers":
            instance = read(path, **options)
        else:
            instance = read(TABLES / "offers.csv", **{role: path})
    except InputError as error:
        assert error.file
    else:
        assert Instance.from_dict(instance.to_dict()).fingerprint() == instance.fingerprint()


@examples(3000)
@given(
    st.sampled_from(SEEDS), EDITS, st.sampled_from(["offers", "offers", "shopping_list", "stores"])
)
def test_a_damaged_file(scratch, seed, edits, role):
    assert_instance_or_our_error(scratch, damaged(seed, edits), role)


@examples(1000)
@given(
    st.binary(max_size=60) | st.lists(TOKENS, max_size=20).map(b" ".join),
    st.sampled_from([None, "json", "paper", "orlib", "ishop-u", "table"]),
)
def test_noise_in_any_format(scratch, data, format):
    assert_instance_or_our_error(scratch, data, format=format)


@examples(400)
@given(st.sampled_from([None, SHEET, "xl/workbook.xml", "xl/styles.xml"]), EDITS)
def test_a_damaged_workbook(scratch, part, edits):
    data = repacked(part, lambda xml: [damaged(xml, edits)]) if part else damaged(WORKBOOK, edits)
    assert_instance_or_our_error(scratch, data)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["name", "tiers", "cost"]), inner)
    ),
    max_leaves=4,
)


@examples(1000)
@given(st.lists(st.integers(0, 50), min_size=1, max_size=6), JSON_VALUES)
def test_any_value_anywhere_in_an_instance_file(scratch, steps, value):
    document = json.loads((INSTANCES / "bookshelf.json").read_text())
    node = document
    for step in steps:
        if isinstance(node, dict | list):
            parent = node
            key = list(node)[step % len(node)] if isinstance(node, dict) else step % len(node)
            node = parent[key]
    parent[key] = value
    assert_instance_or_our_error(scratch, json.dumps(document).encode())


def test_a_failed_write_leaves_the_old_file_and_no_litter(file, tmp_path):
    path = file("old")
    with suppress(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half of the ne")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("command", ["solve", "tradeoff"])
def test_an_unwritable_out_is_found_before_the_solve(tmp_path, monkeypatch, file, command):
    monkeypatch.setattr("ishop_mip.dispatch.supervise", lambda *_: pytest.fail("it solved"))
    (tmp_path / "folder.json").mkdir()
    offers = file((TABLES / "wide.csv").read_text(), "offers.csv")
    for out in (tmp_path / "absent" / "plan.json", tmp_path / "folder.json", offers):
        outcome = ishop(command, offers, "--out", out)
        assert (outcome.exit_code, str(out) in outcome.stderr) == (2, True)
