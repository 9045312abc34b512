from typing import Annotated

import typer

from ishop_mip.cli import options as o
from ishop_mip.cli.convert import InstanceOut, emit
from ishop_mip.errors import InputError, unknown

_KINDS = (
    "paper, marketplace, bookshops, supermarkets, collectors, tender, wholesale, components, "
    "depots or few-stores."
)


def generate(
    kind: Annotated[str, typer.Argument(help=_KINDS)] = "paper",
    products: Annotated[int, o.option("N", "How many products.")] = 20,
    stores: Annotated[int, o.option("N", "How many stores.")] = 50,
    offers: Annotated[int | None, o.option("N", "How many offers a marketplace has.")] = None,
    seed: o.Seed = 0,
    discount: o.Discount = None,
    out: InstanceOut = None,
) -> None:
    """Make a random instance: like the paper's, or a market of another shape."""
    from ishop_mip.generate import SHAPES, marketplace, paper_like, shaped

    if kind == "marketplace":
        instance = marketplace(products, stores, offers, seed=seed)
    elif kind != "paper" and kind not in SHAPES:
        raise unknown("kind", kind, ["paper", "marketplace", *SHAPES])
    elif offers is not None:
        raise InputError("only a marketplace takes a number of offers", "--offers")
    elif kind in SHAPES:
        instance = shaped(kind, products, stores, seed=seed)
    else:
        instance = paper_like(products, stores, seed=seed)
    emit(instance.with_rules(discount=discount), out)
