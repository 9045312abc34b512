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
    """A maker of searchers that share their tables. It takes a stream, a halt flag and `adapt`."""
    if is_location(market):
        from heuristics.search.swap_searcher import SwapSearcher, Tables

        return partial(SwapSearcher, market, Tables.of(market))
    return partial(Searcher, market)
