"""The checker takes the instance files that the solver takes, and reads the same rules in them."""

import copy
import json
import random
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from ishop_mip import InputError, check, read
from ishop_mip.checker.document import _coefficient
from ishop_mip.checker.errors import RefusedError, UnreadableError
from ishop_mip.checker.instance import read_instance
from ishop_mip.checker.pricing import as_decimal, price_of
from ishop_mip.checker.terms import FINE, MILLION
from ishop_mip.problem.document import InstanceDocument
from ishop_mip.problem.offers import Offer
from ishop_mip.problem.terms import Store
from tests import oracle, samples
from tests.support import slow

NOW = datetime(2030, 1, 1, tzinfo=UTC)
VALUES = [
    *(None, True, False, [], {}, [{}], [[]], "", " ", "x", "\ud800", "EUR", "items", "basket"),
    *(0, 1, 2, -1, -0.0, 1.0, 2.5, 100, 100.01, 0.1 + 0.2, 3.0000000000000004, 1e-7, 10**9 + 1),
    *(
        float("nan"),
        float("inf"),
        "1",
        " 2 ",
        "+.5",
        "1_0",
        "1e1",
        "١",
        "0e999",
        "1e-9999999",
        "NaN",
    ),
    *("2031-01-01T00:00:00Z", " 2031-01-01 ", 20310101, "0001-01-01T00:00:00+05:00"),
]
KEYS = [*Offer.model_fields, *Store.model_fields, *InstanceDocument.model_fields]
KEYS += ["percent", "amount", "above", "from", "quantity", "spares", "scope", "by", "on", "kind"]
KEYS += ["code", "up_to_items", "up_to_goods", "colour"]


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for entry in value.values() if isinstance(value, dict) else value:
            yield from containers(entry)


def damage(data, rng):
    """One value is changed, added, removed or repeated, anywhere in the file."""
    part = rng.choice([each for each in containers(data) if each])
    place = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
    action = rng.random()
    if action < 0.15:
        del part[place]
    elif isinstance(part, list):
        part += copy.deepcopy([part[place]] * rng.choice([1, 1, 101]))
    else:
        part[place if action < 0.6 else rng.choice(KEYS)] = copy.deepcopy(rng.choice(VALUES))


def readings(path):
    try:
        ours = read(path, format="json")
    except InputError:
        ours = None
    try:
        return ours, read_instance(path.read_bytes(), NOW)
    except UnreadableError:
        return ours, None


def checkers_total(instance, plan):
    try:
        return Decimal(as_decimal(Fraction(price_of(instance, plan)[1], MILLION * FINE)))
    except RefusedError:
        return None


@pytest.mark.parametrize("block", [0, *slow(range(1, 8))])
def test_both_readers_take_the_same_files_and_price_plans_alike(tmp_path, block):
    path, taken = tmp_path / "instance.json", 0
    for seed in range(1500 * block, 1500 * block + 1500):
        data = samples.any_tiny(seed)
        plan = next(iter(oracle.plans(data)), (None, {}))[1]
        data = json.loads(json.dumps(data, default=float))
        damage(data, random.Random(seed))
        path.write_text(json.dumps(data))
        ours, checkers = readings(path)
        assert (ours is None) == (checkers is None), seed
        if ours and plan and all(line < len(checkers.lines) for line in plan):
            taken += 1
            verdict = check(ours, plan, at=NOW)
            assert checkers_total(checkers, plan) == (verdict.total if verdict.is_valid else None)
    assert 150 < taken < 1350


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_both_readers_take_the_same_encodings(file, encoding):
    offer = {"product": "café", "store": "s", "price": 5}
    data = {"format": 1, "products": [{"name": "café"}], "stores": [{"name": "s"}]}
    text = json.dumps(data | {"offers": [offer]}, ensure_ascii=False) + "\r\n\x1a"
    assert None not in readings(file(text.encode(encoding)))


def test_the_checker_names_the_place_of_a_fault():
    text = json.dumps({"format": 1, "products": [{"name": " "}], "stores": [], "offers": []})
    with pytest.raises(UnreadableError, match=r"^products\[0\]\.name: a name cannot be blank"):
        read_instance(text, NOW)


def test_a_coefficient_is_the_shortest_decimal_of_its_double():
    rng = random.Random(0)
    for _ in range(3000):
        number = rng.uniform(-1, 1) * 10 ** rng.randint(-20, 14)
        for text in (repr(number), f"{number:.20g}", f"{number:.16g}"):
            assert _coefficient(text) == Fraction(repr(float(text))), text


def published_text(rng):
    """A few numbers in or near one of the published layouts."""
    products = rng.randint(1, 3)
    stores = rng.randint(1, 2 * products + 1)

    def row(width, separator):
        return separator.join(rng.choice(["0", "1", "1", "2.5", "7"]) for _ in range(width))

    if rng.random() < 0.5:
        fees = row(stores + rng.choice([0, 0, 2 * products]), " ")
        rows = [f"{products} {stores}", *(row(products, " ") for _ in range(stores)), fees]
        return "".join(each + rng.choice("\n\n\n ") for each in rows)
    separator = rng.choice([",", ",", "\t", ";"])
    lines = ["#sizes", f"{products}{separator}{stores}", "#quantities"]
    lines += [f"{k}{separator}1" for k in range(products)]
    lines += ["#fees", *(f"{k}{separator}2" for k in range(stores)), "#prices"]
    lines += [rng.choice(["", "", ","]) + row(products, separator) for _ in range(stores)]
    lines += ["#stock", *(separator.join("1" * products) for _ in range(stores))]
    return "\n".join(lines).replace("\n#stock", rng.choice(["", "\t"]) + "\n#stock")


def test_a_published_file_that_the_checker_takes_is_the_instance_that_ishop_reads(file):
    taken = 0
    for seed in range(1500):
        text = published_text(random.Random(seed))
        try:
            checkers = read_instance(text, NOW)
        except UnreadableError:
            continue
        taken += 1
        assert checkers == read_instance(json.dumps(read(file(text)).to_dict()), NOW), text
    assert 500 < taken < 1300


def test_a_term_on_a_stores_items_only_holds_that_stores_offers():
    data = {
        "format": 1,
        "products": [{"name": "p"}],
        "stores": [{"name": name} for name in "ab"],
        "offers": [{"product": "p", "store": name, "price": 1} for name in "aba"],
        "constraints": [{"name": "c", "items": {"a": 1}, "at_most": 1}],
    }
    (row,) = read_instance(json.dumps(data), NOW).rows
    assert row.terms.buy.keys() == {0, 2}
