"""The hybrid: a quick plan, the bound and reduction, then search and proof on what is left."""

import math
from collections.abc import Callable

from heuristics.core.threads import Mapper, parallel_map
from heuristics.parameters import MemeticParameters, SwarmParameters
from ishop_mip.exact.subtree import Tree
from ishop_mip.methods.assistants import ReducedModel, Searching, Trimming
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.mip import solve_mip
from ishop_mip.methods.own_heuristic import follow
from ishop_mip.methods.population import Parameters, population_search
from ishop_mip.methods.turns import Assistant, take_turns
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

Grower = Callable[[Run, Guide, Tree, Parameters, Mapper], None]
SEARCHES: dict[str, Parameters] = {
    "ma": MemeticParameters(population=3),
    "pso": SwarmParameters(particles=3),
}
_SEEDS_SHARE, _FREE_SEEDS = 0.2, 0.02  # the work that polishing the tree's plans may take
_OWN_SHARE = 0.25  # of the time limit, at most, for a user's warm start


def hybrid(run: Run, parameters: HybridParameters, grower: Grower | None = None) -> None:
    """A proof in legs has its own `grower`, which keeps what is left of the tree."""
    if isinstance(parameters.warm_start, str):
        search = SEARCHES[parameters.warm_start]
    else:
        search = SEARCHES["ma"]
        follow(run, parameters.warm_start, _OWN_SHARE * run.clock.remaining())
        run.seeds[:0] = [run.scoreboard.best] if run.scoreboard.best else []

    # A bundle ties products together, which neither bound allows for.
    if not parameters.reduce or len(run.market.bundles):
        if isinstance(parameters.warm_start, str):
            population_search(run, type(search)(iterations=3, guided=False))
        if not run.is_over:
            solve_mip(run, Submarket.whole(run.market))
        return

    guide = Guide(run)
    guide.tighten()
    run.statistics |= guide.reduction()
    if run.is_over:
        return
    with parallel_map(run.options.thread_count) as mapper:
        if parameters.branch:
            tree = guide.root.tree(run.options.thread_count, mapper)
            (grower or branch)(run, guide, tree, search, mapper)
        else:
            Searching(run, guide, search, mapper).take_turn()
            ReducedModel(run, guide).solve(math.inf)


def branch(run: Run, guide: Guide, tree: Tree, search: Parameters, mapper: Mapper) -> None:
    """Grow the tree, in turns with its assistants."""

    def grow_by(work: float) -> float | None:
        before = tree.work
        while not run.is_over and tree.bound < math.inf:
            if tree.work >= before + work:
                return tree.work - before
            grow(run, guide, tree)
            run.raise_bound_on_bills(tree.bound)
        return None

    assistants: list[Assistant] = [
        Searching(run, guide, search, mapper),
        Trimming(run, guide),
        ReducedModel(run, guide, tree),
    ]
    take_turns(grow_by, assistants, lambda: 0.0 if run.is_over else run.gap)


def grow(run: Run, guide: Guide, tree: Tree) -> None:
    with run.stage("tree"):
        seed = tree.step(run.cutoff(), guide.record)
        run.statistics["nodes"] = tree.nodes
    if seed and guide.work <= _SEEDS_SHARE * tree.work + _FREE_SEEDS:
        guide.round_off(seed)
