import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetsim import InputError
from scenarios.tables import Column, ReadOptions, index_places, place_key, read_table, write_csv


def read(cells, kind="number", **options):
    column = Column("x", kind, default=np.nan if kind == "number" else None)
    frame = pd.DataFrame({"x": cells, "other": "a"})
    return read_table(frame, [column], options=ReadOptions(**options))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("$1,250.00", 1250),
        ("1.250,00 €", 1250),
        ("1\u00a0250,5", 1250.5),
        ("1'250.5", 1250.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("($12.50)", -12.5),
        ("−3", -3),
        ("96.5-", -96.5),
        ("1.250,-", 1250),
        ("USD 7", 7),
        ("$2.10/mi", 2.1),
        ("1,5E+3", 1500),
        ("\uff11\uff12", 12),
        ("NULL", np.nan),
        ("#N/A", np.nan),
    ],
)
def test_numbers(cell, value):
    np.testing.assert_equal(read([cell])["x"], [value])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("x;y\n1.250;1,5\n2.500;2\n", [1250, 2500]),
        ("x;y\n1.250;1.5\n2.500;2\n", [1.25, 2.5]),
        ("x;y\n1.250;1\n800;2\n", [1250, 800]),
        ("x;y\n1,250;1\n2,5;2\n", [1.25, 2.5]),
        ('x,y\n"1,250",1\n800,2\n', [1250, 800]),
        ("x,y\n1.250,1\n800,2\n", [1.25, 800]),
    ],
)
def test_three_digits_after_a_mark_are_settled_by_the_rest_of_the_file(tmp_path, text, values):
    (tmp_path / "t.csv").write_text(text)
    table = read_table(tmp_path / "t.csv", [Column("x")])
    assert table["x"].tolist() == values
    assert bool(table.notes) == (values[0] == 1250 or "1,250" in text)


def test_a_column_of_whole_numbers_has_thousands(tmp_path):
    (tmp_path / "t.csv").write_text("x;y\n1.200;1\n5;2\n")
    assert read_table(tmp_path / "t.csv", [Column("x", "integer")])["x"].tolist() == [1200, 5]


def test_a_stated_decimal_mark_wins():
    assert read(["1,250"], decimal=",")["x"][0] == 1.25


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("2025-03-14", "2025-03-14"),
        ("2025-03-14T22:05:09.123-05:00", "2025-03-14T22:05:09"),
        ("2025/3/14 7:05", "2025-03-14T07:05"),
        ("3/14/25 12:05 AM", "2025-03-14T00:05"),
        ("14/03/2025 1:05 pm", "2025-03-14T13:05"),
        ("04.03.2025", "2025-03-04"),
        ("14-Mar-25", "2025-03-14"),
        ("Friday, March 14th, 2025", "2025-03-14"),
        ("20250314", "2025-03-14"),
        ("20250314T220509", "2025-03-14T22:05:09"),
        ("3/14/2025 0800", "2025-03-14T08:00"),
        ("3/14/2025 8 PM", "2025-03-14T20:00"),
        ("3/14/2025 08:00 - 15:00", "2025-03-14T08:00"),
        ("2025-03-14 12:05 America/Chicago", "2025-03-14T12:05"),
        ("3/14/2025 - 3/15/2025", "2025-03-14"),
        ("14-MAR-25 01.05.00.000000 PM", "2025-03-14T13:05"),
        ("Fri Mar 14 08:30:00 CST 2025", "2025-03-14T08:30"),
        ("2025-03", "2025-03-01"),
        ("Mar 2025", "2025-03-01"),
        (45730.5, "2025-03-14T12:00"),
        (1741953600, "2025-03-14T12:00"),
        ("1741953600000", "2025-03-14T12:00"),
        (pd.Timestamp("2025-03-14 23:00", tz="America/Chicago"), "2025-03-14T23:00"),
    ],
)
def test_dates(cell, time):
    assert read([cell], "date")["x"][0] == np.datetime64(time)


def test_day_or_month_first_is_never_guessed():
    assert read(["03/04/2025", "25/04/2025"], "date")["x"][0] == np.datetime64("2025-04-03")
    assert read(["03/04/2025", "04/25/2025"], "date")["x"][0] == np.datetime64("2025-03-04")
    assert read(["03/04/2025"], "date", day_first=True)["x"][0] == np.datetime64("2025-04-03")
    with pytest.raises(InputError, match="--day-first or --month-first"):
        read(["03/04/2025"], "date")


def test_a_short_year_comes_first_where_the_last_figure_would_span_years():
    days = pd.date_range("2025-03-01", periods=10)
    cells = days.strftime("%y/%m/%d")
    assert (read(cells, "date")["x"] == days).all()
    assert read(cells, "date", day_first=True)["x"][0] == np.datetime64("2001-03-25")
    assert (read(days.strftime("%d/%m/%y"), "date", day_first=True)["x"] == days).all()


def test_spellings_of_a_place_meet():
    assert place_key(" ST. LOUIS,MO") == place_key("St Louis, MO")
    assert place_key("02134") == place_key("2134")
    assert place_key("Dock 1 12") != place_key("Dock 11 2")
    for spellings in (["DALLAS", "Dallas", "", "Waco"], ["Dallas", "DALLAS", "", "Waco"]):
        names, [index] = index_places(np.array(spellings, dtype=object))
        assert (names, index.tolist()) == (("Dallas", "Waco"), [0, 0, -1, 1])


def test_no_formula_is_written(tmp_path):
    write_csv(pd.DataFrame({"=h": ["=1+1", "@a", " +b", "-2+3", "-2.5"]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == b"'=h\n'=1+1\n'@a\n' +b\n'-2+3\n-2.5\n"


NAMES = st.text("ab0 ,;|\"'=+-@\n.é", min_size=1, max_size=6).filter(lambda s: s == s.strip())


@settings(max_examples=60)
@given(st.lists(st.tuples(NAMES, st.floats(-1e15, 1e15)), min_size=1, max_size=4))
def test_what_is_written_reads_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_csv(pd.DataFrame(rows, columns=["name", "value"]), path)
    table = read_table(path, [Column("name", "text"), Column("value")])
    assert list(zip(table["name"], table["value"], strict=True)) == rows
