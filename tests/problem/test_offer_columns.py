"""Offers are read a column at a time, which must agree with checking them one by one."""

from decimal import Decimal

import pytest

from ishop_mip import InputError
from ishop_mip.problem.offers import Offer, Offers
from ishop_mip.problem.records import validated

NUMBERS = ["1e-400", "-1e-400", "0.30000000000000004", "1.2345678", "1000000000.0000001", "2.50"]
VALUES = [0, 1, -1, 2.5, True, None, "3", "x", [], {}, 10**9, 10**400, float("nan")]
VALUES += [*map(Decimal, NUMBERS), Decimal("sNaN"), "2027-01-01", [{"from": 2, "price": 1}]]


def outcome(read):
    try:
        return read().to_records(["p"], ["s"])
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("key", [*Offer.model_fields, "prize"])
def test_any_value_gives_the_same_offer_or_the_same_message(key):
    good, names = {"product": "p", "store": "s", "price": 1}, ({"p": 0}, {"s": 0})
    for value in VALUES:
        record = good | {key: value}

        def one_by_one(record=record):
            return Offers.from_records(
                [good, validated(Offer.model_validate, record, "offers[1]")], *names
            )

        assert outcome(lambda r=record: Offers.from_records([good, r], *names)) == outcome(
            one_by_one
        )
