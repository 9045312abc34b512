import json
import subprocess
import sys
from decimal import Decimal

import pytest

from ishop_mip import Instance, SolverError, __version__, read, solve
from ishop_mip.cli import app
from tests.support import INSTANCES, ROOT, TABLES, ishop, ishop_json, market, start_ishop

BOOKSHELF = INSTANCES / "bookshelf.json"


def test_json_holds_the_contracts_fields_and_nothing_else_is_printed(bookshelf):
    outcome = ishop("solve", TABLES / "offers.csv", "--json")
    result = json.loads(outcome.stdout)
    assert "warning" in outcome.stderr
    assert list(result)[:8] == [
        "format",
        "status",
        "method",
        "total",
        "lower_bound",
        "gap",
        "seconds",
        "purchases",
    ]
    assert (result["format"], result["status"], result["method"], result["gap"]) == (
        1,
        "optimal",
        "hybrid",
        0,
    )
    assert list(result["purchases"][0])[:4] == ["product", "store", "price", "quantity"]


def test_the_total_keeps_more_digits_than_a_float(tmp_path):
    discount = {"scope": "basket", "tiers": [{"from": 0, "percent": 12.34}]}
    market([("a", "x", "98765432.123457")], discount=discount).write(path := tmp_path / "i.json")
    result = json.loads(ishop("solve", path, "--json").stdout, parse_float=Decimal)
    assert result["total"] == Decimal("98765432.123457") * Decimal("0.8766")


def test_the_rule_flags_reach_the_solver(bookshelf):
    path = INSTANCES / "paper-like.json"
    totals = {
        d: ishop_json("solve", path, "--discount", d)["total"]
        for d in ("paper-basket", "paper-store", "none")
    }
    assert totals["paper-basket"] < totals["paper-store"] < totals["none"]
    one = ishop_json("solve", BOOKSHELF, "--max-stores", 1)
    assert {purchase["store"] for purchase in one["purchases"]} == {"Delta Depot"}


def test_no_plan_is_status_1_and_partial_makes_it_0():
    rules = ["--max-stores", 1, "--exclude-store", "Delta Depot"]
    refused, partial = (ishop("solve", BOOKSHELF, *rules, *more) for more in ([], ["--partial"]))
    assert (refused.exit_code, partial.exit_code) == (1, 0)
    assert "needs at least 2 stores" in refused.stdout
    assert "Not bought: 1 x Bookends, pair" in partial.stdout
    result = ishop_json("solve", BOOKSHELF, *rules)
    assert [result[key] for key in ("status", "total", "gap", "purchases")] == [
        "infeasible",
        None,
        None,
        [],
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--method", "nope"],
        ["--method", "greedy"],
        ["--format", "nope"],
        ["--format", "paper"],
        ["--at", "noon"],
        ["--max-stores", "0"],
        ["--time-limit", "-1"],
        ["--discount", "paper-basket"],
        ["--param", "reduce"],
        ["--warm-start", "absent.json"],
        ["--out", "plan.docx"],
        ["--nope"],
    ],
    ids=" ".join,
)
def test_bad_usage_is_status_2(arguments):
    outcome = ishop("solve", BOOKSHELF, *arguments)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert outcome.stderr


def test_parameters_come_from_the_command_line():
    path = INSTANCES / "paper-like.json"
    given = {"population": 4, "iterations": 1, "patience": None}
    flags = ["--param", "population=4", "--iterations", 1, "--param", "patience=none", "--seed", 3]
    expected = solve(read(path), "ma-paper", seed=3, parameters=given).total
    assert ishop_json("solve", path, "--method", "ma-paper", *flags)["total"] == expected
    assert expected > solve(read(path), "ma-paper", seed=3).total


OFFERS = [
    {"product": "a", "store": "x", "price": 5, "stock": 1},
    {"product": "a", "store": "x", "price": 5, "stock": 1},
    {"product": "a", "store": "y", "price": 6},
    {"product": "a", "store": "y", "price": 7},
    {"product": "a", "store": "z", "price": 1, "expires": "2000-01-01"},
    {"product": "a", "store": "w", "price": 9},
]
STORES = [{"name": "x", "shipping": 1}, {"name": "y", "minimum_order": 10}, {"name": "z"}]
STORES += [{"name": "w", "shipping": [{"up_to_items": 1, "cost": 0}]}]


@pytest.mark.parametrize(
    ("purchases", "claim", "verdict"),
    [
        ([("x", 5, 2)], {"total": 11}, "is valid. Its total is 11."),
        ([("x", None, 1), ("x", 5, 1)], {}, "is valid"),
        ([("x", 5, 2)], {"total": 10}, "total: stated as 10, but it is 11"),
        ([("x", 5, 1)], {}, "quantity: 1 of 'a' bought, 2 wanted"),
        ([("x", 5, 3)], {}, "stock:"),
        ([("x", 4, 2)], {}, "offer: 'a' at 'x' costs 5, not 4"),
        ([("y", None, 2)], {}, "needs a price"),
        ([("xx", 5, 2)], {}, "no store is called 'xx'"),
        ([("x", 5, 1), ("y", 6, 1)], {}, "minimum order: goods of 6 from 'y'"),
        ([("x", 5, 1), ("w", 9, 1)], {}, "max stores: 2 used, 1 allowed"),
        ([("w", 9, 2)], {}, "shipping bands: 2 items from 'w'"),
        ([("z", 1, 2)], {}, "expiry:"),
    ],
)
def test_check_prices_a_plan_or_names_the_broken_rule(tmp_path, file, purchases, claim, verdict):
    instance = Instance.from_records([{"name": "a", "quantity": 2}], STORES, OFFERS, max_stores=1)
    instance.write(tmp_path / "i.json")
    bought = [{"product": "a", "store": s, "price": p, "quantity": n} for s, p, n in purchases]
    outcome = ishop("check", tmp_path / "i.json", file(json.dumps({"purchases": bought} | claim)))
    assert verdict in outcome.stdout
    assert outcome.exit_code == (0 if "is valid" in verdict else 1)


@pytest.mark.parametrize(
    "content", ["{}", "[", '{"purchases": [{"product": "Dune"}]}', b"\xff\xff"]
)
def test_check_refuses_a_bad_result_file(file, content):
    outcome = ishop("check", BOOKSHELF, path := file(content))
    assert outcome.exit_code == 2
    assert str(path) in outcome.stderr


@pytest.mark.parametrize("kind", ["paper", "marketplace"])
def test_generate_is_seeded(kind, file):
    first, again, other = (
        ishop("generate", kind, "--products", 4, "--seed", s).stdout for s in (1, 1, 2)
    )
    assert first == again != other
    assert len(read(file(first)).products) == 4


def test_tradeoff_writes_a_table_and_a_chart(tmp_path):
    outputs = [
        argument for s in ("csv", "png", "json") for argument in ("--out", tmp_path / f"t.{s}")
    ]
    assert "█" in ishop("tradeoff", BOOKSHELF, *outputs).stdout
    steps = json.loads((tmp_path / "t.json").read_text())["steps"]
    assert [step["max_stores"] for step in steps] == list(range(1, len(steps) + 1))
    assert (tmp_path / "t.csv").read_text().splitlines()[-1].endswith(",0.00,optimal")
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")


def test_the_version_is_the_same_everywhere():
    assert ishop("--version").stdout == f"ishop {__version__}\n"
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--help"], "numpy pydantic numba pyomo"),
        (["solve", str(BOOKSHELF)], "pyomo highspy matplotlib"),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unneeded):
    code = (
        f"import sys; from ishop_mip.cli import app; app({arguments}, standalone_mode=False);"
        f"sys.exit(sorted(sys.modules.keys() & {unneeded.split()}) or 0)"
    )
    outcome = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert outcome.returncode == 0, outcome.stderr


@pytest.mark.parametrize("error", [EOFError("Ran out of input"), SolverError("Ran out of input")])
def test_a_failure_has_a_message_and_a_status_of_its_own(error, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("ishop_mip.solver.solve", fail)
    outcome = ishop("solve", INSTANCES / "bookshelf.json")
    assert (outcome.exit_code, "Ran out of input" in outcome.stderr) == (3, True)


@pytest.mark.parametrize("command", [None, *(c.callback.__name__ for c in app.registered_commands)])
def test_no_flag_is_listed_with_a_type(command):
    text = ishop(*filter(None, [command]), "--help").stdout
    assert "--help" in text
    assert "<bool>" not in text


def test_what_a_heuristic_prints_stays_out_of_the_json(tmp_path):
    code = "import os\ndef talks(instance, rng, time_limit):\n    print('a'); os.write(1, b'b')\n"
    (tmp_path / "mine.py").write_text(code + "    yield from ()\n")
    arguments = ["solve", INSTANCES / "bookshelf.json", "--method", "mine:talks", "--json"]
    output, errors = start_ishop(*arguments, cwd=tmp_path).communicate()
    assert json.loads(output)["status"] == "unknown"
    assert {"a", "b"} <= set(errors)


def test_a_result_may_not_overwrite_its_certificate(tmp_path):
    flags = ["--out", tmp_path / "p.json", "--certificate", tmp_path / "sub" / ".." / "p.json"]
    outcome = ishop("solve", INSTANCES / "bookshelf.json", *flags)
    assert (outcome.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "the same file" in " ".join(outcome.stderr.split())
