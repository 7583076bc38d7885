"""The book's own notebooks follow the conventions."""

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell

from tools import conventions
from tools.execution import failures
from tools.layout import ROOT, notebooks
from tools.tidy import tags

NOTEBOOKS = {path: nbformat.read(path, as_version=4) for path in notebooks()}
STANDALONE = [
    pytest.param(cell.source, id=path.stem)
    for path, notebook in NOTEBOOKS.items()
    for cell in notebook.cells
    if "standalone" in tags(cell)
]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture
def pasted_alone(run_cells):
    def problems(source):
        strict = new_code_cell("__import__('warnings').simplefilter('error')")
        return conventions.each_cell(run_cells(strict, new_code_cell(source)), failures)

    return problems


@each_notebook
def test_follows_the_conventions(path):
    problems = conventions.problems(NOTEBOOKS[path])
    assert not problems, "\n".join(problems)


@each_notebook
def test_is_in_the_table_of_contents(path):
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    listed = [entry["file"] for part in toc["parts"] for entry in part["chapters"]]
    assert path.relative_to(ROOT).with_suffix("").as_posix() in [toc["root"], *listed]


@pytest.mark.parametrize("source", STANDALONE)
def test_standalone_cell_works_when_pasted_alone(source, pasted_alone):
    problems = pasted_alone(source)
    assert not problems, "\n".join(problems)


def test_even_a_normally_hidden_warning_fails_a_standalone_cell(pasted_alone):
    [problem] = pasted_alone("import warnings; warnings.warn('soon', PendingDeprecationWarning)")
    assert "PendingDeprecationWarning: soon" in problem
