"""`solve_model` with one rule of the user's own, beside release 2's time."""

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


def _both(making: str, rule: str) -> list[Any]:
    before, now = (evaluated(v, _RUN.format(making=making, rule=rule)) for v in VERSIONS)
    assert not (before[0] and now[0]) or abs((before[2] or 0) - (now[2] or 0)) < 1e-4
    return [before, now]


def _row(market: str, rule: str, pairs: list[Any]) -> list[str]:
    cells, means = [market, rule], []
    for runs in zip(*pairs, strict=True):
        means.append(geometric_mean(run[1] if run[0] else _LIMIT for run in runs))
        unproven = sum(not run[0] for run in runs)
        cells.append(f"{means[-1]:.2f}" + (f" ({unproven})" if unproven else ""))
    first = max(now[3] for _, now in pairs)
    return [*cells, f"{means[0] / means[1]:.1f}×", f"{first:.1f}"]


def rows(data: Path) -> Iterator[list[str]]:
    everything = []
    for market, makings in markets(data).items():
        for name, rule in RULES.items():
            everything += (pairs := [_both(making, rule) for making in makings])
            yield _row(market, name, pairs)
    yield _row("all of these", "", everything)
    small = [f"generate.marketplace(5, 8, seed={seed})" for seed in range(3)]
    yield _row("marketplace 5 × 8", "each", [_both(m, r) for m in small for r in RULES.values()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    header = ["market", "rule", "release 2, s", "now, s", "speed-up", "latest first plan, s"]
    print_table(header, rows(parser.parse_args().data))


if __name__ == "__main__":
    main()
