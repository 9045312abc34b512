"""Which searcher a market gets."""

from collections.abc import Callable
from functools import partial

import numpy as np

from heuristics.core.facility_location import is_location
from heuristics.core.market import Market
from heuristics.core.records import Integers
from heuristics.search.searcher import Searcher

SearcherFactory = Callable[[np.random.Generator, Integers, bool], Searcher]


def searcher_factory(market: Market) -> SearcherFactory:
    """It takes a random stream, a halt flag and `adapt`. Its searchers share their tables."""
    if is_location(market):
        from heuristics.search.swap_searcher import SwapSearcher, Tables

        return partial(SwapSearcher, market, Tables.of(market))
    return partial(Searcher, market)
