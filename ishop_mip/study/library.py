"""The public sets of instances: where they come from, and our references for them."""

import io
import json
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable
from functools import cached_property
from hashlib import sha256
from pathlib import Path

from ishop_mip import files, limits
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
        mirror: In place of GitHub: the address of a .zip of the set's repository, or one that
            serves its files.
        progress: Called with the number of files that are done, and the number in all.

    Returns:
        The instance files.
    """
    sets = json.loads(_SETS.read_text(encoding="utf-8"))
    if name not in sets:
        raise unknown("set", name, sets)
    source = sets[name]
    folder = files.make_folder(Path(out).expanduser())
    archive = f"https://github.com/{source['repository']}/archive/{source['commit']}.zip"
    repository = _Repository(mirror or archive)
    paths = []
    for place, digest in source["files"].items():
        path = folder / place.rpartition("/")[2]
        if not path.exists():
            try:
                content = repository.read(place, digest)
            except _DownloadError as error:
                raise InputError(f"{error}. {_by_hand(archive, source['files'], folder)}") from None
            with files.replacing(path) as scratch:
                scratch.write_bytes(content)
        elif sha256(files.read_bytes(path)).hexdigest() != digest:
            cause = "it differs from the published file of that name; move it away to get that one"
            raise InputError(cause, file=str(path))
        paths.append(path)
        if progress:
            progress(len(paths), len(source["files"]))
    _copy_references({path.stem for path in paths}, files.make_folder(folder / "references"))
    return paths


class _DownloadError(Exception):
    """Says what failed."""


class _Repository:
    """The files of a public set. An archive of them takes a single request."""

    def __init__(self, address: str) -> None:
        self._address = address.rstrip("/")

    def read(self, place: str, digest: str) -> bytes:
        if self._address.endswith(".zip"):
            content = self._unpacked(place)
        else:
            content = _download(f"{self._address}/{place}")
        if sha256(content).hexdigest() != digest:
            cause = f"{place} from {self._address} is not the published file, as its hash differs"
            raise _DownloadError(cause)
        return content

    @cached_property
    def _archive(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(_download(self._address)))

    def _unpacked(self, place: str) -> bytes:
        try:
            top_folder = self._archive.namelist()[0].partition("/")[0]
            with self._archive.open(f"{top_folder}/{place}") as member:
                return member.read(limits.FILE_BYTES)
        except (zipfile.BadZipFile, zlib.error, LookupError) as error:
            raise _DownloadError(f"{self._address} is not the set's archive ({error})") from None


def _download(url: str) -> bytes:
    import requests

    try:
        response = requests.get(url, timeout=_SECONDS)
    except requests.RequestException as error:
        raise _DownloadError(f"cannot download {url}: {error}") from None
    if not response.ok:
        answer = f"{response.status_code} {response.reason}"
        raise _DownloadError(f"cannot download {url}: the server answered {answer}")
    return response.content


def _by_hand(archive: str, places: Iterable[str], folder: Path) -> str:
    folders = ", ".join(dict.fromkeys(place.partition("/")[0] for place in places))
    return (
        f"To do it by hand, get {archive}, copy the instance files under {folders} "
        f"straight into {folder}, and run this again"
    )


def _copy_references(stems: set[str], folder: Path) -> None:
    for path in our_references().iterdir():
        if path.name.partition(".")[0] in stems and not (folder / path.name).exists():
            with files.replacing(folder / path.name) as scratch:
                shutil.copyfile(path, scratch)
