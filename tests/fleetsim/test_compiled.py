"""Each case is a new process, since the question is what a later run finds on disk."""

import os
import subprocess
import sys

import pytest

HEADER = "from fleetsim.compiled import compiled, inlined\n"
CALLER = f"{HEADER}from callee import factor\n@compiled\ndef scaled(x):\n    return factor() * x\n"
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


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is set as on Linux")
def test_an_install_that_cannot_be_written_to_uses_the_users_cache_or_none(run, tmp_path):
    # A file in a folder's place stops even root.
    (tmp_path / "__pycache__").touch()
    (tmp_path / "cache").touch()
    assert run(2) == ["10", "1"]
    (tmp_path / "cache").unlink()
    assert [run(2), run(2)] == [["10", "1"], ["10", "0"]]
