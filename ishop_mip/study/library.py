"""The public sets of instances: where they come from, and our references for them."""

import json
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ishop_mip import files
from ishop_mip.errors import InputError, unknown

_SETS = Path(__file__).with_name("public_sets.json")
_SECONDS = 30  # without an answer, after which a download fails


def our_references() -> Path:
    """The folder of the references that come with ishop."""
    package = Path(files.__file__).parent
    installed = package / "references"
    return installed if installed.is_dir() else package.parent / "instances" / "reference"


def fetch(
    name: str,
    out: files.PathLike,
    *,
    mirror: str | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> list[Path]:
    """Download a public set of instances, and put our references and certificates beside it.

    Each file is checked against its stored hash. One that is there already is not downloaded.

    Args:
        name: "paper" or "ishop-u".
        out: The folder for the instances. The references go into its folder `references`.
        mirror: An address that serves the files of the set's repository, in place of GitHub.
        progress: Called with the number of files that are done, and the number in all.

    Returns:
        The instance files.
    """
    sets = json.loads(_SETS.read_text(encoding="utf-8"))
    if name not in sets:
        raise unknown("set", name, sets)
    source = sets[name]
    folder = files.make_folder(out)
    address = (
        mirror or f"https://raw.githubusercontent.com/{source['repository']}/{source['commit']}"
    )
    paths = []
    for place, digest in source["files"].items():
        path = folder / place.rpartition("/")[2]
        _require_file(path, f"{address.rstrip('/')}/{place}", digest, source)
        paths.append(path)
        if progress:
            progress(len(paths), len(source["files"]))
    _copy_references({path.stem for path in paths}, files.make_folder(folder / "references"))
    return paths


def _require_file(path: Path, url: str, digest: str, source: dict[str, Any]) -> None:
    import pooch

    if path.exists():
        if pooch.file_hash(str(path)) != digest:  # pooch would replace it
            cause = "it differs from the published file of that name; move it away to get that one"
            raise InputError(cause, file=str(path))
        return
    pooch.get_logger().setLevel("ERROR")
    downloader = pooch.HTTPDownloader(timeout=_SECONDS)
    try:
        pooch.retrieve(url, digest, path.name, path.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        cause = f"cannot download {url} ({type(error).__name__})"
        if "hash" in str(error):
            cause = f"{url} is not the published file, as its hash differs"
        archive = f"https://github.com/{source['repository']}/archive/{source['commit']}.zip"
        folders = ", ".join(dict.fromkeys(place.partition("/")[0] for place in source["files"]))
        raise InputError(
            f"{cause}. To do it by hand, get {archive}, copy the instance files under {folders} "
            f"straight into {path.parent}, and run this again"
        ) from None


def _copy_references(stems: set[str], folder: Path) -> None:
    for path in our_references().iterdir():
        if path.name.partition(".")[0] in stems and not (folder / path.name).exists():
            with files.replacing(folder / path.name) as scratch:
                shutil.copyfile(path, scratch)
