"""The Pyomo model for users, to change or to export."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from pyomo.common.gc_manager import PauseGC

from ishop_mip import files
from ishop_mip.errors import InputError
from ishop_mip.model import formulate
from ishop_mip.model.data import Data, Model
from ishop_mip.model.export import model_text
from ishop_mip.model.side_constraints import add_variant
from ishop_mip.problem.instance import Instance, require_instance
from ishop_mip.problem.offers import look_up
from ishop_mip.problem.variant import Variant
from ishop_mip.solving.translation import translate
from ishop_mip.user_model.blueprint import Blueprint


def build_model(
    instance: Instance, *, at: datetime | str | None = None, optional: bool | Iterable[str] = False
) -> Model:
    """Build the Pyomo model, indexed by names and by positions in `model.instance.offers`.

    A variant's parts become `own`, `side_constraints`, `objective` and `criterion`.
    `model.instance` is then the plain instance.

    Args:
        instance: What to buy, and from whom.
        at: Offers that have expired by then are left out. By default, now.
        optional: The products of which fewer may be bought, or True for all. For each,
            `model.missing[product]` is the number of units that are not.
    """
    require_instance(instance, "build_model")
    instance = instance.available_at(at)
    variant = instance.variant
    criterion = instance.criterion
    if variant or criterion:
        instance = replace(instance, variant=None, criterion=None)
    names = _optional_products(instance, optional)
    # Beside a user's own constraints, a spare that lowers no total may be needed all the same.
    translation = translate(instance, all_spares=True)
    with PauseGC():
        data = Data(translation.market, instance.product_names, instance.store_names, names)
        model = formulate(data, translation.money_per_unit)
        model.instance = instance
        model.blueprint = Blueprint.of(model, data, translation)
        if variant or criterion:
            add_variant(model, variant or Variant(), criterion, by_name=True)
    return model


def _optional_products(instance: Instance, optional: bool | Iterable[str]) -> list[str]:
    if isinstance(optional, bool):
        return list(instance.product_names) if optional else []
    names = [optional] if isinstance(optional, str) else list(dict.fromkeys(optional))
    for name in names:
        look_up(name, instance.product_positions, "product", "optional")
    return names


def export_model(instance: Instance, path: files.PathLike) -> None:
    """Write the model as LP or MPS. Indices are positions, as those cannot hold every name."""
    if not instance.supply.all():
        raise InputError("there is no model to export, as nobody sells one of the products")
    plain = replace(instance, variant=None)
    market = translate(plain, all_spares=bool(instance.variant)).market
    text = model_text(instance, market, Path(path).suffix.lower())
    files.write_text(path, text)
