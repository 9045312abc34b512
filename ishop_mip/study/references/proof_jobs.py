"""The hybrid in jobs: each takes some open subtrees as plain data, and returns what is left."""

import math
from dataclasses import dataclass, replace

from heuristics.core.records import Floats
from ishop_mip.exact.branch_and_bound.subtree import Explorer, Subtree
from ishop_mip.exact.branch_and_bound.tree import Tree
from ishop_mip.exact.facility_location.cost_matrix import CostMatrix
from ishop_mip.exact.facility_location.root import LocationExplorer
from ishop_mip.exact.lagrangian.catalogue import Catalogue
from ishop_mip.exact.lagrangian.explorer import LagrangianExplorer
from ishop_mip.methods.hybrid import SEARCHES, prove_with_help
from ishop_mip.methods.hybrid.tree_search import TreeSearch
from ishop_mip.methods.preload import preload
from ishop_mip.methods.rounding import Rounding
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.supervision import run_method

FRONTIER_BYTES = 8 * 2**20  # beyond this, jobs go depth first, which keeps checkpoints small


@dataclass(frozen=True)
class Frontier:
    """If any plan is cheaper than `plan`, a cheapest one lies in these subtrees."""

    plan: Plan
    subtrees: list[Subtree]
    is_flat: bool  # which of the two trees they are of
    least_bills: float  # no plan at all has lower bills
    pseudocosts: Floats
    nodes: int


def first_job(instance: Instance, start: Plan, seconds: float) -> tuple[Result, Frontier | None]:
    """The whole hybrid. There is no frontier if it has ended, or has not reached its tree."""
    frontiers = []

    def grow_and_keep(run: Run) -> None:
        proof = prove_with_help(run, SEARCHES["ma"], FRONTIER_BYTES)
        # A step that floats cannot resolve is passed over, which no later job would know.
        if proof.tree and run.precision.unexamined_from == math.inf:
            least_bills = min(proof.bound.root.bound, run.cutoff())
            frontiers.append(_frontier(run, proof.tree, least_bills))

    preload("hybrid", instance)
    options = Options(time_limit=seconds, threads=1)
    result = run_method(instance, "hybrid", grow_and_keep, options, start)
    return result, frontiers[0] if frontiers and result.status in ("feasible", "unknown") else None


def next_job(instance: Instance, frontier: Frontier, seconds: float, memory: int) -> Frontier:
    """It stops between nodes, never within one."""
    preload("hybrid", instance)
    clock = Clock(math.inf)
    run = Run(instance, Options(time_limit=math.inf, threads=1), clock, frontier.plan)
    tree = _tree(run, frontier)
    tree.pseudocosts[:] = frontier.pseudocosts
    tree.queue.memory = memory
    _grow_until(TreeSearch(run, tree, Rounding(run)), clock, max(seconds, 10 * clock.elapsed()))
    left = _frontier(run, tree, frontier.least_bills)
    return replace(left, pseudocosts=left.pseudocosts - frontier.pseudocosts)


def conclusion(instance: Instance, frontier: Frontier, floor: float) -> Result:
    """What is proven so far. `floor` is a lower bound on the total that is known besides."""

    def conclude(run: Run) -> None:
        run.raise_bound_on_bills(min((s.bound for s in frontier.subtrees), default=math.inf))

    options = Options(time_limit=math.inf, threads=1)
    result = run_method(instance, "hybrid", conclude, options, frontier.plan)
    if result.interrupted:
        raise KeyboardInterrupt
    if result.status in ("feasible", "unknown") and floor > (result.lower_bound or 0):
        result = replace(result, lower_bound=min(floor, result.total or math.inf))
    reasons = ("The time ran out before a plan was found.",) if result.status == "unknown" else ()
    return replace(result, reasons=reasons or result.reasons, statistics={"nodes": frontier.nodes})


def _grow_until(search: TreeSearch, clock: Clock, seconds: float) -> None:
    while clock.elapsed() < seconds and search.tree.queue:
        search.step()


def _frontier(run: Run, tree: Tree, least_bills: float) -> Frontier:
    best = run.incumbent.plan
    plan = run.translation.plan(best) if best else {}
    subtrees = tree.subtrees(run.cutoff())
    is_flat = isinstance(tree.explorers[0], LocationExplorer)
    return Frontier(plan, subtrees, is_flat, least_bills, tree.pseudocosts.copy(), tree.nodes)


def _tree(run: Run, frontier: Frontier) -> Tree:
    halt = run.clock.halt
    explorer: Explorer
    if frontier.is_flat:
        explorer = LocationExplorer(CostMatrix.of(run.market), halt)
    else:
        lines = max(int(subtree.limits[0]) for subtree in frontier.subtrees)
        explorer = LagrangianExplorer(Catalogue.of(run.market), lines, frontier.least_bills, halt)
    return Tree([explorer], frontier.subtrees, halt, map)
