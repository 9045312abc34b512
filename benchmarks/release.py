"""This checkout, and on request an earlier commit, each as a process of its own.

Set the environment variable AGAINST to a commit, and the benchmarks also time that.
"""

import compileall
import json
import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
BUILD = ROOT / "build" / "bench"
VERSIONS = (*filter(None, [os.environ.get("AGAINST")]), "now")


@cache
def environment(version: str) -> dict[str, str]:
    """For a Python that is started with -P."""
    if version == "now":
        # pip does so for a commit, even where Python is told to write no bytecode.
        for package in ("ishop_mip", "heuristics"):
            compileall.compile_dir(ROOT / package, quiet=1)
        return os.environ | {"PYTHONPATH": str(ROOT)}
    if not (target := BUILD / version).exists():
        source = f"git+{ROOT.as_uri()}@{version}"
        command = ["pip", "install", "--quiet", "--no-deps", "--target", str(target), source]
        subprocess.run([sys.executable, "-m", *command], check=True)
    return os.environ | {"PYTHONPATH": str(target)}


def evaluated(version: str, code: str, timeout: float | None = None) -> Any:
    """`code` may use `ishop_mip`, and prints one line of JSON last."""
    start = "import gc, json, time, ishop_mip; gc.set_threshold(200_000)\n"
    command = [sys.executable, "-P", "-W", "ignore", "-c", start + code]
    output = subprocess.check_output(command, env=environment(version), timeout=timeout)
    return json.loads(output.splitlines()[-1])
