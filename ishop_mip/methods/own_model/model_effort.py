"""How the hybrid for a user's model shares its time."""

from typing import NamedTuple


class ModelTuning(NamedTuple):
    """Work is counted in units that take about a second."""

    tiny_model: int = 150  # offers; the MIP solver is given so few at once, for as long as it needs
    shortlist: int = 6  # offers for each product, in a first search of the model or its LP
    pricing_rounds: int = 6  # of multipliers for the user's rows
    searched_cases: int = 4  # of which stores are used; each is searched for plans of its own
    first_search: float = 1.0  # seconds, at most, for the MIP solver on that shortlist
    per_column: float = 5e-8  # the work of holding a plan against the model
    first_growth: float = 0.01  # of the tree, on a tiny model
    growth_per_offer: float = 1e-5  # more, on a larger one; each later turn is twice as long
    kernel_per_second: int = 400  # offers that the MIP solver is given for a unit of that work
    most_prospects: int = 3000  # the tree stops once it has listed so many plans
    most_united: int = 3000  # subtrees; more than that hold about all that the root does


TUNING = ModelTuning()
