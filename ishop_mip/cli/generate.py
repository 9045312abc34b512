from typing import Annotated

import typer

from ishop_mip.cli import options as o
from ishop_mip.cli.convert import InstanceOut, emit
from ishop_mip.errors import InputError, unknown


def generate(
    kind: Annotated[str, typer.Argument(help="paper or marketplace.")] = "paper",
    products: Annotated[int, o.option("N", "How many products.")] = 20,
    stores: Annotated[int, o.option("N", "How many stores.")] = 50,
    offers: Annotated[int | None, o.option("N", "How many offers a marketplace has.")] = None,
    seed: o.Seed = 0,
    discount: o.Discount = None,
    out: InstanceOut = None,
) -> None:
    """Make a random instance: like the paper's, or a sparse marketplace."""
    from ishop_mip.generate import marketplace, paper_like

    if kind == "marketplace":
        instance = marketplace(products, stores, offers, seed=seed)
    elif kind != "paper":
        raise unknown("kind", kind, ["paper", "marketplace"])
    elif offers is not None:
        raise InputError("in a paper instance every store has every product", "--offers")
    else:
        instance = paper_like(products, stores, seed=seed)
    emit(instance.with_rules(discount=discount), out)
