"""Without a usable cache folder all still works. A file in a folder's place stops even root from writing there."""

import os
import subprocess
import sys

import pytest
from cellwright.common.caches import NO_CACHE, is_private
from cellwright.executive import cli, load_models, load_product
from cellwright.executive.monitor.log.folder import default_path
from running import PATIENCE, cellwright

KERNELS = """
from cellwright.geometry.jit import REAL, kernel

@kernel(REAL)
def double(x):
    return 2 * x

@kernel(REAL)
def quadruple(x):
    return double(double(x))

print(quadruple(1.0), "loaded" if quadruple.stats.cache_hits else "compiled")
"""
# Our own kernels are loaded first, from where they are, so that only the two above are compiled.
LAUNCHER = """
import os, runpy, sys, cellwright.geometry
os.environ["XDG_CACHE_HOME"] = sys.argv[2]
runpy.run_path(sys.argv[1])
"""


@pytest.fixture
def run_kernels(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)

    def run():
        command = [sys.executable, "-P", "-c", LAUNCHER, tmp_path / "kernels.py", tmp_path / "cache"]
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE)
        return done.stdout.strip(), done.stderr.splitlines()

    return run


def test_kernels_work_with_nowhere_to_write_and_one_line_says_so(run_kernels, tmp_path):
    (tmp_path / "__pycache__").touch()
    (tmp_path / "cache").touch()
    assert run_kernels() == ("4.0 compiled", [NO_CACHE])


def test_kernels_work_when_a_cached_file_cannot_be_opened(run_kernels, tmp_path):
    run_kernels()
    for index in (tmp_path / "__pycache__").glob("*.nbi"):
        index.unlink()
        index.mkdir()
    assert run_kernels() == ("4.0 compiled", [NO_CACHE])


def test_kernels_are_never_loaded_from_a_folder_that_others_can_write(run_kernels, tmp_path):
    assert [run_kernels(), run_kernels()] == [("4.0 compiled", []), ("4.0 loaded", [])]
    (tmp_path / "__pycache__").chmod(0o777)
    assert [run_kernels(), run_kernels()] == [("4.0 compiled", []), ("4.0 loaded", [])], "from the user's own folder"
    (tmp_path / "cache").chmod(0o777)
    assert run_kernels() == ("4.0 compiled", [NO_CACHE])


@pytest.mark.parametrize(
    ("above", "own", "private"),
    [(0o755, 0o755, True), (0o1777, 0o755, True), (0o777, 0o700, False), (0o755, 0o1777, False)],
)
def test_a_folder_is_private_if_others_can_neither_write_it_nor_swap_it(tmp_path, above, own, private):
    (folder := tmp_path / "above" / "own").mkdir(parents=True)
    folder.chmod(own)
    folder.parent.chmod(above)
    (tmp_path / "link").symlink_to(folder)
    assert is_private(folder) == is_private(tmp_path / "link") == private


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
@pytest.mark.parametrize(("user", "group", "private"), [(0, 0, True), (12345, 0, False), (0, 12345, False)])
def test_a_folder_of_another_user_or_group_is_not_private(tmp_path, user, group, private):
    tmp_path.chmod(0o775)
    os.chown(tmp_path, user, group)
    assert is_private(tmp_path) == private


def test_models_are_not_taken_from_a_folder_that_others_can_write(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    product, learned = load_product("starter"), []
    for mode, times in ((0o700, 1), (0o700, 1), (0o777, 2)):
        tmp_path.chmod(mode)
        load_models(product, ["pick"], learned.append)
        assert len(learned) == times


@pytest.mark.parametrize(
    "command", ["run starter --fast --cycles 1", "plan starter --skills pick --plot p.png", "picture starter -o p.png"]
)
def test_a_command_works_without_a_home_to_write_in(tmp_path, command):
    (home := tmp_path / "home").touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME", "MPLCONFIGDIR"], str(home))
    done = cellwright(*command.split(), cwd=tmp_path, env=os.environ | nowhere)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count(NO_CACHE) == 1
    assert "matplotlib" not in done.stderr.lower()


def test_a_user_without_a_home_gets_the_root_folder_as_in_a_container(monkeypatch):
    monkeypatch.setenv("HOME", "~")  # what "~" expands to for such a user
    monkeypatch.delenv("XDG_STATE_HOME")
    paths = []
    monkeypatch.setattr(cli, "app", lambda **_: paths.append(default_path("0")))
    cli.main()
    assert paths[0].is_relative_to("/.local/state")
