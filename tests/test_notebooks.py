"""Each notebook runs from a folder of its own, and its results bear out its text."""

import json

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow
CHECKS = {
    "1-quick-start": """
assert (result.status, result.total) == ("optimal", 55.75)
assert (constrained.status, constrained.total) == ("optimal", 68.42)
assert {p.store for p in constrained.purchases if p.product == "Dune"} == {"Alba Books"}
""",
    "2-gap-analysis": """
assert len(study.runs) == 16 * 6 * 2
gaps = study.paired("gap", ["ma", "ma-paper", "lowest_price"], study.instances)
ours, published, naive = map(sum, zip(*gaps))
assert 0 <= ours < published < naive
""",
    "3-warm-start-and-reduction": """
for (scope, name), runs in results.items():
    assert {run.status for run in runs} == {"optimal"}
    assert [run.total for run in runs] == [run.total for run in results[scope, "cold"]]
    if name in starts:
        assert all(run.statistics["start_accepted"] for run in runs)
    if name == "reduced":
        assert min(map(dropped, runs)) > 50
poor, good = (sum(map(gap_of_start, results["store", name])) for name in ("pso-paper", "ma+mip"))
assert good < poor
""",
    "4-your-own-heuristic": """
assert (result.status, result.total) == ("optimal", solve(instance).total)
gaps = study.paired("gap", ["add_and_improve", "add_stores", "ma-paper"], study.instances)
improved, plain, published = map(sum, zip(*gaps))
assert 0 <= improved <= plain < published
assert {run.method for run in study.runs if run.total is None} == {"ma-paper", "pso-paper"}
means = [own.mean() for own in percents.values()]
assert 0 < np.ptp(means) < min(own.std(ddof=1) for own in percents.values())
""",
    "5-your-own-model": """
assert result.status == "optimal" and result.total > plain.total
assert all(value.is_certified for value in references.values())
assert references["green_1"].total == result.total
ma, pso, mine = map(np.mean, zip(*study.paired("gap", study.methods, study.instances)))
assert 0 <= max(ma, pso) < 0.01 < mine
assert {point.status for point in front.values()} == {"optimal"}
assert front[max(front)].total == plain.total
""",
    "6-two-criteria": """
assert front.is_complete and all(entry.reference_proven for entry in study.instances.values())
assert all(0 <= study.gap(run) < 0.5 for run in study.runs)
""",
}


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_is_committed_with_its_outputs(path, monkeypatch):
    from tests.notebooks import execute

    def cells_with_output(notebook):
        return [bool(cell.get("outputs")) for cell in notebook["cells"]]

    monkeypatch.delenv("ISHOP_DATA", raising=False)
    committed = json.loads(path.read_text(encoding="utf-8"))
    assert cells_with_output(execute(path, CHECKS[path.stem])) == cells_with_output(committed)
