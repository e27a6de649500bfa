import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from fleetsim import InputError
from scenarios.tables import (
    DESTINATION,
    ORIGIN,
    Column,
    ReadOptions,
    find_table,
    options,
    read_numbers,
    read_table,
)

COLUMNS = (ORIGIN, DESTINATION, Column("miles", above=0), Column("loads", "integer", default=1))
ROWS = [["São Paulo", "NA", 1250.5, 3], ["02134", "Dallas", 800, 4]]
HEADER = "origin,destination,miles,loads\n"
CLEAN = HEADER + "São Paulo,NA,1250.5,3\n02134,Dallas,800,4\n"


def rows_of(source, **settings):
    table = read_table(source, COLUMNS, options=ReadOptions(**settings))
    return [list(row) for row in zip(*(table[column.name] for column in COLUMNS), strict=True)]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(saved, encoding):
    assert rows_of(saved(CLEAN, encoding)) == ROWS


@pytest.mark.parametrize(
    ("name", "encoding"), [("Нижний Новгород", "cp1251"), ("東京トラック", "cp932")]
)
def test_a_guessed_code_page_is_right_and_is_said(saved, name, encoding):
    table = read_table(saved(CLEAN.replace("São Paulo", name), encoding), COLUMNS)
    assert table["origin"][0] == name
    assert encoding in table.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ", ").replace("NA", '"NA"'),
        CLEAN.replace(",", ";").replace("1250.5", "1.250,50"),
        CLEAN.replace("1250.5", '"1,250.5 mi"'),
        CLEAN.replace("\n", ",\n") + ",,,,\n",
        CLEAN.replace(HEADER, " FROM ,To,Miles (loaded),LOADS\n"),
        CLEAN.replace(HEADER, HEADER + ",,(mi),per hour\n"),
        CLEAN.replace("02134", HEADER + "\n  \n02134"),
        CLEAN.replace("02134", '="02134"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Lanes, spring 2025\nExported by:,dispatch\n\n" + CLEAN,
        CLEAN + "Total,,2050.5,7\n\nPage 1 of 1\n",
    ],
)
def test_layouts(saved, text):
    assert rows_of(saved(text)) == ROWS


def test_a_place_called_total_stays(saved):
    columns = [Column("location", "text"), Column("vehicles")]
    assert len(read_table(saved("location,vehicles\nA,1\nB,2\nTotal,9\n"), columns)) == 3
    assert len(read_table(saved("location,vehicles\nA,1\nB,2\nTotal,3\n"), columns)) == 2


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("Cover").write(0, 0, "Lanes for the spring bid")
        sheet = book.add_worksheet("Lanes")
        sheet.write(1, 1, "Spring")
        for at, row in enumerate([HEADER.strip().split(","), *ROWS]):
            sheet.write_row(3 + at, 1, row)
        sheet.write_blank(1_000_000, 16_000, None, book.add_format({"bold": True}))
    assert rows_of(tmp_path / "t.xlsx") == ROWS
    assert read_table(tmp_path / "t.xlsx", COLUMNS).error(1, "miles", "").row == 6
    with pytest.raises(InputError, match="choose from 'Cover', 'Lanes'"):
        rows_of(tmp_path / "t.xlsx", sheet="Loads")


def test_a_stray_cell_in_the_far_corner_is_refused_before_allocating(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "origin")
        sheet.write(1_000_000, 16_000, 1)
    with pytest.raises(InputError, match="stray cells"):
        rows_of(tmp_path / "t.xlsx")


@pytest.mark.parametrize("name", ["loads.xls", "loads.ods"])
def test_other_workbooks(name):
    columns = [*COLUMNS, Column("pickup date", "date")]
    table = read_table(Path(__file__).with_name(name), columns)
    assert table["origin"].tolist() == ["São Paulo", "NA"]
    assert table["destination"].tolist() == ["NA", "02134"]
    assert table["miles"].tolist() == [1250.5, 800]
    assert table["pickup date"][0] == np.datetime64("2025-03-03T08:30")


def test_an_xls_file_whose_sectors_form_a_loop_is_refused(tmp_path):
    data = bytearray(Path(__file__).with_name("loads.xls").read_bytes())
    first_link = 512 * (1 + int.from_bytes(data[76:80], "little"))
    data[first_link : first_link + 4 * 128] = bytes(4 * 128)
    (tmp_path / "t.xls").write_bytes(data)
    with pytest.raises(InputError, match="damaged, or has stray cells"):
        rows_of(tmp_path / "t.xls")


def test_a_first_row_that_repeats_a_word_is_no_second_header(saved):
    text = "Origin,ST,Destination,ST,Pickup,Drop\nWaco,TX,Reno,NV,Live,Live\n"
    assert read_table(saved(text), COLUMNS[:2])["origin"].tolist() == ["Waco"]


def test_frames_and_parquet(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEADER.strip().split(",")).astype({"origin": "category"})
    frame["miles"] = [Decimal("1250.5"), Decimal(800)]
    frame["extra"] = [[1], [2, 3]]
    frame.to_parquet(tmp_path / "t.parquet")
    assert rows_of(frame) == rows_of(frame.set_index("origin")) == ROWS
    assert rows_of(tmp_path / "t.parquet") == ROWS


@pytest.mark.parametrize(
    ("text", "row", "column", "words"),
    [
        (CLEAN.replace("800", "far"), 3, "miles", "'far' will not do here; give a number above 0"),
        ("Title\n\n" + CLEAN.replace("800", "-1"), 5, "miles", "above 0"),
        (CLEAN.replace("800", "inf"), 3, "miles", "above 0"),
        (CLEAN.replace("800", "1e30"), 3, "miles", "'1e30' is too large"),
        (CLEAN.replace("800", "1.2k"), 3, "miles", "above 0"),
        (CLEAN.replace("800", "8%"), 3, "miles", "above 0"),
        (CLEAN.replace("800", "800 km").replace(".5", " mi"), None, "miles", "one unit"),
        (CLEAN.replace(",4", ",4.5"), 3, "loads", "whole number"),
        (CLEAN.replace("Dallas", ""), 3, "destination", "empty"),
        (CLEAN.replace("Dallas", "Dallas, TX"), 3, None, "more cells than the header"),
        (CLEAN.replace("NA", '"NA'), 2, None, "quotation mark"),
        (CLEAN.replace("miles", "milse"), None, None, "did you mean 'milse'"),
        (CLEAN.replace("loads", "Miles"), None, None, "could each be 'miles'"),
        ("<html><table><tr><td>origin", None, None, "web page"),
        (HEADER, None, None, "no rows"),
        ("", None, None, "empty"),
    ],
)
def test_errors_name_the_cell_and_the_remedy(saved, text, row, column, words):
    with pytest.raises(InputError, match=words) as raised:
        rows_of(saved(text))
    assert (raised.value.row, raised.value.column) == (row, column)
    assert raised.value.file is not None


def test_a_misspelt_optional_column_is_pointed_out(saved):
    notes = []
    table = read_table(saved(CLEAN.replace("loads", "laods")), COLUMNS, notify=notes.append)
    assert table["loads"].tolist() == [1, 1]
    assert "did you mean 'loads'" in notes[0]


def test_too_many_rows(saved, monkeypatch):
    monkeypatch.setattr(options, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        rows_of(saved(CLEAN))


def test_numbers_with_and_without_a_header(saved):
    assert read_numbers(saved("0;1,5\n2;3\n")).to_dict("list") == {"1": [0, 2], "2": [1.5, 3]}
    assert read_numbers(saved("a,b\n0,1\n2,3\n")).to_dict("list") == {"a": [0, 2], "b": [1, 3]}


def test_finding_a_table(tmp_path):
    with pytest.raises(InputError, match=r"arcs\.csv is missing"):
        find_table(tmp_path, "arcs")
    (tmp_path / "Arcs.XLSX").touch()
    assert find_table(tmp_path, "arcs").name == "Arcs.XLSX"
    (tmp_path / "arcs.csv").touch()
    with pytest.raises(InputError, match="keep only one"):
        find_table(tmp_path, "arcs")


def test_dates_in_a_workbook(tmp_path):
    times = [datetime.datetime(2025, 3, 4, 15, 30), datetime.date(2025, 3, 5), "6 Mar 2025"]
    pd.DataFrame({"date": times}).to_excel(tmp_path / "t.xlsx", index=False)
    read = read_table(tmp_path / "t.xlsx", [Column("date", "date")])["date"]
    assert (read == np.array(["2025-03-04T15:30", "2025-03-05", "2025-03-06"], "M8[s]")).all()
