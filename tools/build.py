"""Build the site. Notebooks are run only when they, the library or the data have changed."""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

from jupyter_cache import get_cache

from tools.environment import LOCK
from tools.execution import STATIC_SLIDERS, stderr
from tools.layout import ROOT


def build(root: Path) -> int:
    """Build the book at `root`, and return an exit status. Any warning is a failure."""
    output = root / "_build"
    cache = output / ".jupyter_cache"
    _discard_stale_results(cache, fingerprint(root))
    # Sphinx warns only about pages that it reads, so have it read them all, every time.
    for folder in (".doctrees", "html", "jupyter_execute"):
        if (output / folder).exists():
            shutil.rmtree(output / folder)

    command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build"]
    strict = ["--warningiserror", "--keep-going"]
    status = subprocess.call([*command, *strict, "."], cwd=root, env=os.environ | STATIC_SLIDERS)
    if status:
        _discard_results_that_warned(cache)
        print("\nThe book did not build cleanly. Look for WARNING or ERROR above.", file=sys.stderr)
    else:
        print(f"\nThe book is built. Open\n\n    {(output / 'html' / 'index.html').as_uri()}\n")
    return status


def fingerprint(root: Path) -> str:
    """A digest of all that a notebook's results depend on, apart from the notebook."""
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted([root / LOCK, *root.glob("mortlib/**/*"), *root.glob("data/**/*")]):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.relative_to(root).as_posix().encode())
            digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def _discard_stale_results(cache: Path, current: str) -> None:
    record = cache.with_name("fingerprint.txt")
    if cache.exists() and not (record.exists() and record.read_text() == current):
        shutil.rmtree(cache)
    record.parent.mkdir(exist_ok=True)
    record.write_text(current)


def _discard_results_that_warned(folder: Path) -> None:
    """A warning with a passing cause must not be replayed from the cache for ever."""
    cache = get_cache(folder)
    for record in cache.list_cache_records():
        if any(stderr(cell) for cell in cache.get_cache_bundle(record.pk).nb.cells):
            cache.remove_cache(record.pk)
    cache.db.dispose()  # or its connection stays open, which Python 3.13 warns of


if __name__ == "__main__":
    sys.exit(build(ROOT))
