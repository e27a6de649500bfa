"""Cells that a spreadsheet shows and a plain reader would lose, headers, and sizes."""

import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from fleetsim import InputError
from scenarios.tables import (
    DESTINATION,
    ORIGIN,
    Column,
    delimited,
    options,
    parse_table,
    read_sheet,
    read_table,
)

COLUMNS = (ORIGIN, DESTINATION, Column("max_rate", default=np.inf))
LANES = [["origin", "destination", "max_rate"], ["A", "B", 2], ["A", "C", 3], ["B", "A", 4]]
ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
 xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
 xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0" xmlns:calcext="urn:calcext"
><office:body><office:spreadsheet><table:table table:name="Lanes">{}</table:table
></office:spreadsheet></office:body></office:document-content>"""


def workbook(folder, change, rows=LANES):
    with xlsxwriter.Workbook(folder / "t.xlsx") as book:
        book.add_worksheet("Cover").write_formula("A1", "=1/0", None, "#DIV/0!")
        sheet = book.add_worksheet("Lanes")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        change(sheet)
    return folder / "t.xlsx"


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    table = read_table(workbook(tmp_path, lambda sheet: sheet.merge_range("A2:A3", "A")), COLUMNS)
    assert table["origin"].tolist() == ["A", "A", "B"]
    assert "Gave 1 merged cell the value above." in table.notes


def test_a_record_merged_over_two_lines_is_one_row(tmp_path):
    def merge(sheet):
        for column, cell in enumerate(LANES[-1]):
            sheet.merge_range(3, column, 4, column, cell)

    assert len(read_table(workbook(tmp_path, merge), COLUMNS)) == 3


@pytest.mark.parametrize(
    ("value", "message"), [("#DIV/0!", "'#DIV/0!' will not do"), ("", "saved without its value")]
)
def test_an_error_does_not_lift_a_limit(tmp_path, value, message):
    file = workbook(tmp_path, lambda sheet: sheet.write_formula("C3", "=C2/D2", None, value))
    with pytest.raises(InputError, match=f"row 3, column 'max_rate'.*{message}"):
        read_table(file, COLUMNS)


def test_a_failed_lookup_is_named_alike_in_a_workbook_and_in_text(tmp_path):
    (tmp_path / "t.csv").write_text("origin,destination,max_rate\nA,B,2\nA,C,#N/A\nB,A,4\n")
    book = workbook(tmp_path, lambda sheet: sheet.write_formula("C3", "=NA()", None, "#N/A"))
    for file in (book, tmp_path / "t.csv"):
        table = read_table(file, COLUMNS)
        assert table["max_rate"].tolist() == [2, np.inf, 4]
        assert "'#N/A' in row 3" in table.notes[-1]
        lenient = parse_table(table.sheet, COLUMNS, table.positions, lenient=True)
        assert lenient.cells["max_rate"].bad.tolist() == [False, True, False]


def test_formulas_dragged_past_the_table_make_no_rows(tmp_path):
    file = workbook(tmp_path, lambda sheet: sheet.write_formula("C5", "=1/0", None, "#DIV/0!"))
    assert read_table(file, COLUMNS)["max_rate"].tolist() == [2, 3, 4]


def test_merges_and_errors_in_an_open_document(tmp_path):
    def cell(text, more='office:value-type="string"'):
        return f"<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>"

    error = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""'
    rows = [
        "".join(map(cell, LANES[0])),
        cell("A", 'office:value-type="string" table:number-rows-spanned="2"') + cell("B"),
        "<table:covered-table-cell/>"
        + cell("C")
        + cell("#DIV/0!", f'{error} calcext:value-type="error"'),
    ]
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        lines = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        book.writestr("content.xml", ODS.format(lines))
    assert read_sheet(tmp_path / "t.ods").frame().iloc[1].tolist() == ["A", "C", "#DIV/0!"]


def test_long_ids_beside_a_gap_keep_every_digit(tmp_path):
    ids = [202503140000000001, 202503140000000002, None]
    pq.write_table(pa.table({"id": ids, "origin": ["A"] * 3}), tmp_path / "t.parquet")
    assert read_sheet(tmp_path / "t.parquet").frame()["id"].tolist() == ids


@pytest.mark.parametrize("first", ["2025-03-03", "400"])
def test_a_row_of_data_is_no_header_whatever_its_words(tmp_path, first):
    rows = f"{first},Del Rio,Port D\n{first},Port D,Del Rio\n"
    (tmp_path / "t.csv").write_text("AA,BB,CC\n" + rows)
    assert read_sheet(tmp_path / "t.csv", lambda text: " " in text).headers == ("AA", "BB", "CC")
    (tmp_path / "t.csv").write_text(rows)
    with pytest.raises(InputError, match="row 1: there is no header"):
        read_table(tmp_path / "t.csv", COLUMNS)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("a\r" * 6, "5 rows"), ("a\r" * 5 + "a", "5 rows"), ("h," * 40_000 + "\na" * 4, "cells")],
    ids=["CR", "no last end", "wide"],
)
def test_a_table_over_a_limit_is_refused_before_it_is_held(tmp_path, monkeypatch, text, limit):
    if limit == "cells":
        text += "\na" * 8_000
    else:
        monkeypatch.setattr(options, "MAX_ROWS", 5)
    monkeypatch.setattr(delimited, "_columns", None)
    (tmp_path / "t.csv").write_bytes(text.encode())
    with pytest.raises(InputError, match=f"{limit}, which is the limit"):
        read_sheet(tmp_path / "t.csv")
