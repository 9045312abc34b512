"""Every command, snippet and link in the documentation."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ishop_mip import Instance, generate
from tests.support import INSTANCES, ROOT, ishop

pytestmark = pytest.mark.slow
PAGES = [*sorted((ROOT / "docs").glob("*.md")), INSTANCES / "README.md"]


def run_page(page, folder, python, environment):
    """Blocks run in order. A `make` that would start the tests or the benchmarks is a dry run."""
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        assert language in ("sh", "python", "json", "text", "csv", "math")
        if language == "json" and "offers" in (content := json.loads(code)):
            Instance.from_dict(content)
        elif language == "csv":
            (folder / "example.csv").write_text(code)
            language, code = "sh", "ishop solve example.csv"
        if language in ("sh", "python"):
            script = re.sub(r"^make (?!demo)", "make -n ", code, flags=re.M)
            command = ["sh", "-ec", script] if language == "sh" else [python, "-c", code]
            outcome = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True
            )
            assert outcome.returncode == 0, f"{code}\n{outcome.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs(page, tmp_path):
    shutil.copytree(INSTANCES, tmp_path / "instances")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, tmp_path)
    # Two small stand-ins for the folder of public instances.
    (tmp_path / "paper").mkdir()
    for number in (1, 2):
        instance = generate.paper_like(3, 5, seed=number)
        numbers = [3, 5, *instance.offers.price, *(store.shipping for store in instance.stores)]
        (tmp_path / "paper" / f"3n20m_{number}.txt").write_text(" ".join(map(str, numbers)))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run_page(page, tmp_path, sys.executable, os.environ | {"PATH": path})


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("number", [0, 1])
def test_a_certificate_that_the_manual_prints_holds(tmp_path, number):
    page = (ROOT / "docs" / "certificate-format.md").read_text(encoding="utf-8")
    (tmp_path / "proof").write_text(re.findall(r"```text\n(.*?)```", page, re.S)[number])
    example = Instance.from_arrays([[10, 12, 20], [16, 9, 14], [15, 15, 10]], shipping=[6, 6, 6])
    example.write(tmp_path / "example.json")
    assert (
        "the total is 44" in ishop("verify", tmp_path / "example.json", tmp_path / "proof").stdout
    )
