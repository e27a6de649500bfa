import random
import re

import pytest

from fleetsim import InputError
from fleetsim_app.studies.plan import plan_cells
from fleetsim_app.studies.spec import read_study


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("vehicle = [1]", "'vehicle' is not a key of a study (did you mean 'vehicles'?)"),
        ("vehicles = [1.5]", "vehicles has 1.5; give whole numbers"),
        ("vehicles = []", "vehicles has []; give"),
        ("elasticity = [nan]", "elasticity has nan; give"),
        ("seeds = [1, 1]", "1 is given twice as the seed"),
        ("vehicles = 3\nfleet_scale = 2", "set the same thing"),
        ("format = 2\nnovelty = 1", "format 2, and this fleetsim reads up to format 1; upgrade"),
        ("policies = [adp]", "not valid TOML"),
        ('policies = "greedy"', "grid.toml: there is no policy 'greedy'"),
        ('policies = "mine.py:absent"', "mine.py: it has no policy 'absent'"),
        ('prices = "auto"', "move it from prices to methods"),
        ('methods = "magic"', "grid.toml: there is no method 'magic'"),
        ('methods = [{ method = "auto", vray = 2 }]', "method (did you mean 'vary'?)"),
        ('methods = [{ method = "auto", settings = { x = 1 } }]', "has no setting 'x'"),
        ("fleet_scale = 1e6\ndemand_scale = 1e7", "demand_scale has 10000000.0"),
        (f"seeds = {[*range(400)]}\nvehicles = {[*range(400)]}", "160,000 cells"),
    ],
    ids=lambda text: text[:30],
)
def test_mistakes_are_named_before_any_work(desk, cli, line, message):
    desk.write(line)
    ended = cli("study", desk.file, "--out", desk.out)
    assert ended.returncode == 2
    assert message in ended.stderr
    assert not desk.out.exists()


def test_a_missing_file_brings_up_the_examples(cli):
    assert "fleet-sizing or policies-against-prices" in cli("study", "absent.toml").stderr


@pytest.mark.parametrize(("name", "cells"), [("fleet-sizing", 10), ("policies-against-prices", 6)])
def test_the_bundled_examples_need_no_files(tmp_path, monkeypatch, name, cells):
    monkeypatch.chdir(tmp_path)
    assert len({cell.trial.key for cell in plan_cells(read_study(name), None)}) == cells


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(desk, encoding):
    plain = read_study(desk.file)
    desk.file.write_bytes(plain.text.replace("\n", "\r\n").encode(encoding))
    assert read_study(desk.file).spec == plain.spec


def test_a_damaged_file_gives_a_plan_or_a_clear_error(desk):
    rng = random.Random(0)
    tokens = re.findall(r'"[^"]*"|\w+|\s+|.', desk.file.read_text())
    noise = ["", "-1", "0", "1e400", "true", "[]", "{}", '""', '"\\u0000"', '"."', "9" * 30]
    noise += [f'"{"x" * 5000}"', '"x.py:"', '"rolling:x"', "2020-01-01", "[[1]]", "\udcff"]
    values = [at for at, token in enumerate(tokens) if token[0] == '"' or token.isdigit()]
    refused = 0
    for _ in range(120):
        damaged = list(tokens)
        damaged[rng.choice(rng.choice([values, values, range(len(tokens))]))] = rng.choice(noise)
        desk.file.write_text("".join(damaged), errors="surrogateescape")
        try:
            assert plan_cells(read_study(desk.file), None)
        except InputError as error:
            refused += error.file is not None
    assert 80 < refused < 120
