"""Views of a result: terminal, HTML, CSV and xlsx."""

from collections.abc import Collection
from pathlib import Path

from ishop_mip import files
from ishop_mip.errors import InputError
from ishop_mip.problem.outcome import Outcome

RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")


def require_output(path: files.PathLike, suffixes: Collection[str]) -> str:
    """Fail before any work is done if the file cannot be written. Returns its suffix."""
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"the name must end in one of {', '.join(suffixes)}", file=str(path))
    files.require_writable(path)
    return suffix


def write_result(result: Outcome, path: files.PathLike) -> None:
    from ishop_mip.report import html, spreadsheet

    match require_output(path, RESULT_SUFFIXES):
        case ".json":
            files.write_text(path, result.to_json())
        case ".html":
            files.write_text(path, html.page(result))
        case ".csv":
            spreadsheet.write_csv(path, spreadsheet.plan_rows(result))
        case ".xlsx":
            spreadsheet.write_xlsx(path, spreadsheet.plan_rows(result))
