import pytest
from nbformat.v4 import new_notebook

from tools.execution import execute


@pytest.fixture
def run_cells(tmp_path):
    """Run cells as a new notebook, in a fresh kernel and an empty folder."""

    def run(*cells):
        notebook = new_notebook(cells=list(cells))
        execute(notebook, tmp_path)
        return notebook

    return run
