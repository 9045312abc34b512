"""Certify the public instances, and have the checker verify each in a Python of its own."""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

import ishop_mip
from benchmarks.table import print_table

_PACKAGE = Path(ishop_mip.__file__).parent
Case = tuple[Path, str | None]


class Outcome(NamedTuple):
    solving: float
    certifying: float
    size: int
    checking: float
    holds: bool


def families(data: Path) -> dict[str, list[Case]]:
    paper = sorted((data / "paper").iterdir())
    patterns = {
        "multi-unit": ["ishop-u/*"],
        "OR-Library": ["orlib/cap*"],
        "Kratica MO to MQ": ["orlib/K*", "ufllib/MQ*"],
        "real markets": ["markets/*"],
    }
    return {
        **{f"paper, {s}": [(path, f"paper-{s}") for path in paper] for s in ("basket", "store")},
        **{
            name: [(path, None) for pattern in own for path in sorted(data.glob(pattern))]
            for name, own in patterns.items()
        },
    }


def measure(case: Case, time_limit: float = 60) -> Outcome:
    with warnings.catch_warnings(action="ignore"), tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "instance.json")
        proof = Path(folder, "proof")
        instance = ishop_mip.read(case[0]).with_rules(discount=case[1])
        result = ishop_mip.solve(instance, time_limit=time_limit, threads=1, certificate=proof)
        certifying = result.stages.get("certificate", 0.0)
        instance.write(file)
        began = time.perf_counter()
        command = [sys.executable, "-S", "-m", "checker", file, proof]
        checked = subprocess.run(command, cwd=_PACKAGE, capture_output=True, text=True)
        checking = time.perf_counter() - began
        size = proof.stat().st_size if proof.exists() else 0
    holds = checked.returncode == 0 and f" {result.exact_total.normalize():f}," in checked.stdout
    return Outcome(result.seconds - certifying, certifying, size, checking, holds)


def row(name: str, outcomes: list[Outcome]) -> list[str]:
    shares = [o.certifying / (3 * o.solving + 0.2) for o in outcomes]
    return [
        name,
        f"{sum(o.holds for o in outcomes)} of {len(outcomes)}",
        f"{median(o.certifying for o in outcomes):.2f}",
        f"{max(o.certifying for o in outcomes):.2f}",
        f"{max(shares):.2f} ({sum(share > 1 for share in shares)})",
        f"{max(o.size for o in outcomes) / 1000:,.0f}",
        f"{median(o.checking for o in outcomes):.2f}",
        f"{max(o.checking for o in outcomes):.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument(
        "--instead", type=Path, nargs="+", help="these files, for up to an hour each"
    )
    arguments = parser.parse_args()
    cases = families(arguments.data)
    limit = 60
    if arguments.instead:
        cases = {path.name: [(path, None)] for path in arguments.instead}
        limit = 3600
    with ProcessPoolExecutor(arguments.jobs) as pool:
        measured = {
            name: list(pool.map(measure, own, [limit] * len(own))) for name, own in cases.items()
        }
    header = ["instances", "verified", "median s to certify", "slowest"]
    header += ["most, of 3 solves + 0.2 s (over 1)", "largest kB", "median s to check", "slowest"]
    print_table(header, (row(name, outcomes) for name, outcomes in measured.items()))
    sys.exit(not all(o.holds for outcomes in measured.values() for o in outcomes))


if __name__ == "__main__":
    main()
