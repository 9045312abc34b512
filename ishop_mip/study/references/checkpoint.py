"""The open subtrees of a proof on disk: plain arrays and a checksum, in NumPy's .npz."""

import hashlib
import json
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import heuristics
from ishop_mip import files
from ishop_mip.errors import InputError, InputWarning
from ishop_mip.exact.branch_and_bound.subtree import Subtree
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.plan import Plan, price_plan
from ishop_mip.study.references.proof_jobs import Frontier


@cache
def _engine() -> str:
    """A hash of the code that numbers and bounds subtrees, as they mean nothing to other code."""
    ours = Path(files.__file__).parent
    core = Path(heuristics.__file__).parent / "core"
    folders = (ours / "exact", ours / "solving", ours / "problem", core)
    sources = [path for folder in folders for path in sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _checksum(arrays: dict[str, Any]) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name}{array.dtype}{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def save(path: Path, key: str, frontier: Frontier) -> None:
    """Write a frontier, for the instance whose fingerprint is `key`."""
    subtrees = frontier.subtrees
    facts = {"format": 1, "engine": _engine(), "fingerprint": key, "is_flat": frontier.is_flat}
    facts |= {"least_bills": frontier.least_bills, "nodes": frontier.nodes}
    arrays: dict[str, Any] = {
        "facts": np.array(json.dumps(facts)),
        "plan": np.array(list(frontier.plan.items()), np.int64).reshape(-1, 2),
        "pseudocosts": frontier.pseudocosts,
        "bounds": np.array([subtree.bound for subtree in subtrees]),
        "ends": np.cumsum([len(subtree.limits) for subtree in subtrees]),
        "limits": np.concatenate([subtree.limits for subtree in subtrees]),
        "multipliers": np.array([subtree.multipliers for subtree in subtrees]),
    }
    with files.replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, checksum=np.array(_checksum(arrays)), **arrays)


def load(path: Path, instance: Instance) -> Frontier | None:
    """Read a frontier. A file that cannot be trusted is renamed, with a warning."""
    try:
        return _read(path, instance)
    except InputError as error:
        cause = error.cause
    except Exception:  # a damaged archive can fail in any way
        cause = "it is damaged"
    aside = path.with_name(f"{path.name}.set-aside")
    with files.reporting(path, "rename"):
        path.replace(aside)
    message = f"{path}: {cause}, so it is set aside as {aside.name} and the proof starts again"
    warnings.warn(message, InputWarning, stacklevel=2)
    return None


def plan_in(path: Path, instance: Instance) -> Plan:
    """The plan in a checkpoint of any version, as a plan speaks for itself. It may be empty."""
    with suppress(Exception):  # `load` tells what is wrong
        plan = dict(_arrays(path)["plan"].tolist())
        if price_plan(instance, plan).is_valid:
            return plan
    return {}


def _arrays(path: Path) -> dict[str, Any]:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
        arrays = dict(archive)
    if str(arrays.pop("checksum")) != _checksum(arrays):
        raise InputError("it is damaged")
    return arrays


def _read(path: Path, instance: Instance) -> Frontier:
    arrays = _arrays(path)
    facts = json.loads(str(arrays["facts"]))
    plan = dict(arrays["plan"].tolist())
    if facts["engine"] != _engine():
        raise InputError("it was made by another version of ishop")
    if facts["fingerprint"] != instance.fingerprint():
        raise InputError("it belongs to another instance")
    if plan and not price_plan(instance, plan).is_valid:
        raise InputError("its plan is not valid")
    limits = np.split(arrays["limits"], arrays["ends"][:-1])
    subtrees = list(map(Subtree, arrays["bounds"].tolist(), limits, arrays["multipliers"]))
    known = facts["is_flat"], facts["least_bills"], arrays["pseudocosts"], facts["nodes"]
    return Frontier(plan, subtrees, *known)
