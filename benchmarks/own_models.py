"""`solve_model` with one rule of the user's own."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.cases import LARGE_CLASSES
from benchmarks.release import VERSIONS, evaluated
from benchmarks.table import print_table

_LIMIT = 60.0
_RUN = """
from collections import Counter
import pyomo.environ as pyo
from ishop_mip import generate

instance, spend = {making}, Counter()
for purchase in ishop_mip.solve(instance, threads=1).purchases:
    spend[purchase.store] += purchase.price * purchase.quantity
main, units = [store for store, _ in spend.most_common(3)], int(instance.quantities.sum())
odd, cap = instance.store_names[::2], round(0.6 * max(spend.values()), 2)
m = ishop_mip.build_model(instance)
m.rule = {rule}
result = ishop_mip.solve_model(m, threads=1)
first = result.trace[0][0] if result.trace else 0
is_proven = result.status in ("optimal", "infeasible")
print(json.dumps([is_proven, result.seconds, result.total, first]))
"""
RULES = {
    "one of the three main stores": "pyo.Constraint(expr=sum(m.used[s] for s in main) <= 1)",
    "70% from odd stores": "pyo.Constraint("
    "expr=sum(m.buy[o] for s in odd for o in m.offers_at[s]) >= 0.7 * units)",
    "a cap on every bill": "pyo.Constraint(m.stores, rule=lambda m, s: m.bill[s] <= cap)",
}


def markets(data: Path) -> dict[str, list[str]]:
    """The code that makes each."""

    def paper(name: str, scope: str) -> str:
        path = data / "paper" / f"{name.rstrip('_')}_1.txt"
        return f"ishop_mip.read({str(path)!r}).with_rules(discount='paper-{scope}')"

    return {
        "paper, basket": [paper(name, "basket") for name in LARGE_CLASSES],
        "paper, store": [paper(name, "store") for name in LARGE_CLASSES],
        "marketplace 100 × 400": ["generate.marketplace(100, 400, seed=1)"],
    }


def _runs(making: str, rule: str) -> list[Any]:
    runs = [evaluated(version, _RUN.format(making=making, rule=rule)) for version in VERSIONS]
    totals = [total or 0 for is_proven, _, total, _ in runs if is_proven]
    assert max(totals, default=0) - min(totals, default=0) < 1e-4
    return runs


def _row(market: str, rule: str, cases: list[Any]) -> list[str]:
    cells = [market, rule]
    for runs in zip(*cases, strict=True):
        mean = geometric_mean(run[1] if run[0] else _LIMIT for run in runs)
        unproven = sum(not run[0] for run in runs)
        cells.append(f"{mean:.2f}" + (f" ({unproven})" if unproven else ""))
    return [*cells, f"{max(runs[-1][3] for runs in cases):.1f}"]


def rows(data: Path) -> Iterator[list[str]]:
    everything = []
    for market, makings in markets(data).items():
        for name, rule in RULES.items():
            everything += (cases := [_runs(making, rule) for making in makings])
            yield _row(market, name, cases)
    yield _row("all of these", "", everything)
    small = [f"generate.marketplace(5, 8, seed={seed})" for seed in range(3)]
    cases = [_runs(making, rule) for making in small for rule in RULES.values()]
    yield _row("marketplace 5 × 8", "each", cases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    header = ["market", "rule", *(f"{version}, s" for version in VERSIONS), "latest first plan, s"]
    print_table(header, rows(arguments.data))


if __name__ == "__main__":
    main()
