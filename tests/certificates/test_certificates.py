"""Honest certificates are accepted, for every rule and through every way of asking for one."""

import ast
import json
import os
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given

from ishop_mip import InputError, InputWarning, Instance, generate, read, solve, verify
from ishop_mip.certificates.claim import Claim, NoCertificateError
from ishop_mip.checker.__main__ import main
from ishop_mip.checker.instance import read_instance
from ishop_mip.checker.tariff import tariff
from tests import oracle, samples
from tests.support import (
    FIXTURES,
    INSTANCES,
    ROOT,
    SHARED,
    examples,
    ishop,
    ishop_json,
    market,
    needs_public_data,
    slow,
)

CHECKER = ROOT / "ishop_mip" / "checker"


def assert_certified(instance, path, **rules):
    result = solve(instance, threads=1, certificate=path, **rules)
    verdict = verify(instance, path, **rules)
    assert result.certificate == path
    assert (verdict.holds, verdict.total) == (True, result.exact_total), verdict.message
    return verdict


def whole_list_cases(path):
    cases = map(json.loads, path.read_text().splitlines())
    return [case for case in cases if not case.get("partial") and not case.get("options")]


@examples(600)
@given(data=samples.any_tiny_data())
def test_the_certified_total_is_that_of_enumeration(tmp_path_factory, data):
    verdict = assert_certified(Instance.from_dict(data), tmp_path_factory.getbasetemp() / "proof")
    assert verdict.total == oracle.optimum(data)


@pytest.mark.parametrize(
    "path",
    [
        FIXTURES / "faults.jsonl",
        FIXTURES / "terms.jsonl",
        *(
            pytest.param(SHARED / "cases" / name, marks=needs_public_data)
            for name in ("rules.jsonl", "lots.jsonl")
        ),
    ],
    ids=lambda path: path.stem,
)
def test_the_listed_cases_are_certified(tmp_path, path):
    for case in whole_list_cases(path):
        total = assert_certified(Instance.from_dict(case["instance"]), tmp_path / "proof").total
        assert (total and float(total)) == pytest.approx(case["total"], abs=1e-6), case["case"]


@pytest.mark.parametrize("block", [0, *slow(range(1, 4))])
@pytest.mark.parametrize("draw", [samples.mid_sized, samples.mid_sized_with_lots])
def test_mid_sized_instances_are_certified(tmp_path, draw, block):
    for seed in range(25 * block, 25 * block + 25):
        assert_certified(Instance.from_dict(draw(seed)), tmp_path / "proof")


@pytest.mark.parametrize("rules", [{"discount": "paper-store"}, {"max_stores": 3}])
def test_a_generated_market_is_certified(tmp_path, rules):
    assert_certified(generate.paper_like(25, 40, seed=2), tmp_path / "proof", **rules)


def test_a_billion_spares_cost_no_time(tmp_path):
    assert_certified(read(INSTANCES / "workshop.json"), tmp_path / "proof", spares=10**9)


def run_copy(folder, *arguments):
    if not (folder / "checker").exists():
        shutil.copytree(CHECKER, folder / "checker")
    command = [sys.executable, "-S", "-E", "-m", "checker", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["bookshelf.json", "workshop.json", "marketplace.json"])
def test_a_copy_of_the_checker_runs_with_nothing_installed(tmp_path, name):
    file, proof = INSTANCES / name, tmp_path / "proof"
    total = ishop_json("solve", file, "--certificate", proof)["total"]
    alone, ours = run_copy(tmp_path, file, proof), ishop("verify", file, proof)
    assert (alone.returncode, ours.exit_code) == (0, 0)
    assert alone.stdout == ours.stdout
    assert f"the total is {total}," in ours.stdout


def test_both_commands_tell_a_false_certificate_from_an_unreadable_file(tmp_path):
    proof, file = tmp_path / "proof", INSTANCES / "bookshelf.json"
    ishop("solve", INSTANCES / "workshop.json", "--certificate", proof)
    for arguments, status in (((file, proof), 1), ((file, file), 2), ((file, tmp_path / "no"), 2)):
        assert run_copy(tmp_path, *arguments).returncode == status
        assert ishop("verify", *arguments).exit_code == status
    assert run_copy(tmp_path, proof, proof).returncode == 2
    assert "fails at step 1" in ishop("verify", file, proof).stdout


def test_the_checker_imports_only_the_standard_library_and_makes_no_float():
    for path in CHECKER.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 1 or node.module.split(".")[0] in sys.stdlib_module_names
            if isinstance(node, ast.Import):
                assert {alias.name for alias in node.names} <= sys.stdlib_module_names
            assert not isinstance(node, ast.Div), path
            assert not isinstance(getattr(node, "value", None), float), path
            assert getattr(node, "id", None) not in ("float", "round", "eval", "exec"), path


def test_offers_that_a_solve_leaves_out_keep_their_numbers(tmp_path):
    data = market([("p", "a", 1), ("p", "b", 2.001), ("p", "c", 3), ("p", "d", 4)]).to_dict()
    data["offers"][0]["expires"] = "2020-01-01T00:00:00Z"
    data["bundles"] = [
        {"name": "kit", "store": store, "price": price, "contents": [{"product": "p"}]}
        for store, price in (("b", 1.5), ("d", 2.5))
    ]
    instance, proof = Instance.from_dict(data), tmp_path / "proof"
    assert assert_certified(instance, proof, exclude_stores=["b"]).total == Decimal("2.5")
    assert not verify(instance, proof)
    assert assert_certified(instance, proof).total == Decimal("1.5")
    instance.write(tmp_path / "i.json")
    assert run_copy(tmp_path, "i.json", proof).returncode == 0
    assert run_copy(tmp_path, "i.json", proof, "--at", "2019-01-01").returncode == 1


def test_a_certificate_holds_for_any_instance_on_which_its_steps_hold(tmp_path):
    data, proof = read(INSTANCES / "paper-like.json").to_dict(), tmp_path / "proof"
    total = assert_certified(Instance.from_dict(data), proof).total
    data["offers"].append({"product": "1", "store": "1", "price": 5000})
    assert verify(Instance.from_dict(data | {"name": "another"}), proof).total == total


def test_none_is_written_without_a_proof_or_without_time(tmp_path):
    instance, proof = read(INSTANCES / "paper-like.json"), tmp_path / "proof"
    with pytest.warns(InputWarning, match="no certificate was written: the result is feasible"):
        assert solve(instance, "greedy", certificate=proof).certificate is None
    with pytest.raises(NoCertificateError, match="time limit"):
        Claim.about(instance, instance).certify(solve(instance).plan, proof, seconds=-1)
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(InputError, match="whole list"):
        solve(instance, partial=True, certificate=proof)


def test_a_stored_certificate_still_holds():
    folder = FIXTURES / "certificate-1"
    assert verify(read(folder / "instance.json"), folder / "proof.certificate")


def test_the_checkers_pieces_grow_with_the_terms_and_not_with_their_square():
    bands = [{"up_to_items": k + 1, "cost": round(1 + k * 0.37, 2)} for k in range(100)]
    tiers = [{"from": 50 * (k + 1), "percent": round(k * 0.3 + 0.1, 2)} for k in range(100)]
    instance = market([("a", "s", 5)], {"s": {"shipping": bands, "discount": {"tiers": tiers}}})
    checkers = read_instance(json.dumps(instance.to_dict()), datetime.now(UTC))
    assert len(tariff(checkers.stores[0], checkers.unit, 1)) == 101
    assert len(tariff(checkers.stores[0], checkers.unit)) == 100 * 101


@pytest.mark.parametrize("fault", [MemoryError, ZeroDivisionError])
def test_a_checker_that_cannot_go_on_refuses_nothing(monkeypatch, capsys, fault):
    def fail(*_):
        raise fault

    folder = FIXTURES / "certificate-1"
    files = [str(folder / "instance.json"), str(folder / "proof.certificate")]
    monkeypatch.setattr(sys, "argv", ["checker", *files])
    monkeypatch.setattr("ishop_mip.checker.proof.apply", fail)
    assert main() == 2
    assert "does not hold" not in capsys.readouterr().out


@pytest.mark.skipif(os.name == "nt", reason="there the file has a name until its process ends")
def test_a_certificate_in_the_making_has_no_file_for_a_kill_to_leave(tmp_path, monkeypatch):
    seen = []

    def look(entry):
        seen.append(list(tmp_path.iterdir()))
        return json.dumps(entry).encode() + b"\n"

    monkeypatch.setattr("ishop_mip.certificates.claim._line", look)
    assert_certified(read(INSTANCES / "bookshelf.json"), tmp_path / "proof")
    assert len(seen) > 1
    assert not any(seen)
