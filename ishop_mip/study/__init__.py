"""Experiments: reference values, studies of several methods, statistics and plots."""

from ishop_mip.shadowing import require_own_heuristics

require_own_heuristics()

from ishop_mip.methods.own_heuristic import Heuristic
from ishop_mip.study import plots, tables
from ishop_mip.study.analysis.study import Study
from ishop_mip.study.folder import RunRecord
from ishop_mip.study.library import fetch
from ishop_mip.study.references.collection import compute_references, verify_references
from ishop_mip.study.references.stored import Reference, References
from ishop_mip.study.runs.gaps import measure_gaps
from ishop_mip.study.runs.runner import run_study

__all__ = [
    "Heuristic",
    "Reference",
    "References",
    "RunRecord",
    "Study",
    "compute_references",
    "fetch",
    "measure_gaps",
    "plots",
    "run_study",
    "tables",
    "verify_references",
]
