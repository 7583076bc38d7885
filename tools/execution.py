"""Run a notebook in a fresh kernel, and say what went wrong in it."""

import os
import re
from contextlib import suppress
from pathlib import Path

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

STATIC_SLIDERS = {"MORTLIB_STATIC_SLIDERS": "1"}


def execute(notebook: NotebookNode, folder: Path) -> None:
    """Fill in the outputs as the book's build would, stopping at the first error."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    client = NotebookClient(
        notebook, kernel_name="python3", timeout=300, record_timing=False, coalesce_streams=True
    )
    with suppress(CellExecutionError):  # it stays in the cell's outputs
        client.execute(cwd=str(folder), env=os.environ | STATIC_SLIDERS)


def stderr(cell: NotebookNode) -> str:
    """What the cell wrote to stderr, where Python's warnings go."""
    return "".join(out.text for out in cell.get("outputs", []) if out.get("name") == "stderr")


def failures(cell: NotebookNode) -> list[str]:
    """The errors and warnings of an executed cell."""
    found = [
        "raised an error:\n" + re.sub(r"\x1b\[[\d;]*m", "", "\n".join(out.traceback))
        for out in cell.get("outputs", [])
        if out.output_type == "error"
    ]
    if text := stderr(cell):
        found.append(f"let out a warning. Fix its cause, or catch it and print it:\n{text}")
    return found
