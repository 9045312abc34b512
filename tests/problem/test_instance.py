import json
import pickle

import jsonschema
import numpy as np
import pytest
from hypothesis import given

import ishop_mip
from ishop_mip import InputError, Instance, generate, read, solve
from ishop_mip.problem.document import json_schema
from tests import samples
from tests.support import INSTANCES, ishop, market

VALID = {
    "format": 1,
    "products": [{"name": "a"}],
    "stores": [{"name": "x"}],
    "offers": [{"product": "a", "store": "x", "price": 1}],
}
TIER = {"above": 5, "percent": 5}


def offer(**changes):
    return {"offers": [VALID["offers"][0] | changes]}


def store(**terms):
    return {"stores": [{"name": "x", **terms}]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format: this version of ishop reads format 1"),
        ({"format": True}, "format: this version"),
        ({"max_store": 2}, "unknown key 'max_store'; did you mean 'max_stores'"),
        ({"max_stores": 0}, "max_stores: must be at least 1"),
        ({"products": []}, "products: the list cannot be empty"),
        ({"products": [{"name": "a"}] * 2}, "products[1].name: 'a' is already the name"),
        ({"products": [{"name": "a", "quantity": 1.5}]}, "quantity: '1.5' is not a whole number"),
        ({"products": [{"name": "\ud800"}]}, "products[0].name: the text holds half"),
        ({"offers": [5]}, "offers[0]: expected an object"),
        ({"offers": [{"product": "a", "store": "x"}]}, "offers[0].price: this key is required"),
        (offer(prize=1), "offers[0]: unknown key 'prize'; did you mean 'price'"),
        (offer(price=-1), "offers[0].price: '-1' is negative"),
        (offer(price=1e-7), "has more than 6 decimals"),
        (offer(price=1e9 + 1), "out of range"),
        (offer(price=True), "expected a number"),
        (offer(price=float("nan")), "'nan' is not a number"),
        (offer(store="xx"), "offers[0].store: no store is called 'xx'; did you mean 'x'"),
        (offer(expires="soon"), "offers[0].expires: 'soon' is not a time"),
        (store(shipping=[{"cots": 1}]), "stores[0].shipping[0]: unknown key 'cots'"),
        (store(coupons=[{"amount": 1, "percent": 1}]), "exactly one of 'amount' and 'percent'"),
        (store(discount={"tiers": [{"percent": 1}]}), "exactly one of 'above' and 'from'"),
        (store(discount={"tiers": [TIER, TIER]}), "thresholds must rise"),
        (store(discount={"tiers": [TIER | {"percent": 5.001}]}), "more than 2 decimals"),
        (store(discount={"tiers": [TIER | {"percent": 101}]}), "the limit is 100"),
        (store(discount={"tiers": [], "scope": "store"}), "unknown key 'scope'"),
        ({"discount": {"tiers": []}}, "discount.scope: this key is required"),
        ({"discount": {"scope": "basket", "on": "goods", "tiers": []}}, "'on' must be 'total'"),
        (
            {"discount": {"scope": "basket", "tiers": [TIER]}} | store(coupons=[{"percent": 1}]),
            "store 'x': a store cannot have a percent coupon",
        ),
        (
            {"discount": {"scope": "basket", "tiers": [TIER]}} | store(discount={"tiers": [TIER]}),
            "store 'x': a store cannot have a tier discount",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(change, message):
    with pytest.raises(InputError) as error:
        Instance.from_dict(VALID | change)
    assert message in str(error.value)


@given(samples.tiny_data())
def test_an_instance_survives_json_and_fits_the_schema(data):
    instance = Instance.from_dict(data)
    written = json.loads(json.dumps(instance.to_dict()))
    jsonschema.Draft202012Validator(json_schema()).validate(written)
    assert Instance.from_dict(written).fingerprint() == instance.fingerprint()


def test_a_written_file_keeps_every_detail_and_digit(tmp_path):
    details = {"expires": "2027-01-01T12:00:00Z", "url": "https://a.example", "note": "ü\n"}
    data = (
        VALID | offer(price=999999999.999999, stock=3, **details) | {"name": "n", "currency": "€"}
    )
    Instance.from_dict(data).write(tmp_path / "i.json")
    assert read(tmp_path / "i.json").to_dict() == data


def test_the_shipped_schema_is_current_and_refuses_a_typo():
    schema = json.loads(ishop("schema").stdout)
    assert schema == json_schema()
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(VALID | offer(prize=1), schema)


def test_arrays_make_the_same_instance_as_records():
    prices = np.array([[0.1 + 0.2, np.nan], [4, 12.3]], np.float32)
    from_arrays = Instance.from_arrays(
        prices, [1, 2], quantities=[3, 1], stock=[[2, 0], [np.inf, 1]]
    )
    offers = [("1", "1", 0.3, 2), ("1", "2", 4), ("2", "2", 12.3, 1)]
    from_records = market(offers, {"1": {"shipping": 1}, "2": {"shipping": 2}}, {"1": 3})
    assert from_arrays.to_dict() == from_records.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": [1, 2]}, "prices: expected a matrix"),
        ({"prices": [[1, -2]]}, "price at store 1, product 2: '-2.0' is negative"),
        ({"prices": [[1, np.inf]]}, "price at store 1, product 2"),
        ({"prices": [[1]], "shipping": [1, 2]}, r"shipping: expected an array of numbers of shape"),
        ({"prices": [[1]], "stock": [[0.5]]}, "stock at store 1, product 1"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(**arguments)


@pytest.mark.parametrize(
    ("at", "total"),
    [("2030-01-01T11:59:59Z", 1), ("2030-01-01T12:00:00Z", 2), ("2030-01-01T12:30:00+01:00", 1)],
)
def test_an_offer_is_gone_from_the_moment_that_it_expires(at, total):
    offers = [offer(expires="2030-01-01T12:00:00Z")["offers"][0], offer(price=2)["offers"][0]]
    assert solve(Instance.from_dict(VALID | {"offers": offers}), at=at).total == total


def test_the_fingerprint_follows_content_and_rules_but_not_the_name():
    base = Instance.from_dict(VALID)
    others = [
        Instance.from_dict(VALID | c)
        for c in (offer(price=1.01), offer(stock=1), store(shipping=1))
    ]
    others += [base.with_rules(discount="paper-store"), base.with_rules(max_stores=1)]
    assert len({instance.fingerprint() for instance in [base, *others]}) == 6
    assert Instance.from_dict(VALID | {"name": "n"}).fingerprint() == base.fingerprint()


def test_generators_are_seeded_and_keep_their_sizes():
    first, again, other = (generate.marketplace(30, 50, 400, seed=seed) for seed in (1, 1, 2))
    assert first.fingerprint() == again.fingerprint() != other.fingerprint()
    assert (len(first.products), len(first.stores), len(first.offers)) == (30, 50, 400)
    assert len(generate.paper_like(3, 7).offers) == 21


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("*.json")), ids=lambda path: path.name)
def test_our_own_instances_are_solved_and_their_results_pickle(path):
    result = pickle.loads(pickle.dumps(solve(read(path))))
    assert result.status == "optimal"
    assert ishop_mip.check(read(path), result).is_valid


def test_every_public_name_exists():
    assert all(getattr(ishop_mip, name) for name in ishop_mip.__all__)
