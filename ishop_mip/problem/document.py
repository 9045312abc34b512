"""The top level of an instance file, and its JSON Schema."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SkipValidation

from ishop_mip import limits
from ishop_mip.errors import InputError, quoted
from ishop_mip.problem.offers import Offer
from ishop_mip.problem.records import Name, PositiveCount, Rate, Record, Text
from ishop_mip.problem.terms import Bundle, Product, ScopedDiscount, Store
from ishop_mip.problem.variant_keys import (
    ConstraintKeys,
    CriterionKeys,
    ObjectiveKeys,
    VariableKeys,
)


def _to_format(version: object) -> int:
    if isinstance(version, str):
        raise InputError("expected the number 1, without quotes")
    if isinstance(version, bool) or version != 1:
        raise InputError(f"this version of ishop reads format 1, not {quoted(version)}")
    return 1


Format = Annotated[Literal[1], BeforeValidator(_to_format)]


Rates = Annotated[dict[Name, Rate], Field(max_length=limits.CURRENCIES)]


class InstanceDocument(Record):
    """An instance of the Internet Shopping Optimization Problem."""

    format: Format
    name: Text | None = None
    currency: Text | None = None
    products: list[Product] = Field(min_length=1, max_length=limits.PRODUCTS, fail_fast=True)
    stores: list[Store] = Field(max_length=limits.STORES, fail_fast=True)
    # Checked one by one on their way into columns, so that they never all exist as objects.
    offers: list[SkipValidation[Offer]] = Field(max_length=limits.OFFERS)
    discount: ScopedDiscount | None = None
    max_stores: PositiveCount | None = None
    rates: Rates = Field({})
    bundles: list[Bundle] = Field([], max_length=limits.BUNDLES, fail_fast=True)
    variables: list[VariableKeys] = Field([], max_length=limits.OWN_VARIABLES, fail_fast=True)
    constraints: list[ConstraintKeys] = Field(
        [], max_length=limits.SIDE_CONSTRAINTS, fail_fast=True
    )
    objective: ObjectiveKeys | None = None
    criterion: CriterionKeys | None = None


def json_schema() -> dict[str, Any]:
    schema = InstanceDocument.model_json_schema()
    for record, keys in (("Tier", ("above", "from")), ("Coupon", ("amount", "percent"))):
        schema["$defs"][record]["oneOf"] = [{"required": [key]} for key in keys]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
