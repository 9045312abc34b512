"""Reading files within the size limit, and writing them whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ishop_mip import limits
from ishop_mip.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike) -> bytes:
    too_large = InputError(
        f"the file is over the limit of {limits.FILE_BYTES // 2**20} MiB", file=str(path)
    )
    with reporting(path, "read"), Path(path).open("rb") as file:
        if os.fstat(file.fileno()).st_size > limits.FILE_BYTES:
            raise too_large
        # A pipe has no size, so count while reading too.
        data = bytearray()
        while block := file.read(2**20):
            data += block
            if len(data) > limits.FILE_BYTES:
                raise too_large
    return bytes(data)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block has ended well."""
    target, scratch = _target_and_scratch(path)
    with reporting(path, "write"):
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def writing_slowly(path: PathLike) -> Iterator[IO[bytes]]:
    """Yield a file that replaces `path` at the end, for content that takes long to make.

    Until the block has ended it lies in a file without a name, so a killed run leaves nothing.
    """
    target, _ = _target_and_scratch(path)
    with reporting(path, "write"), tempfile.TemporaryFile(dir=target.parent) as draft:
        yield draft
        draft.seek(0)
        with replacing(path) as scratch, scratch.open("wb") as file:
            shutil.copyfileobj(draft, file)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def require_writable(path: PathLike) -> None:
    """Fail now if `path` could not be written later."""
    _, scratch = _target_and_scratch(path)
    with reporting(path, "write"):
        scratch.touch()
        scratch.unlink()


def make_folder(path: PathLike) -> Path:
    with reporting(path, "write"):
        Path(path).mkdir(parents=True, exist_ok=True)
    require_writable(Path(path, "probe"))
    return Path(path)


def _target_and_scratch(path: PathLike) -> tuple[Path, Path]:
    with reporting(path, "write"):
        target = Path(path).resolve()
        if target.exists() and not target.is_file():
            raise InputError("cannot write it: it is a folder or a device", file=str(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot write it: it is read-only", file=str(path))
    return target, target.with_name(f".{secrets.token_hex(6)}.part{target.suffix}")


@contextmanager
def reporting(path: PathLike, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot {verb} it: {error.strerror or error}", file=str(path)) from error
