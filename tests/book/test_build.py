"""Build a one-chapter book with the real configuration."""

import shutil

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.build import build, fingerprint
from tools.layout import ROOT
from tools.tidy import tidy

COUNT_RUNS = "from pathlib import Path\nwith open('runs', 'a') as file: file.write('x')"


@pytest.fixture
def root(tmp_path):
    root = tmp_path / "a book"
    shutil.copytree(ROOT / "book" / "_static", root / "book" / "_static")
    shutil.copy(ROOT / "_config.yml", root)
    (root / "_toc.yml").write_text("format: jb-book\nroot: chapter\n")
    for name in ("data/fish.csv", "mortlib/core/rates.py", "requirements.lock"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("first")
    return root


def write_chapter(root, prose, *cells):
    notebook = new_notebook(cells=[new_markdown_cell(f"# Title\n\n{prose}"), *cells])
    nbformat.write(tidy(notebook), root / "chapter.ipynb")


def test_a_chapter_is_run_again_only_when_its_inputs_change(root):
    write_chapter(
        root,
        "$e^{-Z}$",
        new_code_cell(COUNT_RUNS),
        new_code_cell("print(Path('data/fish.csv').read_text())", metadata={"tags": ["solution"]}),
        new_code_cell(
            "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
            metadata={"mystnb": {"image": {"alt": "A line."}}},
        ),
        new_code_cell(
            "from mortlib.book import explore\n"
            "explore(lambda ax, y: ax.axhline(y), [1, 2], label='y', alt='A level.')"
        ),
    )
    assert (build(root), build(root), (root / "runs").read_text()) == (0, 0, "x")
    (root / "data" / "fish.csv").write_text("second")
    assert build(root) == 0

    site = root / "_build" / "html"
    page = BeautifulSoup((site / "chapter.html").read_text(encoding="utf-8"), "html.parser")
    assert "chapter.html" in (site / "index.html").read_text()
    assert "Show solution" in page.article.details.summary.text
    assert page.article.details.select_one(".output").text.strip() == "second"
    assert [image["alt"] for image in page.article("img")] == ["A line.", "A level."]
    assets = [tag.get("src") or tag["href"] for tag in page.select("script[src], link[href]")]
    assert any("mathjax" in asset for asset in assets)
    assert [asset for asset in assets if "//" in asset] == []


def test_a_sphinx_warning_fails_the_second_build_too(root, capfd):
    write_chapter(root, "[Nowhere](missing.md)")
    for _ in range(2):
        assert build(root) != 0
        assert "missing.md" in capfd.readouterr().err


def test_a_python_warning_fails_the_build_and_is_not_cached(root, capfd):
    write_chapter(root, "", new_code_cell(COUNT_RUNS + "\nimport warnings; warnings.warn('hm')"))
    for _ in range(2):
        assert build(root) != 0
        assert "stderr was found" in capfd.readouterr().err
    assert (root / "runs").read_text() == "xx"


def test_an_error_in_a_cell_fails_the_build(root, capfd):
    write_chapter(root, "", new_code_cell("1 / 0"))
    assert build(root) != 0
    assert "ZeroDivisionError" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("mortlib/core/rates.py", True),
        ("data/new.csv", True),
        ("requirements.lock", True),
        ("mortlib/__pycache__/rates.pyc", False),
        ("book/welcome.md", False),
    ],
)
def test_what_makes_results_stale(root, name, matters):
    before = fingerprint(root)
    (root / name).parent.mkdir(exist_ok=True)
    (root / name).write_text("second")
    assert (fingerprint(root) != before) == matters
