import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from fleetsim_app.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and real data, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the reference cases and real data in ../shared are absent")
    return SHARED


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs `fleetsim` in this process, in an empty folder, and gives its exit code and output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["fleetsim", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run
