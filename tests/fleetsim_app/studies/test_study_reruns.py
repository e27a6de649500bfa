import errno
import json
import os
import random
import shutil

import pytest

from fleetsim import InputError
from fleetsim_app.studies import load_study


@pytest.fixture
def done(desk, finished):
    """The finished study, in a folder that a test may change."""
    shutil.copytree(finished.out, desk.out)
    return desk


def searches(desk):
    return {path.name: path.stat().st_mtime_ns for path in (desk.out / "prices").iterdir()}


def test_a_rerun_does_nothing_even_in_another_folder(done, finished):
    assert done.run().computed == 0
    assert done.tables() == finished.tables()
    assert not (done.out / "earlier").exists()


@pytest.mark.parametrize(
    ("file", "old", "new", "cells"),
    [
        ("grid.toml", '"adp", ', '"adp", "myopic", ', 8),
        ("grid.toml", 'name = "quick"', 'name = "renamed"', 0),
        ("chance.py", "0.8", "0.7", 8),
    ],
)
def test_a_change_redoes_its_own_cells_and_no_search(done, finished, file, old, new, cells):
    before = searches(done)
    done.edit(file, old, new)
    assert done.run().computed == cells
    assert searches(done) == before
    assert done.tables() != finished.tables()
    earlier = done.out / "earlier" / "1" / "results.csv"
    assert earlier.read_bytes() == finished.tables()["results.csv"]


def test_an_edited_scenario_is_run_again(desk):
    desk.write('policies = "myopic"')
    before = desk.run().results["profit"][0]
    desk.edit("town/scenario.toml", "cost_per_mile = 0.5", "cost_per_mile = 0.1")
    assert desk.run().results["profit"][0] > before


def test_damaged_cells_and_prices_are_done_again(done, finished):
    rng = random.Random(0)
    first, second, *_ = (path for path in done.saved() if "quick" in path.read_text())
    first.write_text(first.read_text()[:100])
    second.write_text(second.read_text().replace('"profits": [', '"profits": [1'))
    with pytest.raises(InputError, match="damaged; run `fleetsim study` again"):
        load_study(done.out)
    for path in sorted((done.out / "prices").glob("*.csv")):
        path.write_bytes(rng.randbytes(50))
    assert done.run().computed == 2
    assert done.tables() == finished.tables()


def test_a_damaged_folder_opens_unchanged_or_is_refused(done, finished):
    rng = random.Random(1)
    for path in [done.out / "study.json", done.out / "run.json", done.saved()[0]] * 30:
        whole = path.read_bytes()
        at = rng.randrange(len(whole))
        path.write_bytes(
            whole[:at] + rng.choice([b"", b"7", b"\xff", b"]", b'"']) + whole[at + 1 :]
        )
        try:
            assert load_study(done.out).results.equals(finished.result.results)
        except InputError as error:
            assert error.file == path  # noqa: PT017 (either outcome is right)
        path.write_bytes(whole)


def test_a_failing_cell_is_recorded_and_tried_again(desk):
    desk.write('policies = ["mine.py:broken", "myopic"]')
    result = desk.run()
    assert result.results["status"].tolist() == ["failed", "done"]
    assert "ZeroDivisionError" in result.results["error"][0]
    assert result.comparisons.empty
    assert load_study(desk.out).failed == 1
    assert desk.run().computed == 1


def test_a_failing_search_fails_its_own_cells_alone(desk, monkeypatch):
    def exhausted(*_, **__):
        raise MemoryError("no room")

    monkeypatch.setattr("fleetsim_app.studies.tasks.optimize", exhausted)
    desk.write('prices = "today"', 'methods = "fluid"', 'policies = "myopic"')
    assert desk.run().results["error"].fillna("").tolist() == ["", "MemoryError: no room"]
    monkeypatch.undo()
    result = desk.run()
    assert (result.computed, result.failed) == (1, 0)


def test_a_study_whose_every_cell_fails_still_has_its_report(desk):
    desk.write('policies = "mine.py:broken"')
    desk.run()
    assert "Failed cells" in (desk.out / "report.html").read_text()


@pytest.mark.parametrize("writes", [0, 1, 3, 6])
def test_a_full_disk_never_leaves_a_finished_folder(desk, monkeypatch, writes):
    desk.write('policies = ["myopic", "mine.py:sometimes"]')
    room, flush = iter(range(writes)), os.fsync

    def filling(descriptor):
        if next(room, None) is None:
            os.ftruncate(descriptor, 5)
            raise OSError(errno.ENOSPC, "No space left on device")
        flush(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        with pytest.raises(OSError, match="No space"):
            desk.run()
    assert {path.name for path in desk.out.iterdir()} <= {"study.json", "cells", "prices"}
    kept = len(desk.saved())
    assert kept == min(2, max(0, writes - 1))
    result = desk.run()
    assert (result.computed, result.failed) == (2 - kept, 0)


def test_a_changed_study_that_stops_does_not_look_finished(done):
    def stop(_):
        raise KeyboardInterrupt

    done.edit("grid.toml", "replications = 10", "replications = 11")
    with pytest.raises(KeyboardInterrupt):
        done.run(progress=stop)
    assert not (done.out / "results.csv").exists()
    with pytest.raises(InputError, match="not finished"):
        load_study(done.out)


def test_overwrite_starts_again_and_spares_the_users_files(desk):
    desk.write('policies = "myopic"')
    (desk.out / "cells").mkdir(parents=True)
    (desk.out / "cells" / "notes.json").write_text("mine")
    with pytest.raises(InputError, match="is not empty"):
        desk.run()
    assert [desk.run(overwrite=True).computed for _ in range(2)] == [1, 1]
    assert (desk.out / "cells" / "notes.json").read_text() == "mine"


def test_a_study_never_writes_beside_or_over_its_input(done):
    done.file, done.out = done.folder / "grid.toml", done.folder
    with pytest.raises(InputError, match="holds an input"):
        done.run(overwrite=True)


def test_a_newer_folder_is_refused_and_left_alone(done):
    (done.out / "study.json").write_text(json.dumps({"format": 2}))
    for attempt in (lambda: load_study(done.out), lambda: done.run(overwrite=True)):
        with pytest.raises(InputError, match=r"format 2.*upgrade fleetsim"):
            attempt()
    assert len(done.saved()) == 16
