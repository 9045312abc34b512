"""Every library that the source imports is declared."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

from tests.support import ROOT


def imported_packages():
    for path in [*ROOT.glob("ishop_mip/**/*.py"), *ROOT.glob("heuristics/**/*.py")]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def normal(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def test_no_library_comes_only_by_way_of_another():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = set(map(normal, project["dependencies"] + extras["plot"] + extras["dask"]))
    libraries = set(imported_packages()) - sys.stdlib_module_names - {"ishop_mip", "heuristics"}
    providers = packages_distributions()
    needed = {normal(providers.get(library, [library])[0]) for library in libraries}
    assert needed - declared == set()


def test_the_constraints_pin_every_dependency_and_name_no_host():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/]*)?", pin) for pin in pins)
    assert set(map(normal, project["dependencies"] + extras)) - set(map(normal, pins)) == {"ishop"}
