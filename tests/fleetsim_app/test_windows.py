"""What differs on Windows, each with a stand-in that behaves as it does."""

import errno
import os
import pickle
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

from fleetsim import FleetsimError, InputError, Prices, simulate
from fleetsim_app import console, output
from fleetsim_app.user_policy import UserPolicy
from scenarios import load, save

GENERATE = ("generate", "--locations", 3, "--periods", 2, "--vehicles", 5)
OLD = {
    "prices.csv": "old",
    "rate-sheet.xlsx": "old",
    "scenario/lanes.csv": "old",
    "run.json": "old",
}
NEW = {
    "prices.csv": "new",
    "rate-sheet.xlsx": "new",
    "scenario/lanes.csv": "new",
    "run.json": "new",
}


@pytest.fixture
def open_in_excel(monkeypatch):
    """Opens a file, which then cannot be moved, replaced or deleted, and nor can its folders."""
    held = []

    def refusing(action):
        def act(*paths, **options):
            for path in map(os.path.abspath, paths):
                if any(file.is_relative_to(path) for file in held):
                    raise PermissionError(errno.EACCES, "Used by another process", path)
            return action(*paths, **options)

        return act

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr("fleetsim.files._PAUSES_SECONDS", (0,))
    return lambda path: held.append(Path(path).absolute())


def write(folder, texts):
    with output.staged(folder) as staging:
        for name, text in texts.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_text(text)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    texts = {path.relative_to(folder).as_posix(): path.read_text() for path in files}
    return {name: text for name, text in texts.items() if not name.endswith(".fleetsim-files")}


@pytest.mark.parametrize("name", OLD)
def test_both_runs_survive_a_file_opened_during_the_work(tmp_path, open_in_excel, name):
    write(tmp_path, OLD)
    open_in_excel(tmp_path / name)
    with pytest.raises(FleetsimError, match=f"{Path(name).name}: this is open .* are in .*new-1"):
        write(tmp_path, NEW)
    assert contents(tmp_path) == OLD | {f"new-1/{name}": text for name, text in NEW.items()}


def test_an_open_file_is_named_before_any_work(cli, open_in_excel):
    cli(*GENERATE, "--out", "town")
    before = contents(Path("town"))
    open_in_excel("town/lanes.csv")
    done = cli(*GENERATE, "--seed", 1, "--out", "town", "--overwrite")
    assert done.returncode == 2
    assert f"{Path('town/lanes.csv')}: this is open in another program" in done.stderr
    assert contents(Path("town")) == before


@pytest.mark.parametrize("to", [None, "earlier"])
def test_results_are_withdrawn_whole_or_not_at_all(tmp_path, open_in_excel, to):
    write(tmp_path, OLD)
    open_in_excel(tmp_path / "prices.csv")
    with pytest.raises(InputError, match=r"prices\.csv: this is open"):
        output.withdraw(tmp_path, to and tmp_path / to)
    assert contents(tmp_path) == OLD


def test_a_scenario_is_saved_whole_or_not_at_all(tmp_path, open_in_excel, shuttle):
    save(shuttle(), tmp_path)
    before = contents(tmp_path)
    open_in_excel(tmp_path / "lanes.csv")
    with pytest.raises(InputError, match=r"lanes\.csv: this is open"):
        save(shuttle(vehicles=(1, 1), cost_per_mile=0.5), tmp_path)
    assert contents(tmp_path) == before


def test_a_virus_scanner_is_waited_for(tmp_path, monkeypatch):
    replace, scanned = os.replace, set()

    def after_a_scan(source, target):
        if source not in scanned:
            scanned.add(source)
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", after_a_scan)
    write(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_results_never_pass_through_a_private_folder(cli, monkeypatch):
    """On Windows, mode 700 gives an owner-only access list, which files keep when they move."""
    mkdir, modes = os.mkdir, set()
    monkeypatch.setattr(os, "mkdir", lambda path, mode: modes.add(mode) or mkdir(path, mode))
    assert cli(*GENERATE, "--out", "town").returncode == 0
    assert load("town").fleet == 5
    assert modes == {0o777}


def test_a_folder_that_only_seems_writable_is_refused_at_once(cli, monkeypatch):
    tries = []

    def denied(path, mode):
        tries.append(path)
        raise PermissionError(errno.EACCES, "Access is denied", path)

    monkeypatch.setattr(os, "mkdir", denied)
    done = cli(*GENERATE, "--out", "town")
    assert (done.returncode, len(tries)) == (2, 1)
    assert "cannot be written to as a folder; give another --out" in done.stderr


def test_a_policy_from_windows_runs_on_a_linux_worker(shuttle):
    class OnWindows(PureWindowsPath):
        def read_bytes(self):
            return {"mine": b"import rule\ndef policy(_):\n    rule.fail()", "rule": b""}[self.stem]

        def is_file(self):
            return True

        def __reduce__(self):
            raise NotImplementedError("cannot instantiate 'WindowsPath' on your system")

    sent = pickle.dumps(UserPolicy.read(OnWindows(r"C:\My work\mine.py"), "policy"))
    scenario = shuttle()
    with pytest.raises(InputError) as failure:
        simulate(scenario, Prices.today(scenario), pickle.loads(sent))
    assert failure.value.file == r"C:\My work\mine.py, line 3"
    assert "has no attribute 'fail'" in failure.value.problem


@pytest.mark.parametrize(
    ("word", "on_windows", "elsewhere"),
    [
        (r"runs\fit-1", r"runs\fit-1", r"'runs\fit-1'"),
        (r"C:\My bids\Q1", r'"C:\My bids\Q1"', r"'C:\My bids\Q1'"),
        ("R&D", '"R&D"', "'R&D'"),
        ("My bids\\", r'"My bids\\"', "'My bids\\'"),
        ('miles=53" van', '"miles=53"" van"', "'miles=53\" van'"),
        ("", '""', "''"),
    ],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, word, on_windows, elsewhere):
    for platform, expected in (("win32", on_windows), ("linux", elsewhere)):
        monkeypatch.setattr(sys, "platform", platform)
        assert console.command_line("--out", word) == f"--out {expected}"


@pytest.mark.parametrize("path", [r"C:\Users\me\north", r"runs\north", r"data\today"])
def test_a_backslash_in_a_study_file_gets_a_hint(cli, path):
    Path("study.toml").write_text(f'title = "Two\\nlines"\nscenarios = ["{path}"]\n')
    done = cli("study", "study.toml")
    assert done.returncode == 2
    assert "write a path with forward slashes" in done.stderr


def test_redirected_output_takes_names_outside_the_code_page(cli, monkeypatch):
    with Path("log.txt").open("w", encoding="cp1252") as log, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", log)
        assert cli(*GENERATE, "--out", "Łódź").returncode == 0
    assert r"\u0141ód\u017a" in Path("log.txt").read_text(encoding="cp1252")


INTERRUPTED = """
import runpy, signal, sys, time

def plainly():
    signal.raise_signal(signal.SIGINT)

def in_a_library():
    try:
        plainly()
    except KeyboardInterrupt as error:
        raise ImportError("initialization failed") from error

def in_a_callback():
    type("Dropped", (), {"__del__": lambda _: plainly()})()
    for _ in range(1000):
        time.sleep(0.01)

press = globals()[sys.argv.pop()]
sys.addaudithook(lambda event, details: event == "import" and details[0] == "typer" and press())
runpy.run_module("fleetsim_app", run_name="__main__")
"""


@pytest.mark.parametrize("how", ["plainly", "in_a_library", "in_a_callback"])
def test_ctrl_c_while_the_command_loads_ends_it_quietly(how):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED, how], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
