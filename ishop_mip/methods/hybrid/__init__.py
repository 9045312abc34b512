"""The hybrid: a bound and its tree, with a population, trimming and HiGHS beside them."""

from heuristics.parameters import MemeticParameters, PopulationParameters, SwarmParameters
from ishop_mip.exact.branch_and_bound.tree import MEMORY
from ishop_mip.methods.hybrid.background_mip import BackgroundMip
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.methods.hybrid.reducing import Reducing
from ishop_mip.methods.hybrid.schedule import Assistant, take_turns
from ishop_mip.methods.hybrid.searching import Searching
from ishop_mip.methods.hybrid.trimming import Trimming
from ishop_mip.methods.mip import solve_mip
from ishop_mip.methods.own_heuristic import Heuristic
from ishop_mip.methods.parameters import HybridParameters
from ishop_mip.methods.root_bound import settled_root
from ishop_mip.methods.warm_start import Search, search_for_start, search_then_mip
from ishop_mip.solving.run import Run
from ishop_mip.solving.submarket import Submarket

SEARCHES: dict[str, PopulationParameters] = {
    "ma": MemeticParameters(population=4, trials=64, temperature=0.15),
    "pso": SwarmParameters(particles=4, trials=64, temperature=0.15),
}


def hybrid(run: Run, parameters: HybridParameters) -> None:
    """The default method, or one of its shorter forms."""
    run.without = frozenset(parameters.without.split(","))
    if not parameters.reduce:
        search_then_mip(run, brief_search(parameters.warm_start))
        return
    search = SEARCHES["ma"]
    if isinstance(parameters.warm_start, str):
        search = SEARCHES[parameters.warm_start]
    else:
        search_for_start(run, parameters.warm_start)
        if run.incumbent.plan:
            run.seeds.insert(0, run.incumbent.plan)
    if parameters.branch:
        prove_with_help(run, search)
    else:
        reduce_then_mip(run, search)


def brief_search(warm_start: str | Heuristic) -> Search:
    """What finds the hybrid's start, where the MIP solver is to get the whole model."""
    if isinstance(warm_start, str):
        return type(SEARCHES[warm_start])(iterations=2)
    return warm_start


def prove_with_help(run: Run, search: PopulationParameters, memory: int = MEMORY) -> Proof:
    """Let the proof, its assistants and HiGHS take turns. Returns the proof as it was left."""
    with BackgroundMip(run) as highs:
        proof = Proof(run, memory)
        highs.follow(proof.bound)
        take_turns(run, proof, _assistants(run, proof, search))
        if not proof.tree:
            proof.bound.count_survivors()
    return proof


def _assistants(run: Run, proof: Proof, search: PopulationParameters) -> list[Assistant]:
    return [
        Searching(run, proof.bound, search),
        Trimming(run, proof.bound.rounding),
        Reducing(run, proof),
    ]


def reduce_then_mip(run: Run, search: PopulationParameters) -> None:
    """Let HiGHS solve what the root leaves after a short search, in place of our tree."""
    bound = settled_root(run)
    bound.count_survivors()
    if not run.is_over:
        Searching(run, bound, type(search)()).take_turn(budget=0.5)
        bound.reduce_if_improved()
    if not run.is_over and bound.survivors:
        start = run.incumbent.snapshot()
        with run.stage("mip"):
            solve_mip(run, Submarket.reduced(run.market, bound.survivors, start.plan), start)
