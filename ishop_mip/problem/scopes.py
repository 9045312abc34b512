"""The optimum depends on the scope of the discount, so a mix-up of scopes is worth naming."""

from typing import Any

from ishop_mip.errors import InputError
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.terms import NAMED_DISCOUNTS


def scope_of(instance: Instance) -> str:
    return instance.discount.scope if instance.discount else "none"


def in_words(scope: str) -> str:
    return "no common discount" if scope == "none" else f"the discount in {scope} scope"


def other_scopes(instance: Instance) -> dict[str, Any]:
    """The instance's own tiers, or else the paper's, in each scope that its stores allow."""
    own = instance.discount
    scopes = {}
    for scope in ("basket", "store"):
        paper = NAMED_DISCOUNTS[f"paper-{scope}"]
        discount = own.model_dump(exclude_defaults=True) | {"scope": scope} if own else paper
        try:
            other = instance.with_rules(discount=discount).discount
        except InputError:
            continue
        if other != own:
            flag = f" (--discount paper-{scope})" if other == paper else ""
            scopes[f"{scope} scope{flag}"] = other
    return scopes
