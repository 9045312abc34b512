"""Variants of the paper's large instances: `solve_model`, the searches and the certificates."""

import argparse
import runpy
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import ishop_mip
from benchmarks.cases import LARGE_CLASSES
from benchmarks.release import VERSIONS, evaluated
from benchmarks.table import print_table

CHANGES = ("rivals", "trust", "green", "local", "cash_back")
_LIMIT = 60.0
_SEARCH_LIMIT = 5.0
_SOLVE = """
import runpy
recipes = runpy.run_path({recipes!r})
model = recipes["changed"]({path!r}, {discount!r}, recipes[{change!r}])
result = ishop_mip.solve_model(model, threads=1)
print(json.dumps([result.status == "optimal", result.seconds, result.objective]))
"""


def cases(data: Path, change: str) -> Iterator[dict[str, str]]:
    recipes = str(data.resolve().parent / "model_changes.py")
    for name in LARGE_CLASSES:
        path = str(data.resolve() / "paper" / f"{name.rstrip('_')}_1.txt")
        for discount in ("paper-basket", "paper-store"):
            yield {"recipes": recipes, "path": path, "discount": discount, "change": change}


def _times(runs: list[Any]) -> list[str]:
    seconds = [run[1] if run[0] else _LIMIT for run in runs]
    proven = f"{sum(run[0] for run in runs)} of {len(runs)}"
    return [proven, f"{geometric_mean(seconds):.2f}", f"{max(seconds):.1f}"]


def proofs(data: Path) -> None:
    def rows() -> Iterator[list[str]]:
        pairs: list[Any] = []
        for change in (*CHANGES, "robust"):
            own = [
                [evaluated(v, _SOLVE.format(**case)) for v in VERSIONS]
                for case in cases(data, change)
            ]
            assert all(abs(r[0][2] - r[-1][2]) < 1e-4 for r in own if r[0][0] and r[-1][0])
            yield [change, *(cell for runs in zip(*own, strict=True) for cell in _times(runs))]
            pairs += own
            if change == CHANGES[-1]:
                yield [
                    "these five",
                    *(c for runs in zip(*pairs, strict=True) for c in _times(runs)),
                ]

    columns = [f"{v}: {what}" for v in VERSIONS for what in ("proven", "mean s", "slowest")]
    print_table(["change", *columns], rows())


def _measured(case: dict[str, str]) -> tuple[float, float, bool]:
    """The gaps of `ma` and `pso`, and whether a certificate was written and holds."""
    recipes = runpy.run_path(case["recipes"])
    model = recipes["changed"](case["path"], case["discount"], recipes[case["change"]])
    variant = ishop_mip.instance_of(model)
    with tempfile.TemporaryDirectory() as folder:
        best = ishop_mip.solve(variant, threads=1, certificate=Path(folder, "proof"))
        holds = bool(best.certificate and ishop_mip.verify(variant, best.certificate))
    found = [ishop_mip.solve(variant, m, _SEARCH_LIMIT, threads=1).value for m in ("ma", "pso")]
    ma, pso = ((value or float("inf")) / best.value - 1 for value in found)
    return ma, pso, holds


def searches(data: Path) -> None:
    def row(change: str) -> list[str]:
        ma, pso, holds = zip(*map(_measured, cases(data, change)), strict=True)
        return [
            change,
            f"{100 * max(ma):.2f}",
            f"{100 * max(pso):.2f}",
            f"{sum(holds)} of {len(holds)}",
        ]

    print_table(["change", "ma: worst gap %", "pso: worst gap %", "certified"], map(row, CHANGES))


def main() -> None:
    parts = {part.__name__: part for part in (proofs, searches)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="model_changes.py must lie beside this folder")
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        for name in arguments.parts:
            parts[name](arguments.data)


if __name__ == "__main__":
    main()
