"""The operators of which `ma` and `pso` are made, and what you need to write one of your own.

Each of four parameters of those methods takes a function:

- `select(costs, rng)` returns a position in `costs` for each member of the population: the parent
  of its child, or the leader of its particle.
- `cross(child, mate, rate, rng)` changes the child to be more like its mate. In `pso` it
  takes the place of the velocity, and the mates are the two best plans that pull a particle.
- `mutate(child, rate, rng)` changes it at random.
- `improve(child, trials, temperature, rng)` looks for a cheaper plan near it.

Draw all randomness from `rng`. The last three may be called from several threads at once, each
with a child and a generator of its own.
"""

from heuristics.operators.crossover import order_crossover
from heuristics.operators.improvement import annealing
from heuristics.operators.individual import Child, Individual
from heuristics.operators.mutation import forced_moves
from heuristics.operators.selection import best_of_two_others, binary_tournament

__all__ = [
    "Child",
    "Individual",
    "annealing",
    "best_of_two_others",
    "binary_tournament",
    "forced_moves",
    "order_crossover",
]
