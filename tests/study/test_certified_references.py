import csv
import json

import pytest

from ishop_mip import InputWarning, __version__, read, solve
from ishop_mip.study import References, compute_references, run_study
from tests.support import INSTANCES, ishop

FILES = [INSTANCES / "paper-like.json", INSTANCES / "workshop.json"]


def reference(folder, *flags):
    return ishop("reference", *FILES, "--out", folder, "--workers", 1, *flags)


def relabel_a_greedy_plan(folder):
    instance = read(FILES[0])
    stored, greedy = References(folder).find(instance), solve(instance, "greedy")
    assert greedy.total > stored.total
    forged = json.loads(greedy.to_json(fingerprint=instance.fingerprint())) | {"status": "optimal"}
    stored.path.write_text(json.dumps(forged))
    return stored


def test_a_folder_is_certified_and_a_forged_value_in_it_is_found_and_mended(tmp_path):
    assert reference(tmp_path).exit_code == 0
    assert reference(tmp_path, "--verify").exit_code == 1
    assert reference(tmp_path, "--certify").stdout.count("holds") == 2
    assert reference(tmp_path, "--verify").exit_code == 0

    true = relabel_a_greedy_plan(tmp_path)
    refusal = reference(tmp_path, "--verify")
    assert (refusal.exit_code, "another total" in " ".join(refusal.stdout.split())) == (1, True)
    with pytest.warns(InputWarning, match="there is a cheaper plan"):
        mended = compute_references(FILES[:1], tmp_path, certify=True, workers=1)[FILES[0].name]
    assert (mended.total, mended.is_certified, mended.version) == (true.total, True, __version__)


def test_a_study_says_which_references_are_certified(tmp_path):
    stored = tmp_path / "references"
    compute_references(FILES[:1], stored, certify=True, workers=1)
    run_study(FILES, ["ma"], 1, tmp_path / "study", references=stored, workers=1)
    rows = csv.DictReader((tmp_path / "study/runs.csv").read_text("utf-8-sig").splitlines())
    assert [row["reference_source"] for row in rows] == ["certified", "proven"]
    assert (
        "1 of the 2 reference values are certified" in (tmp_path / "study/report.html").read_text()
    )
