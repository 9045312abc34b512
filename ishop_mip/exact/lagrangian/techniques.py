"""The optional bounds and reductions of the Lagrangian engine. No proof depends on any of them."""

from enum import StrEnum


class Technique(StrEnum):
    """A technique, by the name with which the hybrid's parameter `without` switches it off."""

    LP_ROUNDING = "lp-rounding"
    NODE_LP = "node-lp"
    LEAF_MIP = "leaf-mip"
    LOT_SIZES = "lot-sizes"
    BY_PRODUCT = "by-product"
    REDUCED_COSTS = "reduced-costs"
    DOMINANCE = "dominance"
    TWINS = "twins"
