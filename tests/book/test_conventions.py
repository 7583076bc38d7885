"""Each rule passes a good cell and catches a bad one."""

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from tools.conventions import problems
from tools.tidy import tidy

PICTURE = new_output("display_data", {"image/png": "AAAA"})
WIDGET = new_output("display_data", {"application/vnd.jupyter.widget-view+json": {}})


def code(source="x", outputs=(), **metadata):
    return new_code_cell(source, outputs=list(outputs), execution_count=1, metadata=metadata)


def stored(*cells):
    return tidy(new_notebook(cells=list(cells)))


def prose_problems(text):
    printed = new_output("stream", text="0.2468  -1.5e-03  12,345.67  61.8")
    table = new_output("display_data", {"text/html": '<td width="7.7">0.835</td>'})
    return problems(stored(code("reporting = 0.43", [printed, table]), new_markdown_cell(text)))


@pytest.mark.parametrize(
    "text",
    [
        "It is 0.2468, 0.247, 0.25 or 0.2.",
        "Reporting is 0.43, or 43%; so 24.7% and 62 percent, with a 95% interval.",
        "From 25 to 43%.",
        "A bias of −0.0015, a total of 12,345.7, and 0.83 or 0.84.",
        "In 1998, 216 fish; see Table 9.9 and version 1.9.4.",
        "$F = 9.9$ and `9.9` and\n\n$$\n9.9\n$$\n\n```python\n9.9\n```",
        "[A paper](https://example.org/9.9), doi:10.1577/M05-165.1",
        "<details>\n<summary>Show answer</summary>\n\n0.25\n\n</details>",
        "The set $\\{a\\}$ and `{name}` and `f'{x}'`.",
    ],
)
def test_good_prose(text):
    assert prose_problems(text) == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("It is 0.246.", "quotes 0.246,"),
        ("It is 0.24", "quotes 0.24,"),
        ("It is 24.7 fish", "quotes 24.7,"),
        ("About 26%", "quotes 26%"),
        ("From 26–43%", "quotes 26%"),
        ("Between $a$ and 9.9 and $b$", "quotes 9.9,"),
        (r"\$5 buys 9.9, and \$6 more", "quotes 9.9,"),
        ("F < 9.9 and M > 0", "quotes 9.9,"),
        ("Markup is not output: 7.7", "quotes 7.7,"),
        ("```{note}\nMind.\n```", "MyST"),
        (":::{note}", "MyST"),
        ("See {doc}`notation`.", "MyST"),
        ("(target)=\n# Title", "MyST"),
        ("<details>", "close <details>"),
        ("<details><summary>Answer</summary>\n$x$</details>", "empty line"),
        ("![](data:image/png;base64,AAAA)", "embeds an image"),
    ],
)
def test_bad_prose(text, complaint):
    [problem] = prose_problems(text)
    assert problem.startswith("Cell 2")
    assert complaint in problem


def test_a_figure_needs_alt_text():
    assert "alt" in problems(stored(code(outputs=[PICTURE])))[0]
    assert not problems(stored(code(outputs=[PICTURE], mystnb={"image": {"alt": "A curve."}})))


def test_only_a_hidden_cell_may_be_long():
    assert not problems(stored(code("x\n" * 22)))
    assert "23 lines" in problems(stored(code("x\n" * 23)))[0]
    assert not problems(stored(code("x\n" * 23, tags=["hide-input"])))


def test_a_bare_widget_is_refused():
    assert "`explore`" in problems(stored(code(outputs=[WIDGET])))[0]


@pytest.mark.parametrize(
    "edit",
    [
        lambda cell: cell.outputs.append(PICTURE),
        lambda cell: cell.metadata.clear(),
        lambda cell: cell.metadata.tags.append("solution"),
        lambda cell: cell.update(execution_count=None),
    ],
    ids=["picture saved", "new cell", "solution not folded", "outputs cleared"],
)
def test_a_notebook_edited_and_not_refreshed_is_caught(edit):
    notebook = stored(code())
    edit(notebook.cells[0])
    [problem] = problems(notebook)
    assert "refresh" in problem
