"""What each solver calls the options that ishop passes on."""

from typing import Any, NamedTuple


class OptionNames(NamedTuple):
    """One solver's names for our options. None where it has none, or we do not know it."""

    time_limit: str | None = None
    gap: str | None = None
    threads: str | None = None
    seed: str | None = None


_BY_MAKER = {
    "gurobi": OptionNames("TimeLimit", "MIPGap", "Threads", "Seed"),
    "cplex": OptionNames("timelimit", "mip_tolerances_mipgap", "threads", "randomseed"),
    "scip": OptionNames("limits/time", "limits/gap", "lp/threads", "randomization/randomseedshift"),
    "highs": OptionNames("time_limit", "mip_rel_gap", "threads", "random_seed"),
    "cbc": OptionNames("sec", "ratio", "threads", "randomCbcSeed"),
    "glpk": OptionNames("tmlim", "mipgap", None, "seed"),
    "xpress": OptionNames("timelimit", "miprelstop", "threads", "randomseed"),
    "mosek": OptionNames(
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        "MSK_DPAR_MIO_TOL_REL_GAP",
        "MSK_IPAR_NUM_THREADS",
        "MSK_IPAR_MIO_SEED",
    ),
}
# Other names for the same options, by which a user may have set them.
ALIASES = {
    "mip_tolerances_mipgap": ("mipgap",),
    "miprelstop": ("mipgap",),
    "MSK_DPAR_MIO_TOL_REL_GAP": ("dparam.mio_tol_rel_gap",),
    "MSK_DPAR_OPTIMIZER_MAX_TIME": ("dparam.optimizer_max_time",),
    "MSK_IPAR_MIO_SEED": ("iparam.mio_seed",),
    "MSK_IPAR_NUM_THREADS": ("iparam.num_threads",),
    "ratio": ("ratiogap",),
    "sec": ("seconds",),
}


def maker_of(solver: Any) -> str | None:
    """Tell whose solver an interface drives, from the names of its classes."""
    for kind in type(solver).__mro__:
        for maker in _BY_MAKER:
            if kind.__name__.lower().startswith(maker):
                return maker
    return None


def option_names(maker: str | None) -> OptionNames:
    return _BY_MAKER[maker] if maker else OptionNames()
