"""The hybrid in jobs: each takes some open subtrees as plain data, and returns what is left."""

import math
from dataclasses import dataclass, replace

import numpy as np

from heuristics.core.records import Floats
from ishop_mip.errors import SolverError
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
from ishop_mip.solver import solve
from ishop_mip.solving.clock import Clock
from ishop_mip.solving.conclusion import UNSETTLED
from ishop_mip.solving.options import Options
from ishop_mip.solving.result import Result
from ishop_mip.solving.run import Run
from ishop_mip.solving.supervision import market_route, supervise
from ishop_mip.solving.translation import translate
from ishop_mip.study.references.census import Census, CountingExplorer

FRONTIER_BYTES = 8 * 2**20  # beyond this, jobs go depth first, which keeps checkpoints small
_PROBING_SHARE = 0.05  # of a job


@dataclass(frozen=True)
class Frontier:
    """The open subtrees of a proof, which hold a cheapest plan if any beats `plan`."""

    plan: Plan
    subtrees: list[Subtree]
    is_flat: bool  # which of the two trees they are of
    least_bills: float  # no plan at all has lower bills
    pseudocosts: Floats
    nodes: int
    cutoff: float = math.inf  # as of the latest job
    census: Census | None = None


def first_job(instance: Instance, start: Plan, seconds: float) -> tuple[Result, Frontier | None]:
    """Run the whole hybrid. There is no frontier if it has ended, or has not reached its tree."""
    frontiers = []

    def grow_and_keep(run: Run) -> None:
        proof = prove_with_help(run, SEARCHES["ma"], FRONTIER_BYTES)
        # A step that floats cannot resolve is passed over, which no later job would know.
        if proof.tree and run.precision.unexamined_from == math.inf and _is_settled(run):
            least_bills = min(proof.bound.root.bound, run.cutoff())
            frontiers.append(_frontier(run, proof.tree, least_bills))

    if instance.variant and not translate(instance).suits_engine:
        return solve(instance, time_limit=seconds, threads=1, start=start or None), None
    preload("hybrid", instance)
    options = Options(time_limit=seconds, threads=1)
    result = supervise(market_route(instance, grow_and_keep, start), "hybrid", options)
    return result, frontiers[0] if frontiers and result.status in ("feasible", "unknown") else None


def next_job(instance: Instance, frontier: Frontier, seconds: float, memory: int) -> Frontier:
    """Grow some subtrees for so long, and return what is left of them."""
    preload("hybrid", instance)
    clock = Clock(math.inf)
    run = Run(instance, Options(time_limit=math.inf, threads=1), clock, frontier.plan)
    explorer = _explorer(run, frontier)
    explorer.pseudocosts[:] = frontier.pseudocosts
    census = Census.empty(run.cutoff() - frontier.least_bills)
    if frontier.census:
        census = census._replace(width=frontier.census.width)
    counting = CountingExplorer(explorer, census, np.random.default_rng(frontier.nodes))
    tree = Tree([counting], frontier.subtrees, clock.halt, map)
    tree.queue.memory = memory
    search = TreeSearch(run, tree, Rounding(run))
    seconds = max(seconds, 10 * clock.elapsed())
    _grow_until(search, clock, clock.elapsed() + _PROBING_SHARE * seconds)
    counting.stop_probing()
    _grow_until(search, clock, seconds)
    if not _is_settled(run):
        raise SolverError(UNSETTLED)
    left = _frontier(run, tree, frontier.least_bills)
    learnt = left.pseudocosts - frontier.pseudocosts
    return replace(left, is_flat=frontier.is_flat, pseudocosts=learnt, census=census)


def _is_settled(run: Run) -> bool:
    return run.translation.completion.least_unsettled == math.inf


def conclusion(instance: Instance, frontier: Frontier, floor: float) -> Result:
    """What is proven so far. The value, times its sign, is known besides to be at least `floor`."""

    def conclude(run: Run) -> None:
        run.raise_bound_on_bills(min((s.bound for s in frontier.subtrees), default=math.inf))

    options = Options(time_limit=math.inf, threads=1)
    result = supervise(market_route(instance, conclude, frontier.plan), "hybrid", options)
    if result.interrupted:
        raise KeyboardInterrupt
    sign = instance.objective_sign
    is_open = result.status in ("feasible", "unknown")
    if is_open and floor > signed_bound(instance, result.lower_bound):
        best = math.inf if result.value is None else sign * result.value
        result = replace(result, lower_bound=sign * min(floor, best))
    reasons = ("The time ran out before a plan was found.",) if result.status == "unknown" else ()
    return replace(result, reasons=reasons or result.reasons, statistics={"nodes": frontier.nodes})


def signed_bound(instance: Instance, bound: float | None) -> float:
    """A bound as a number that is higher the better it is, in any sense of the objective."""
    return -math.inf if bound is None else instance.objective_sign * bound


def _grow_until(search: TreeSearch, clock: Clock, seconds: float) -> None:
    while clock.elapsed() < seconds and search.tree.queue:
        search.step()


def _frontier(run: Run, tree: Tree, least_bills: float) -> Frontier:
    best = run.incumbent.plan
    plan = run.translation.plan(best) if best else {}
    subtrees = tree.subtrees(run.cutoff())
    is_flat = isinstance(tree.explorers[0], LocationExplorer)
    return Frontier(
        plan, subtrees, is_flat, least_bills, tree.pseudocosts.copy(), tree.nodes, run.cutoff()
    )


def _explorer(run: Run, frontier: Frontier) -> Explorer:
    halt = run.clock.halt
    if frontier.is_flat:
        return LocationExplorer(CostMatrix.of(run.market), halt)
    lines = max(int(subtree.limits[0]) for subtree in frontier.subtrees)
    return LagrangianExplorer(Catalogue.of(run.market), lines, frontier.least_bills, halt)
