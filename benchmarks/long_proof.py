"""One long proof: on one worker and on two, killed three times, and losing a worker."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.table import print_table
from ishop_mip import generate, solve

Outcome = tuple[float, int, float]  # total, nodes, seconds


def prove(
    instance: Path, workers: int, kills: int = 0, after: float = 0, whole: bool = True
) -> Outcome:
    """Kills the `whole` command, or else its busiest worker, each time `after` so many seconds."""
    with TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ishop_mip", "reference", str(instance), "--out", out]
        command += ["--workers", str(workers), "--time-limit", "3600"]
        start = partial(psutil.Popen, command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        started = time.perf_counter()
        process = start()
        for _ in range(kills):
            time.sleep(after)
            assert process.poll() is None, "the proof ended before it could be killed"
            if whole:
                process.kill()
                process.wait()
                process = start()
            else:
                max(process.children(), key=lambda child: child.cpu_times().user).kill()
        assert process.wait() == 0
        result = json.loads(next(Path(out).glob("*.json")).read_text())
    assert result["status"] == "optimal"
    return result["total"], result["statistics"]["nodes"], time.perf_counter() - started


def rows(instance: Path) -> Iterator[list[str]]:
    one = prove(instance, 1)
    two = prove(instance, 2)
    runs = {
        "one worker": one,
        "two workers": two,
        "two, killed three times": prove(instance, 2, 3, two[2] / 5),
        "two, of which one is killed": prove(instance, 2, 1, two[2] / 2, whole=False),
    }
    for name, (total, nodes, seconds) in runs.items():
        ratios = f"{one[2] / seconds:.2f}×", f"{nodes / one[1]:.2f}"
        yield [name, f"{total:g}", f"{seconds:.0f}", *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="one that takes a minute or more")
    solve(generate.shaped("depots", 5, 5))  # compiles, if need be
    header = ["run", "optimum", "seconds", "speed-up", "nodes, against one worker"]
    print_table(header, rows(parser.parse_args().instance))


if __name__ == "__main__":
    main()
