"""The comparison with general solvers tells whose proof is wrong."""

import pytest

from benchmarks.compare_report import refuted, require_agreement


def proof(solver, total, case="first"):
    return {"solver": solver, "family": "tender", "case": case, "proven": True, "total": total}


def test_a_cheaper_plan_of_ours_refutes_a_general_solver():
    runs = [proof("SCIP", 11), proof("HiGHS", 10), proof("hybrid", 10), proof("SCIP", 12, "other")]
    assert refuted(runs) == [proof("SCIP", 11)]


@pytest.mark.parametrize(("cheaper", "dearer"), [("SCIP", "hybrid"), ("hybrid", "mip")])
def test_a_dearer_proof_of_ours_fails_the_report(cheaper, dearer):
    runs = [proof(cheaper, 10), proof(dearer, 11)]
    assert not refuted(runs)
    with pytest.raises(AssertionError, match="disagree"):
        require_agreement(runs)
