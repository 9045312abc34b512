from collections import defaultdict
from collections.abc import Container
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.errors import InputError, quoted

if TYPE_CHECKING:
    from ishop_mip.study import Study, tables


def study(
    files: o.Files,
    methods: Annotated[
        str,
        o.option(
            "A,B", "Built-in names, or module:function for your own. NAME=METHOD gives one a name."
        ),
    ],
    out: Annotated[Path, o.option("DIR", "The same command resumes the study in it.")],
    runs: Annotated[int, o.option("N", "Seeds for each instance and method.")] = 30,
    time_limit: Annotated[float, o.option("SECONDS", "For each run.")] = 60,
    param: Annotated[o.Texts, o.option("METHOD.NAME=VALUE", "Set a method's parameter.")] = None,
    references: o.References = None,
    best_known: o.BestKnown = None,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    discount: o.Discount = None,
    max_stores: o.MaxStores = None,
    at: o.At = None,
) -> None:
    """Run instances x methods x seeds, and report the gaps to the optimum."""
    from ishop_mip.study import run_study

    named = _named(methods)
    with console.progress_bar("runs") as progress:
        done = run_study(
            files,
            named,
            runs,
            out,
            time_limit=time_limit,
            discount=discount,
            max_stores=max_stores,
            at=at,
            parameters=_by_method(param, named),
            references=references,
            best_known=best_known,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    show_summary(done, out)


def show_summary(done: "Study", out: Path) -> None:
    from ishop_mip.study import tables

    for line in done.manifest.reading:
        console.say(line)
    gap = "best gap %" if done.manifest.statistic == "best" else "gap %"
    summary = tables.summary(done)
    _print(summary.only("class", "method", gap, "hit %", "to best s", "cut off", "reference"))
    if done.has_fronts:
        _print(tables.fronts(done))
    if done.exact_methods:
        columns = ("class", "method", "proven", "to proof s", "final gap %", "primal integral")
        _print(tables.proofs(done).only(*columns))
    console.output.print(summary.footnote, markup=False)
    console.say(f"Wrote {out / 'runs.csv'} and {out / 'report.html'}")


def _print(results: "tables.Table") -> None:
    from rich.table import Column, Table

    from ishop_mip.report.terminal import text

    columns = [
        Column(name, justify="right" if spec else "left") for name, spec in results.formats.items()
    ]
    table = Table(*columns, box=None, pad_edge=False)
    for row in results.shown()[1:]:
        table.add_row(*map(text, row))
    console.output.print(table, "")


def _named(listed: str) -> dict[str, Any]:
    """The methods of `--methods`, by their names."""
    from ishop_mip.methods.own_heuristic import name_of, resolved

    named = {}
    for entry in filter(None, map(str.strip, listed.split(","))):
        given, _, method = (part.strip() for part in entry.rpartition("="))
        name = given or name_of(resolved(method))
        if name in named:
            cause = f"{quoted(name)} may come only once; give each a name, as in small=ma,large=ma"
            raise InputError(cause, "--methods")
        named[name] = method
    return named


def _by_method(entries: o.Texts, methods: Container[str]) -> dict[str, dict[str, Any]]:
    grouped: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in o.parameters(entries).items():
        method, _, name = key.partition(".")
        if not name:
            raise InputError(f"expected METHOD.NAME=VALUE, found {quoted(key)}", "--param")
        # The flag's dashes have become underscores.
        spellings = (method, method.replace("_", "-"))
        grouped[next((each for each in spellings if each in methods), method)][name] = value
    return grouped
