"""What a later run finds on disk, and what it does if that is damaged or cannot be written."""

import errno
import os
import re
import subprocess
import sys
import tempfile
from importlib.util import module_from_spec, spec_from_file_location
from types import SimpleNamespace

import numba
import pytest

HEADER = "from fleetsim.compiled import compiled, inlined, subroutine\n"
CALLER = f"{HEADER}from callee import factor\n@compiled\ndef scaled(x):\n    return factor() * x\n"
LAYERS = """
@inlined
def doubled(x):
    return 2 * x
@subroutine
def inner(x):
    return doubled(x) + 1
@inlined
def step(x):
    return inner(x) + 10
@compiled
def middle(x):
    return step(x) + 100
@compiled
def outer(x):
    return middle(x) + inner(x)
"""
RUN = "from caller import scaled; print(scaled(5), sum(scaled.stats.cache_misses.values()))"


@pytest.fixture
def run(tmp_path):
    """Gives the answer, and how many times it had to compile."""
    (tmp_path / "caller.py").write_text(CALLER)
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}

    def with_factor(factor):
        source = f"{HEADER}@inlined\ndef factor():\n    return {factor}\n"
        (tmp_path / "callee.py").write_text(source)
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return with_factor


def test_code_is_compiled_once_and_again_when_a_callee_changes(run):
    assert [run(2), run(2), run(3)] == [["10", "1"], ["10", "0"], ["15", "1"]]


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Gives compiled functions as a new process would have them, with nothing in memory."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "alone.py").write_text(f"{HEADER}@compiled\ndef doubled(x):\n    return 2 * x\n")
    (tmp_path / "layers.py").write_text(HEADER + LAYERS)

    def load(module="alone", function="doubled"):
        spec = spec_from_file_location(module, tmp_path / f"{module}.py")
        monkeypatch.setitem(sys.modules, module, module_from_spec(spec))
        spec.loader.exec_module(sys.modules[module])
        return getattr(sys.modules[module], function)

    return load


def answer_and_compilations(function):
    return function(4), sum(function.stats.cache_misses.values())


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set as on Linux")
def test_an_install_that_cannot_be_written_to_uses_the_users_cache_or_none(fresh, tmp_path):
    # A file in a folder's place stops even root.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "cache").touch()
    assert [answer_and_compilations(fresh()) for _ in range(2)] == [(8, 1), (8, 1)]
    (tmp_path / "cache").unlink()
    assert [answer_and_compilations(fresh()) for _ in range(2)] == [(8, 1), (8, 0)]


def test_a_subroutine_is_called_as_it_is_and_an_inlined_step_has_no_code_of_its_own(fresh):
    middle = fresh("layers", "middle")
    assert middle(4) == 119
    [code] = middle.inspect_llvm().values()
    assert re.search(r"call .*inner_\w+_subroutine", code)
    [assembly] = sys.modules["layers"].step.inspect_asm().values()
    assert not re.search(r"^\s+ret", assembly, re.MULTILINE)


def test_a_subroutine_from_the_disk_serves_a_new_caller(fresh):
    fresh("layers", "middle")(4)
    assert answer_and_compilations(fresh("layers", "outer")) == (128, 1)
    assert not sys.modules["layers"].inner.stats.cache_misses
    assert answer_and_compilations(fresh("layers", "outer")) == (128, 0)


@pytest.mark.parametrize("size", [0, 40])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_cache_file_that_is_cut_short_is_made_again(fresh, tmp_path, suffix, size):
    fresh()(4)
    [file] = tmp_path.rglob(f"*.{suffix}")
    os.truncate(file, size)
    assert [answer_and_compilations(fresh()) for _ in range(2)] == [(8, 1), (8, 0)]


def test_a_package_folder_that_windows_protects_is_tried_once(fresh, tmp_path, monkeypatch):
    """There `os.access` calls the folder writable, so `tempfile` goes on to try other names."""
    create, tries = os.open, []

    def denied_in_package(path, *arguments, **options):
        if "__pycache__" in str(path):
            tries.append(path)
            assert len(tries) == 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return create(path, *arguments, **options)

    monkeypatch.setattr(os, "open", denied_in_package)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    assert answer_and_compilations(fresh()) == (8, 1)
    assert len(tries) == 1
    assert not list((tmp_path / "__pycache__").glob("*.nbi"))
