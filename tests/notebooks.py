"""Execute notebooks. `make notebooks` runs this to refresh the committed outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def execute(path):
    notebook = nbformat.read(path, as_version=4)
    where = {"metadata": {"path": str(Path(path).parent)}}
    NotebookClient(notebook, timeout=600, resources=where, record_timing=False).execute()
    return notebook


if __name__ == "__main__":
    for name in sys.argv[1:]:
        nbformat.write(execute(name), name)
