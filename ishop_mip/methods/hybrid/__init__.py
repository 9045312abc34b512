"""The hybrid: a bound and its tree, a population whose plans are merged, and HiGHS beside them."""

from heuristics.parameters import MemeticParameters, PopulationParameters, SwarmParameters
from ishop_mip.exact.branch_and_bound.tree import MEMORY
from ishop_mip.methods.hybrid.background_mip import BackgroundMip
from ishop_mip.methods.hybrid.exchanging import Exchanging
from ishop_mip.methods.hybrid.merging import Merging
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.hybrid.reducing import Reducing
from ishop_mip.methods.hybrid.schedule import Assistant, take_turns
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.hybrid.trimming import Trimming
from ishop_mip.methods.mip import solve_mip, whole_model
from ishop_mip.methods.own_heuristic import follow
from ishop_mip.methods.root_bound import settled_root
from ishop_mip.methods.warm_start import SEARCH_SHARE, search_for_start
from ishop_mip.solving.options import HybridParameters
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

SEARCHES: dict[str, PopulationParameters] = {
    "ma": MemeticParameters(population=4, trials=64),
    "pso": SwarmParameters(particles=4, trials=64),
}


def hybrid(run: Run, parameters: HybridParameters) -> None:
    run.require_engine()
    run.without = parameters.parts_off
    has_own_heuristic = not isinstance(parameters.warm_start, str)
    search = SEARCHES["ma" if has_own_heuristic else parameters.warm_start]
    if has_own_heuristic:
        follow(run, parameters.warm_start, SEARCH_SHARE * run.clock.remaining())
        if run.incumbent.plan:
            run.seeds.insert(0, run.incumbent.plan)

    if not parameters.reduce:
        if not has_own_heuristic:
            search_for_start(run, type(search)(iterations=2))
        if not run.is_over:
            whole_model(run)
    elif not parameters.branch:
        reduce_then_mip(run, search)
    else:
        prove_with_help(run, search)


def prove_with_help(run: Run, search: PopulationParameters, memory: int = MEMORY) -> Proof:
    """The default route. Returns the proof as it was left."""
    run.require_engine()
    with BackgroundMip(run) as highs:
        proof = Proof(run, memory)
        highs.follow(proof.bound)
        take_turns(run, proof, _assistants(run, proof, search))
        if not proof.tree:
            proof.bound.count_survivors()
    return proof


def _assistants(run: Run, proof: Proof, search: PopulationParameters) -> list[Assistant]:
    searching = Searching(run, proof.bound, search)
    return [
        searching,
        Merging(run, proof.bound, searching),
        Trimming(run, proof.bound.rounding),
        Exchanging(run, proof.bound),
        Reducing(run, proof),
    ]


def reduce_then_mip(run: Run, search: PopulationParameters) -> None:
    """Without a tree of our own: HiGHS solves what the root leaves after a short search."""
    bound = settled_root(run)
    bound.count_survivors()
    if not run.is_over:
        Searching(run, bound, type(search)()).take_turn(budget=0.5)
        bound.reduce_if_improved()
    if not run.is_over and bound.survivors:
        start = run.incumbent.snapshot()
        with run.stage("mip"):
            solve_mip(run, Submarket.reduced(run.market, bound.survivors, start.plan), start)
