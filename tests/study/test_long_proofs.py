"""A proof in jobs: checkpoints, several workers, and results that never come back."""

from dataclasses import replace

import numpy as np
import pytest

from ishop_mip import InputWarning, generate, solve
from ishop_mip.methods import hybrid
from ishop_mip.methods.hybrid.proof import Proof
from ishop_mip.study import References, compute_references
from ishop_mip.study.references import checkpoint, long_proof, proof_jobs
from ishop_mip.study.workers.pool import Crash
from tests.study.cluster import local_cluster
from tests.support import press_ctrl_c, start_ishop, wait_until

MARKETS = {
    "flat": generate.shaped("depots", 100, 100, seed=1),
    "tiers": generate.shaped("bookshops", 50, 14, seed=2),
    "sizes": generate.shaped("collectors", 30, 150, seed=4),
    "lots": generate.shaped("components", 25, 6, seed=1),
    "bundles": generate.twisted(generate.shaped("bookshops", 30, 10, seed=2), "pairs"),
}


def reach_the_tree(run, search, memory):
    proof = Proof(run, memory)
    while proof.is_open and not proof.tree:
        proof.advance()
    return proof


@pytest.fixture(autouse=True)
def jobs_of_one_step(monkeypatch):
    """The first job ends at the root, and each later one after a step, whatever the clock says."""
    monkeypatch.setattr(proof_jobs, "prove_with_help", reach_the_tree)
    monkeypatch.setattr(long_proof, "_FIRST_SECONDS", 1000)
    monkeypatch.setattr(long_proof, "_FIRST_HYBRID", 10**9)
    monkeypatch.setattr(proof_jobs, "_grow_until", lambda search, *_: search.step())


def begin(instance, folder):
    return long_proof.LongProof(
        "it", instance, References(folder).path_for("it", instance), 1e4, {}, 0.0
    )


def work(proof, calls):
    for _ in range(calls):
        if call := proof.next_call(3):
            proof.take_in(call[0], call[1]())


@pytest.mark.parametrize("kind", MARKETS)
def test_a_proof_that_keeps_losing_its_work_in_flight_reaches_the_optimum(kind, tmp_path):
    instance, restarts = MARKETS[kind], 0
    while not ((found := References(tmp_path).find(instance)) and found.is_proven):
        proof, restarts = begin(instance, tmp_path), restarts + 1
        work(proof, restarts)
        if crashing := proof.next_call(3):
            proof.take_in(crashing[0], Crash())
        while proof.next_call(3):  # these results never come back
            pass
        proof.save()
        assert References(tmp_path).find(instance).lower_bound <= solve(instance).total + 1e-4
    assert (found.total, restarts > 1) == (pytest.approx(solve(instance).total, abs=1e-4), True)
    assert list(tmp_path.glob("*.checkpoint")) == []


def flipped(path, instance):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def with_higher_bounds(path, instance):
    arrays = dict(np.load(path))
    with path.open("wb") as file:
        np.savez(file, **arrays | {"bounds": 2 * arrays["bounds"]})


def pickled(path, instance):
    with path.open("wb") as file:
        np.savez(file, facts=np.array([{}], object))


def with_another_plan(path, instance):
    checkpoint.save(
        path, instance.fingerprint(), replace(checkpoint.load(path, instance), plan={0: 1})
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (flipped, "damaged"),
        (lambda path, _: path.write_bytes(path.read_bytes()[:500]), "damaged"),
        (with_higher_bounds, "damaged"),
        (pickled, "damaged"),
        (with_another_plan, "plan is not valid"),
        (
            lambda path, i: checkpoint.save(path, "other", checkpoint.load(path, i)),
            "another instance",
        ),
        (None, "another version"),
    ],
)
def test_a_checkpoint_that_cannot_be_trusted_is_set_aside(spoil, cause, tmp_path, monkeypatch):
    instance = MARKETS["flat"]
    work(begin(instance, tmp_path), 1)
    (path,) = tmp_path.glob("*.checkpoint")
    if spoil:
        spoil(path, instance)
    else:
        monkeypatch.setattr(checkpoint, "_engine", lambda: "later")
    with pytest.warns(InputWarning, match=f"{path.name}: .*{cause}.* set aside"):
        proof = begin(instance, tmp_path)
    assert proof.next_call(1)[1].func is proof_jobs.first_job
    assert (path.exists(), path.with_name(f"{path.name}.set-aside").exists()) == (False, True)


@pytest.mark.slow
def test_ctrl_c_saves_the_tree_and_the_same_command_carries_on(tmp_path):
    instance = generate.shaped("depots", 400, 400)  # it takes hours
    instance.write(tmp_path / "hard.json")
    counts = [0]
    for _ in range(2):
        process = start_ishop(
            "reference", "hard.json", "--workers", 2, "--time-limit", 900, cwd=tmp_path
        )

        def nodes():
            paths = list((tmp_path / "references").glob("hard.*.checkpoint"))
            return checkpoint.load(paths[0], instance).nodes if paths else 0

        wait_until(lambda: nodes() > counts[-1])
        press_ctrl_c(process)
        _, errors = process.communicate(timeout=60)
        assert (process.returncode, "the same command carries on" in errors) == (130, True), errors
        counts.append(nodes())
    assert counts == sorted(set(counts))
    assert References(tmp_path / "references").find(instance).status == "feasible"


@pytest.mark.slow
def test_subtrees_are_spread_over_a_cluster(tmp_path, monkeypatch):
    instance = MARKETS["flat"]
    work(begin(instance, tmp_path), 3)
    monkeypatch.undo()
    with local_cluster(tmp_path) as (address, _):
        (found,) = compute_references(
            [instance], tmp_path, time_limit=900, scheduler=address
        ).values()
    assert (found.status, found.total) == ("optimal", solve(instance).total)
    assert list(tmp_path.glob("*.checkpoint")) == []


def test_the_plan_that_pruned_the_first_subtrees_is_kept(tmp_path):
    proof = begin(MARKETS["flat"], tmp_path)
    ticket, call = proof.next_call(1)
    result, frontier = call()
    proof.take_in(ticket, (replace(result, plan={}), frontier))
    assert proof.next_call(1)[1].args[1].plan == frontier.plan != {}


def test_a_checkpoint_of_another_version_still_gives_its_plan(tmp_path, monkeypatch):
    instance = MARKETS["flat"]
    work(begin(instance, tmp_path), 1)
    plan = checkpoint.load(*tmp_path.glob("*.checkpoint"), instance).plan
    monkeypatch.setattr(checkpoint, "_engine", lambda: "later")
    with pytest.warns(InputWarning, match="another version"):
        assert begin(instance, tmp_path).next_call(1)[1].args[1] == plan


def test_the_whole_hybrid_gets_a_turn_and_may_end_the_proof(tmp_path, monkeypatch):
    monkeypatch.setattr(long_proof, "_FIRST_HYBRID", 1)
    monkeypatch.setattr(long_proof, "_HYBRID_SECONDS", 1000)
    proof = begin(MARKETS["tiers"], tmp_path)
    work(proof, 1)
    monkeypatch.setattr(proof_jobs, "prove_with_help", hybrid.prove_with_help)
    work(proof, 1)
    assert proof.next_call(1) is None
    proof.save()
    assert References(tmp_path).find(MARKETS["tiers"]).is_proven
    assert list(tmp_path.glob("*.checkpoint")) == []
