"""Installs in clean environments outside the checkout. These need a package index."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.support import INSTANCES, ROOT, start_ishop
from tests.test_docs import run_page

pytestmark = pytest.mark.slow
UV = [sys.executable, "-m", "uv", "--quiet"]
SOLVE = ["solve", INSTANCES / "bookshelf.json", "--json"]


def run(*command, status=0, **options):
    outcome = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert outcome.returncode == status, outcome.stderr
    return outcome


@pytest.fixture
def clone(tmp_path):
    """The working tree as a fresh repository."""

    def ignored(parent, names):
        made = ("build", "dist") if ROOT.samefile(parent) else ()  # a package is called build too
        return shutil.ignore_patterns(".*", "__pycache__", *made)(parent, names)

    folder = shutil.copytree(ROOT, tmp_path / "clone", ignore=ignored)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Copy the tree"]):
        run(*git, *step)
    return folder


def install(requirement, folder):
    run(*UV, "venv", "--python", sys.executable, folder)
    run(*UV, "pip", "install", "--python", folder, requirement)
    return folder / "bin" / "ishop"


def test_the_wheel_works_read_only_and_names_missing_extras(clone, tmp_path):
    run(*UV, "build", "--wheel", "--python", sys.executable, clone)
    (wheel,) = (clone / "dist").glob("*.whl")
    shipped = {"ishop_mip/py.typed", "heuristics/py.typed", "ishop_mip/instance.schema.json"}
    shipped |= {f"ishop_mip/references/{path.name}" for path in (INSTANCES / "reference").iterdir()}
    assert shipped <= set(zipfile.ZipFile(wheel).namelist())
    ishop = install(wheel, environment := tmp_path / "environment")
    # Permissions do not bind root, so also see that nothing is written.
    for folder in (
        path for path in environment.rglob("*") if path.is_dir() and not path.is_symlink()
    ):
        folder.chmod(0o555)
    before = set(environment.rglob("*"))
    variables = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    options = {"cwd": tmp_path, "env": os.environ | variables | {"NUMBA_CACHE_DIR": ""}}

    first, second = (run(ishop, *SOLVE, "--out", "plan.html", **options) for _ in range(2))
    assert json.loads(first.stdout)["total"] == json.loads(second.stdout)["total"] == 109.1
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert set(environment.rglob("*")) == before

    chart = run(ishop, "tradeoff", SOLVE[1], "--out", "chart.png", status=2, **options)
    assert 'pip install ".[plot]"' in chart.stderr
    study = ["study", SOLVE[1], "--methods", "hybrid", "--runs", 1, "--out", "study"]
    cluster = run(ishop, *study, "--scheduler", "tcp://127.0.0.1:1", status=2, **options)
    assert 'pip install ".[dask]"' in cluster.stderr
    assert 'pip install ".[plot]"' in run(ishop, *study, **options).stderr
    assert "Summary" in (tmp_path / "study" / "report.html").read_text()


def test_a_git_url_installs(clone, tmp_path):
    ishop = install(f"git+{clone.as_uri()}", tmp_path / "environment")
    assert json.loads(run(ishop, *SOLVE, "--method", "mip", cwd=tmp_path).stdout)["total"] == 109.1


def test_the_readme_leads_from_a_fresh_clone_to_a_plan(clone):
    # The README activates the environment once; here each block has a shell of its own.
    path = f"{clone / '.venv' / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHON": sys.executable, "MAKEFLAGS": ""}
    run_page(clone / "README.md", clone, clone / ".venv" / "bin" / "python", environment)
    assert "proven cheapest" in (clone / "plan.html").read_text()


def test_a_heuristics_file_beside_the_script_is_named(tmp_path):
    (tmp_path / "heuristics.py").write_text("")
    (tmp_path / "mine.py").write_text("import ishop_mip\nishop_mip.solve")
    outcome = subprocess.run(
        [sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert str(tmp_path / "heuristics.py") in outcome.stderr.splitlines()[-1]
    assert "rename" in outcome.stderr.splitlines()[-1]


def test_a_disabled_compiler_is_refused_clearly():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    process = start_ishop("solve", INSTANCES / "bookshelf.json", env=environment)
    errors = process.communicate()[1]
    assert (process.returncode, "NUMBA_DISABLE_JIT" in errors) == (2, True)
