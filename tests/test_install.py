"""The package works away from the checkout. Nothing here uses the network."""

import os
import subprocess
import sys
import tarfile
from pathlib import Path
from zipfile import ZipFile

import pytest

from tools.layout import ROOT

USE = """
import mortlib as ml
fit = ml.Jiang(ml.datasets.large_bass(), reporting=0.43).fit()
assert fit.converged
print(ml.__file__)
"""


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def build(kind, source, folder):
    code = f"import sys, hatchling.build as b; print(b.build_{kind}(sys.argv[1]))"
    return folder / python("-c", code, folder, cwd=source)


def contents(wheel):
    with ZipFile(wheel) as archive:
        return set(archive.namelist())


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build("wheel", ROOT, tmp_path_factory.mktemp("wheel"))


def test_an_installed_wheel_fits_its_own_data_from_any_directory(wheel, tmp_path):
    site = tmp_path / "site packages"
    python("-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel)
    location = python("-c", USE, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert Path(location).is_relative_to(site)


def test_the_wheel_holds_the_library_and_every_data_file(wheel):
    data = {f"mortlib/_datafiles/{path.name}" for path in (ROOT / "data").glob("*.csv")}
    assert data
    assert data | {"mortlib/py.typed"} <= contents(wheel)
    assert all(name.startswith("mortlib") for name in contents(wheel))


def test_the_source_distribution_builds_the_same_wheel(wheel, tmp_path):
    with tarfile.open(build("sdist", ROOT, tmp_path)) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    [source] = (tmp_path / "source").iterdir()
    assert contents(build("wheel", source, tmp_path)) == contents(wheel)


def test_an_editable_install_copies_nothing_that_could_go_stale(tmp_path):
    names = contents(build("editable", ROOT, tmp_path))
    assert [name for name in names if name.startswith("mortlib/")] == []
