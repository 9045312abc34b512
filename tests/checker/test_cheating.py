"""Whenever a certificate's claim has become false, the checker must refuse it."""

import copy
import gzip
import json
import random
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from ishop_mip import InputError, Instance, SolverError, generate, solve, verify
from ishop_mip.certificates.certifier import tree
from ishop_mip.certificates.claim import CheaperPlanError, Claim
from ishop_mip.checker import pricing, tariff, terms
from ishop_mip.checker.errors import UnreadableError
from ishop_mip.checker.instance import read_instance
from tests import oracle, samples
from tests.support import INSTANCES, slow

BLOCKS = [0, *slow(range(1, 5))]
GAIN = Decimal("0.0001")


def certificate_of(instance, path):
    result = solve(instance, threads=1, certificate=path)
    return result, [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def accepts(instance, lines, path):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    with suppress(InputError):
        return verify(instance, path)
    return None


def is_true(verdict, data):
    best = oracle.optimum(data)
    return best is None if verdict.total is None else best > verdict.total - GAIN


def changed_number(rng, lines):
    """One number of one step, such as a multiplier, a rate or a cut."""

    def places(entry):
        for key, value in entry.items() if isinstance(entry, dict) else enumerate(entry):
            if isinstance(value, int):
                yield entry, key
            elif not isinstance(value, str):
                yield from places(value)

    lines = copy.deepcopy(lines)
    entry, key = rng.choice(list(places(lines[1:])))
    entry[key] = rng.choice([0, -entry[key], entry[key] + 1, 2 * entry[key], 1000 * entry[key]])
    return lines


def loosened(rng, data):
    data = copy.deepcopy(data)
    offer, store = rng.choice(data["offers"]), rng.choice(data["stores"])
    match rng.randrange(5):
        case 0:
            store["shipping"] = 0
        case 1:
            store.setdefault("coupons", []).append({"from": rng.choice([0, 10, 25]), "amount": 3})
        case 2:
            for key in ("stock", "minimum_quantity", "multiple", "lot_fee"):
                offer.pop(key, None)
            data.pop("max_stores", None)
        case _:
            offer["price"] = round(offer["price"] * rng.choice([0, 0.5, 0.9]), 2)
    return data


@pytest.mark.parametrize("block", BLOCKS)
def test_a_market_that_became_cheaper_is_refused_whatever_is_done_to_the_steps(tmp_path, block):
    refused = 0
    for seed in range(150 * block, 150 * block + 150):
        rng, data, path = random.Random(seed), samples.any_tiny(seed), tmp_path / "proof"
        result, lines = certificate_of(Instance.from_dict(data), path)
        cheaper = loosened(rng, data)
        instance, best = Instance.from_dict(cheaper), oracle.optimum(cheaper)
        for attempt in [lines, *(changed_number(rng, lines) for _ in range(8))]:
            verdict = accepts(instance, attempt, path)
            assert not verdict or is_true(verdict, cheaper), seed
        refused += best != result.exact_total and not accepts(instance, lines, path)
    assert refused > 10


@pytest.mark.parametrize("block", BLOCKS)
def test_a_dearer_plan_or_none_is_refused(tmp_path, block):
    tried = 0
    for seed in range(100 * block, 100 * block + 100):
        rng, path = random.Random(seed), tmp_path / "proof"
        instance = Instance.from_dict(samples.any_tiny(seed))
        result, (header, *steps) = certificate_of(instance, path)
        if result.total is None:
            continue
        other = solve(instance, exclude_stores=[_a_store_of(result)], threads=1)
        plans = [None]
        if other.total is not None and other.exact_total >= result.exact_total + GAIN:
            positions = Claim.about(other.instance, instance).positions
            plans.append([tree.lot(instance, positions[k], n) for k, n in other.plan.items()])
            with pytest.raises(CheaperPlanError):
                plan = {positions[k]: n for k, n in other.plan.items()}
                Claim.about(instance, instance).certify(plan, path, 60)
        for plan in plans:
            lines, tried = [header | {"plan": plan}, *steps], tried + (plan is not None)
            for attempt in [lines, *(changed_number(rng, lines) for _ in range(8))]:
                assert not accepts(instance, attempt, path), seed
    assert tried > 20


def _a_store_of(result):
    return (result.purchases or result.bundles)[0].store


@pytest.fixture(scope="module")
def branched(tmp_path_factory):
    instance = generate.shaped("depots", 50, 50, seed=1)
    _, lines = certificate_of(instance, path := tmp_path_factory.mktemp("tree") / "proof")
    assert sum(step[0] == "split" for step in lines[1:]) >= 2
    return instance, lines, path.read_bytes()


def test_a_dropped_branch_is_refused(tmp_path, branched):
    instance, lines, _ = branched
    assert accepts(instance, lines, tmp_path / "proof")
    for position, step in enumerate(lines):
        if position and step[0] != "reduce":
            assert not accepts(
                instance, lines[:position] + lines[position + 1 :], tmp_path / "proof"
            )


@pytest.mark.slow
def test_a_file_cut_short_is_refused(tmp_path, branched):
    instance, lines, packed = branched
    for count in range(len(lines)):
        assert not accepts(instance, lines[:count], tmp_path / "proof")
    for size in (0, 1, 30, len(packed) // 2, len(packed) - 1):
        (tmp_path / "cut").write_bytes(packed[:size])
        with pytest.raises(InputError, match="cannot read"):
            verify(instance, tmp_path / "cut")


@pytest.mark.parametrize(
    "step",
    [
        ["close", 1.5, 0, [], {}],
        ["close", 0, -1, [], {}],
        ["close", 0, 0, ["1"], {}],
        ["close", 0, 0, [], {"0": [["goods", 5]]}],
        ["close", 0, 0, [], {"0": [[0, 0, 0, 10**12]]}],
        ["close", 0, 0, [], {"0": [[0, 0, -1, -5]]}],
        ["close", 0, 0, [], {"0": [[]]}],
        ["split", 0, "items", -1],
        ["split", 0, "offer", 0],
        ["trust me"],
        {},
    ],
)
def test_a_malformed_step_proves_nothing(tmp_path, branched, step):
    instance, lines, _ = branched
    assert not accepts(instance, [lines[0], step], tmp_path / "proof")


def test_a_solver_whose_reduction_is_too_bold_is_caught(tmp_path, monkeypatch):
    """The bold certifier vouches for plans that are a little too dear."""
    honest, vouched = tree.slack_at, 0

    def bold(work):
        work.state[0]["gap"] *= 0.9 if work.state[0]["is_reducing"] else 1
        return honest(work)

    monkeypatch.setattr(tree, "slack_at", bold)
    for seed in range(60):
        instance = generate.shaped("depots", 12, 12, seed=seed)
        best = solve(instance, threads=1)
        other = solve(instance, exclude_stores=[_a_store_of(best)], threads=1)
        if other.exact_total > best.exact_total:
            positions = Claim.about(other.instance, instance).positions
            with suppress(SolverError):
                plan = {positions[k]: n for k, n in other.plan.items()}
                Claim.about(instance, instance).certify(plan, tmp_path / "proof", 60)
                vouched += 1
                assert not verify(instance, tmp_path / "proof"), seed
    assert vouched


def test_a_fault_in_our_tariffs_cannot_pass(tmp_path, monkeypatch):
    from ishop_mip.problem import tariff as ours

    data = samples.random_data(random.Random(0), 1, 2, 1, hard_rules=False) | {"discount": None}
    data["stores"] = [{"name": "s0", "coupons": [{"amount": 4}]}, {"name": "s1"}]
    data["offers"] = [{"product": "p0", "store": s, "price": p} for s, p in (("s0", 10), ("s1", 8))]
    monkeypatch.setattr(ours, "_coupon_savings", lambda *_: [])
    instance = Instance.from_dict(data)
    assert solve(instance, certificate=tmp_path / "proof").total == 8
    assert not verify(instance, tmp_path / "proof")


@pytest.mark.parametrize("block", BLOCKS)
def test_the_checkers_pieces_hold_each_order_once_at_its_bill(block):
    for seed in range(60 * block, 60 * block + 60):
        rng = random.Random(seed)
        instance = read_instance(json.dumps(samples.any_tiny(seed)), datetime.now(UTC))
        for store in instance.stores:
            pieces, unit = tariff.tariff(store, instance.unit), instance.unit
            ends = [end for piece in pieces for end in piece[:2] if end < terms.ENDLESS // 2]
            sums = [end + step for end in ends for step in (-unit, 0, unit) if end + step >= 0]
            for goods in sums + [rng.randrange(150 * 10**6 // unit) * unit for _ in range(20)]:
                items = rng.randint(1, 16)
                bills = [
                    piece.fixed + piece.slope * (goods // unit)
                    for piece in pieces
                    if piece.low <= goods <= piece.high and piece.fewest <= items <= piece.most
                ]
                assert (bills or [None]) == [pricing.bill(store, goods, items)], seed


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"format": 1', '"format": 2'),
        ('"format": 1', '"format": 1, "format": 1'),
        ('"price"', '"rebate": 1, "price"'),
        ('"price": ', '"price": -'),
        ('"price": ', '"price": 0.0000001, "note": '),
        ('"store": "', '"store": "x'),
    ],
)
def test_the_checker_reads_no_instance_that_it_does_not_understand(old, new):
    text = (INSTANCES / "bookshelf.json").read_text()
    assert read_instance(text, datetime.now(UTC)).lines
    with pytest.raises(UnreadableError):
        read_instance(text.replace(old, new, 1), datetime.now(UTC))
