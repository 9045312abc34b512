from pathlib import Path
from typing import Annotated

import typer

from ishop_mip.cli import console
from ishop_mip.cli import options as o


def fetch(
    name: Annotated[str, typer.Argument(metavar="SET", help="paper or ishop-u.")],
    out: Annotated[
        Path | None, o.option("DIR", "The folder. Default: the name of the set.")
    ] = None,
    mirror: Annotated[o.Text, o.option("URL", "Download from here in place of GitHub.")] = None,
) -> None:
    """Download a public set of instances, with our certified optima."""
    from ishop_mip.study.library import fetch as download

    folder = (out or Path(name)).expanduser()
    with console.progress_bar("files") as progress:
        paths = download(name, folder, mirror=mirror, progress=progress)
    console.say(
        f"{len(paths)} instances are in {folder}, and our references and certificates in "
        f"{folder / 'references'}."
    )
