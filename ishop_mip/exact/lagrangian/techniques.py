"""The parts of the hybrid that can be switched off. No proof depends on any of them."""

from enum import StrEnum


class Part(StrEnum):
    """By the name that the parameter `without` takes."""

    # Assistants.
    SEARCH = "search"
    MERGING = "merging"
    ROUNDING = "rounding"
    LP_ROUNDING = "lp-rounding"
    TRIMMING = "trimming"
    EXCHANGES = "exchanges"
    HIGHS = "highs"
    # Bounds.
    DEEPENING = "deepening"
    NODE_LP = "node-lp"
    BY_PRODUCT = "by-product"
    FLAT_ENGINE = "flat-engine"
    # Reductions.
    REDUCED_COSTS = "reduced-costs"
    DOMINANCE = "dominance"
    TWINS = "twins"
