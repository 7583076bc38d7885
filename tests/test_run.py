import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tools import tasks
from tools.environment import LOCK, Environment
from tools.layout import ROOT


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_help_needs_no_packages_and_no_particular_directory(tmp_path):
    usage = python("-S", ROOT / "run.py", cwd=tmp_path).stdout
    assert all(f"python run.py {name}" in usage for name in tasks.TASKS)


def test_an_old_python_is_told_so():
    code = "import runpy, sys; sys.version_info = (3, 10); runpy.run_path('run.py', {}, '__main__')"
    done = python("-c", code, cwd=ROOT)
    assert done.returncode == 1
    assert "needs Python 3.11 or later, and this is Python 3.10" in done.stderr


def test_an_unknown_task_is_named():
    with pytest.raises(SystemExit, match="no task called 'bok'"):
        tasks.main(["bok"], usage="")


def test_arguments_reach_pytest_and_paths_keep_their_meaning(monkeypatch, tmp_path):
    (tmp_path / "test_a.py").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tasks, "_python", lambda *arguments: arguments)
    command = tasks.test(["-k", "jiang", "test_a.py::test_b"])
    assert command[-3:] == ("-k", "jiang", f"{tmp_path.resolve() / 'test_a.py'}::test_b")


def test_lint_runs_every_check_and_fails_if_one_does(monkeypatch):
    statuses = [1, 0, 0]
    monkeypatch.setattr(tasks, "_python", lambda *arguments: statuses.pop(0))
    assert (tasks.lint([]), statuses) == (1, [])


def test_the_lock_holds_only_exact_pins():
    lines = (ROOT / LOCK).read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not line.startswith("#") and "==" not in line] == []


class Pretend(Environment):
    """Records installs in place of doing them."""

    installs = 0
    interruption = None

    def _install(self):
        self.installs += 1
        self.python.parent.mkdir(parents=True, exist_ok=True)
        self.python.touch()
        if self.interruption:
            raise self.interruption


def installs(root):
    environment = Pretend(root)
    environment.prepare()
    return environment.installs == 1


@pytest.fixture
def root(tmp_path):
    root = tmp_path / "a checkout"
    root.mkdir()
    (root / LOCK).write_text("numpy==1")
    assert installs(root)
    return root


def test_a_finished_install_is_reused(root):
    assert not installs(root)


def test_a_new_lock_reinstalls(root):
    (root / LOCK).write_text("numpy==2")
    assert installs(root)


def test_a_new_python_reinstalls(root, monkeypatch):
    monkeypatch.setattr(sys, "version", "3.99")
    assert installs(root)


def test_a_moved_checkout_reinstalls(root):
    assert installs(root.rename(root.with_name("moved")))


def test_an_interrupted_install_is_not_trusted(root):
    environment = Pretend(root)
    environment.python.unlink()
    environment.interruption = KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt):
        environment.prepare()
    assert installs(root)


def test_an_active_environment_does_not_delete_itself(root, monkeypatch):
    (root / LOCK).write_text("numpy==2")
    monkeypatch.setattr(sys, "prefix", str(root / ".venv"))
    with pytest.raises(SystemExit, match="deactivate"):
        installs(root)


def test_the_users_own_python3_kernel_is_passed_over(tmp_path, monkeypatch):
    environment = Environment(tmp_path)
    ours, theirs = environment.folder / "share" / "jupyter", tmp_path / "theirs"
    for folder in (ours, theirs):
        (folder / "kernels" / "python3").mkdir(parents=True)
        (folder / "kernels" / "python3" / "kernel.json").write_text(json.dumps({"argv": ["x"]}))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(theirs))
    monkeypatch.setenv("JUPYTER_PATH", str(theirs))
    code = "import jupyter_client.kernelspec as k; print(k.get_kernel_spec('python3').resource_dir)"

    def chosen(variables):
        return Path(python("-c", code, env=variables).stdout.strip()).parents[1]

    assert (chosen(os.environ), chosen(environment.variables())) == (theirs, ours)
