import re
from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input
from ishop_mip.errors import InputError

_METHODS = (
    "hybrid, mip, ma, pso, ma+mip, pso+mip, ma-paper, pso-paper, bb, greedy, forecasting, "
    "minmin or cellular; or module:function for your own."
)
_TUNING = "Tuning"


@takes_input
def solve(
    source: Input,
    method: Annotated[str, o.option("NAME", _METHODS)] = "hybrid",
    time_limit: o.TimeLimit = 60,
    gap: o.Gap = 0,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    out: Annotated[
        list[Path] | None, o.option("FILE", "Also save as .html, .csv, .xlsx or .json. Repeatable.")
    ] = None,
    carts: Annotated[
        Path | None, o.option("DIR", "Also write each store's order, to paste or upload there.")
    ] = None,
    certificate: Annotated[
        Path | None, o.option("PROOF", "Also write a proof that anyone can check.")
    ] = None,
    as_json: o.AsJson = False,
    partial: o.Partial = False,
    budget: Annotated[
        o.Text, o.option("AMOUNT", "Buy as many units as this pays for.", panel="Rules")
    ] = None,
    at: o.At = None,
    solver: Annotated[
        o.Text, o.option("NAME", "For mip, ma+mip, pso+mip: any that Pyomo drives.", panel=_TUNING)
    ] = None,
    warm_start: Annotated[
        o.Text,
        o.option(
            "NAME|FILE",
            "The hybrid's search: ma, pso or module:function. Or a saved plan.",
            panel=_TUNING,
        ),
    ] = None,
    iterations: Annotated[
        int | None, o.option("N", "Stop a search after N.", panel=_TUNING)
    ] = None,
    patience: Annotated[
        int | None, o.option("N", "Stop after N iterations with no gain.", panel=_TUNING)
    ] = None,
    target: Annotated[
        float | None, o.option("TOTAL", "Stop at a plan this cheap.", panel=_TUNING)
    ] = None,
    param: Annotated[
        o.Texts, o.option("NAME=VALUE", "Set a parameter of the method.", panel=_TUNING)
    ] = None,
    verbose: Annotated[
        bool, o.option("", "Show what each part of the hybrid does.", "--verbose", panel=_TUNING)
    ] = False,
) -> None:
    """Find the cheapest way to buy the list."""
    import ishop_mip
    from ishop_mip import files, report
    from ishop_mip.report import terminal
    from ishop_mip.report.carts import write_carts

    for path in out or ():
        report.require_output(path, report.RESULT_SUFFIXES)
        source.require_not_overwritten_by(path)
    if certificate:
        source.require_not_overwritten_by(certificate)
        _require_own_file(certificate, out or [])
    search = warm_start if warm_start and _is_search(warm_start) else None
    flags = {"warm_start": search, "iterations": iterations, "patience": patience}
    parameters = {name: value for name, value in flags.items() if value is not None}
    instance = source.load(keep_excluded=True, shows_caveat=not as_json)
    if carts:
        files.make_folder(carts)
    with (
        console.output_diverted(),
        console.logging_shown(verbose),
        console.solve_progress() as progress,
    ):
        result = ishop_mip.solve(
            instance,
            method,
            time_limit,
            seed,
            gap=gap,
            threads=threads,
            exclude_stores=source.excluded or (),
            partial=partial,
            at=at,
            start=None if search else warm_start,
            target=target,
            parameters=parameters | o.parameters(param),
            progress=progress,
            within=source.within,
            budget=budget,
            solver=solver,
            certificate=certificate,
        )
    # Files first: they must not be lost if the reader of standard output has gone.
    written = [*(out or ()), *filter(None, [result.certificate])]
    try:
        for path in out or ():
            result.write(path)
        if carts:
            written += write_carts(result, carts, [*source.inputs, *written])
    finally:
        if as_json:
            print(result.to_json(), end="")
        else:
            console.output.print(terminal.render(result))
    for path in written:
        console.say(f"Wrote {path}")
    if result.total is None:
        if result.status == "infeasible" and not (as_json or instance.variant):
            console.say("--partial buys as much of the list as the rules allow.")
        raise typer.Exit(console.NO_PLAN)


def _require_own_file(certificate: Path, results: list[Path]) -> None:
    # Windows and macOS take names that differ only in case for the same.
    taken = {str(path.resolve()).casefold() for path in results}
    if str(certificate.resolve()).casefold() in taken:
        cause = "--out and --certificate name the same file; give each its own"
        raise InputError(cause, file=str(certificate))


def _is_search(name: str) -> bool:
    is_function = re.fullmatch(r"[\w.]+:\w+", name) and not Path(name).exists()
    return name in ("ma", "pso") or bool(is_function)
