"""The hybrid: a quick plan, the bound and reduction, then search and proof on what is left."""

import math
from contextlib import closing

from heuristics.core.threads import Mapper, parallel_map
from heuristics.parameters import MemeticParameters, PopulationParameters, SwarmParameters
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.methods.guide import Guide
from ishop_mip.methods.hybrid.assistants import (
    Exchanging,
    ReducedModel,
    RootLp,
    Searching,
    Trimming,
)
from ishop_mip.methods.hybrid.turns import Assistant, take_turns
from ishop_mip.methods.mip import solve_mip, whole_model
from ishop_mip.methods.own_heuristic import follow
from ishop_mip.methods.time_shares import TUNING
from ishop_mip.methods.warm_start import SEARCH_SHARE, search_for_start
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.run import Run

SEARCHES: dict[str, PopulationParameters] = {
    "ma": MemeticParameters(population=3),
    "pso": SwarmParameters(particles=3),
}


def hybrid(run: Run, parameters: HybridParameters) -> None:
    if isinstance(parameters.warm_start, str):
        search = SEARCHES[parameters.warm_start]
    else:
        search = SEARCHES["ma"]
        follow(run, parameters.warm_start, SEARCH_SHARE * run.clock.remaining())
        run.seeds[:0] = [run.incumbent.plan] if run.incumbent.plan else []

    if not parameters.reduce:
        if isinstance(parameters.warm_start, str):
            search_for_start(run, type(search)(iterations=2))
        if not run.is_over:
            whole_model(run)
        return

    guide = settle_root(run)
    if run.is_over:
        return
    with parallel_map(run.options.thread_count) as mapper:
        if parameters.branch:
            branch(run, guide, plant(run, guide, mapper), search, mapper)
        else:
            Searching(run, guide, search, mapper).take_turn(math.inf)
            guide.tighten_if_improved()
            if not run.is_over:
                solve_mip(run, guide.submarket([]))


def settle_root(run: Run) -> Guide:
    guide = Guide(run)
    guide.tighten()
    guide.count_reduction()
    return guide


def plant(run: Run, guide: Guide, mapper: Mapper) -> Tree:
    explorers = [guide.root.explorer() for _ in range(run.options.thread_count)]
    return Tree(explorers, [guide.root.subtree()], run.clock.halt, mapper)


def branch(
    run: Run, guide: Guide, tree: Tree, search: PopulationParameters, mapper: Mapper
) -> None:
    """Grow the tree, in turns with its assistants."""

    def grow_by(work: float) -> float | None:
        before = tree.work
        while not run.is_over and tree.queue:
            if tree.work >= before + work:
                return tree.work - before
            grow(run, guide, tree)
            run.raise_bound_on_bills(tree.bound)
        return None

    with closing(ReducedModel(run, guide, tree)) as reduced_model:
        assistants: list[Assistant] = [
            Searching(run, guide, search, mapper),
            Trimming(run, guide),
            Exchanging(run, guide),
            RootLp(run, guide, tree),
            reduced_model,
        ]
        take_turns(grow_by, assistants, lambda: 0.0 if run.is_over else run.gap)


def grow(run: Run, guide: Guide, tree: Tree) -> None:
    with run.stage("tree"):
        plans, seeds = tree.step(run.cutoff())
        run.statistics["nodes"] = tree.nodes
        for plan in plans:
            guide.record(plan, "tree")
    for seed in seeds:
        if guide.work <= TUNING.seeds_share * tree.work + TUNING.free_seeds:
            guide.round_off(seed)
