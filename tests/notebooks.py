"""Execute notebooks. `make notebooks` runs this to refresh the committed outputs."""

import sys
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient


def execute(path, checks=None):
    """It runs outside the checkout, as a user's copy would. `checks` is code to run after it."""
    notebook = nbformat.read(path, as_version=4)
    notebook.cells += [nbformat.v4.new_code_cell(checks)] if checks else []
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        where = {"metadata": {"path": folder}}
        NotebookClient(notebook, timeout=600, resources=where, record_timing=False).execute()
    notebook.cells = notebook.cells[:-1] if checks else notebook.cells
    for cell in (cell for cell in notebook.cells if cell.get("outputs")):
        # Warnings hold this machine's paths.
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook


if __name__ == "__main__":
    for name in sys.argv[1:]:
        nbformat.write(execute(name), name)
