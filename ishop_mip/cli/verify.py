from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o
from ishop_mip.cli.instance_options import Input, takes_input
from ishop_mip.safe_text import printable


@takes_input
def verify(
    source: Input,
    proof: Annotated[Path, typer.Argument(help="The file that solve --certificate wrote.")],
    at: o.At = None,
) -> None:
    """Check a certificate. Give the same rules as to the solve that wrote it."""
    from ishop_mip.certificates import claim

    # The verdict names the file, as that of the stand-alone checker does.
    instance = replace(source.load(keep_excluded=True), name=source.file.name)
    with console.progress_bar("checking", is_counted=False) as progress:
        verdict = claim.verify(
            instance,
            proof,
            exclude_stores=source.excluded or (),
            at=at,
            within=source.within,
            progress=progress,
        )
    print(verdict.message)
    print(printable(verdict.subject))
    if not verdict:
        raise typer.Exit(console.NO_PLAN)
