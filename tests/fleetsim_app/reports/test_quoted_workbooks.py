"""A shipper's workbook: every tab is priced, and filters and tables take in the added columns."""

from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pandas as pd
import pytest
from xlsxwriter import Workbook

from fleetsim_app import quote_file

HEADERS = ["Lane ID", "From", "To", "Miles"]
LANES = [[1, "Port", "Inland", 500], [2, "Inland", "Port", 500]]
ADDED = [
    "Priced as",
    "Miles priced",
    "Break-even rate per mile",
    "Recommended rate per mile",
    "Recommended rate per load",
    "Quote note",
]


@pytest.fixture
def quote(shuttle_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda file="bid.xlsx", **options: quote_file(shuttle_run[0], file, workers=1, **options)


def add_lanes(book, name="Lanes", headers=HEADERS, lanes=LANES):
    sheet = book.add_worksheet(name)
    for row, cells in enumerate([headers, *lanes]):
        sheet.write_row(row, 0, cells)
    return sheet


def add_table(sheet, cells="A1:D3", **options):
    sheet.add_table(cells, {"columns": [{"header": text} for text in HEADERS], **options})


def elements(path, part, name):
    with ZipFile(path) as book:
        return ElementTree.fromstring(book.read(f"xl/{part}.xml")).findall(f".//{{*}}{name}/.")


def table_in(path):
    """A table's range, that of its filter, and the names of its columns."""
    with ZipFile(path) as book:
        table = ElementTree.fromstring(book.read("xl/tables/table1.xml"))
    columns = table.find("{*}tableColumns")
    assert int(columns.get("count")) == len({column.get("id") for column in columns})
    names = [column.get("name") for column in columns]
    return table.get("ref"), table.find("{*}autoFilter").get("ref"), names


def sheets_of(path):
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def test_every_tab_of_lanes_is_priced_on_its_own_terms(quote):
    with Workbook("bid.xlsx") as book:
        add_lanes(book, "Terms", ["Clause"], [["Rates hold for a year"]])
        add_lanes(book, "Outbound", lanes=LANES[:1])
        add_lanes(book, "Fuel", ["From", "To", "Rate per mile"], [[3.0, 3.09, 0.3]])
        add_lanes(
            book, "Inbound", ["Orig", "Dest", "Km", "Ask"], [["Inland", "Port", 804.672, 9e2]]
        )
        add_lanes(book, "Unfinished", ["Origin", "Miles"], [["Port", 500]])
    result = quote(columns={"revenue": "Ask"})
    before, after = sheets_of("bid.xlsx"), sheets_of(result.path)
    assert list(after) == list(before)
    assert all(after[name].equals(before[name]) for name in ("Terms", "Fuel", "Unfinished"))
    assert after["Outbound"]["Recommended rate per mile"][0] == pytest.approx(2.5, rel=0.02)
    assert after["Inbound"]["Recommended rate per km"][0] == pytest.approx(1.5 / 1.609, rel=0.02)
    assert {"rows": 2, "priced": 2, "accept": 1}.items() <= result.summary().items()
    assert result.tables()["Inbound"]["Decision"].tolist() == ["accept"]
    notes = " ".join(result.notes)
    assert "Did not price sheet 'Fuel'" in notes
    assert "Did not price sheet 'Unfinished'" in notes
    assert "Found no lanes in 'Terms'" in notes


def test_the_command_reports_each_tab_or_prices_the_one_named(cli, answer, shuttle_run):
    with Workbook("bid.xlsx") as book:
        add_lanes(book, "East")
        add_lanes(book, "West", lanes=[*LANES, [3, "Port", "Atlantis", 9]])
    said = cli("quote", shuttle_run[0], "bid.xlsx").stdout
    assert said.index("Sheet 'East'") < said.index("Sheet 'West'") < said.index("Row 4: 'Atlantis'")
    only = answer("quote", shuttle_run[0], "bid.xlsx", "--sheet", "west")
    assert [(sheet["name"], sheet["priced"]) for sheet in only["sheets"]] == [("West", 2)]
    assert list(sheets_of(only["file"])["East"]) == HEADERS
    misspelt = cli("quote", shuttle_run[0], "bid.xlsx", "--column", "miles=Mils")
    assert (misspelt.returncode, "there is no column 'Mils'" in misspelt.stderr) == (2, True)


def test_a_workbook_that_cannot_be_copied_keeps_all_its_tabs(quote, monkeypatch):
    monkeypatch.setattr("fleetsim_app.reports.workbook_copy._LARGEST_SHEET_BYTES", 0)
    with Workbook("bid.xlsx") as book:
        add_lanes(book, "East")
        add_lanes(book, "West")
    result = quote()
    columns = {name: list(rows) for name, rows in sheets_of(result.path).items()}
    assert columns == dict.fromkeys(("East", "West"), HEADERS + ADDED)
    assert "Only the priced tables came back" in result.notes[-1]


def test_a_filter_takes_in_the_added_columns_and_keeps_its_conditions(quote):
    with Workbook("bid.xlsx") as book:
        add_lanes(book, "Terms", ["Clause", "Text"], [["Term", "A year"]]).autofilter("A1:B2")
        sheet = add_lanes(book)
        sheet.autofilter("A1:D3")
        sheet.filter_column("B", "x == Port")
        sheet.set_row(2, options={"hidden": True})
    result = quote()
    [widened] = elements(result.path, "worksheets/sheet2", "autoFilter")
    assert (widened.get("ref"), widened.find(".//{*}filter").get("val")) == ("A1:J3", "Port")
    names = {name.text for name in elements(result.path, "workbook", "definedName")}
    assert names == {"Terms!$A$1:$B$2", "Lanes!$A$1:$J$3"}
    assert result.summary()["priced"] == 2


def test_a_table_takes_in_the_added_columns_each_time(quote):
    with Workbook("bid.xlsx") as book:
        add_table(add_lanes(book), "A1:D4", total_row=True)
    once = quote().path
    assert table_in(once) == ("A1:J4", "A1:J3", HEADERS + ADDED)
    twice = quote(once).path
    assert table_in(twice) == ("A1:P4", "A1:P3", list(sheets_of(twice)["Lanes"]))


def test_a_table_reaches_over_notes_beside_it_and_names_their_columns(quote):
    with Workbook("bid.xlsx") as book:
        sheet = add_lanes(book)
        add_table(sheet)
        sheet.write_column("F1", ["Remarks", "Tarps"])
    path = quote().path
    assert table_in(path) == ("A1:L3", "A1:L3", [*HEADERS, "Column1", "Remarks", *ADDED])
    assert table_in(path)[2] == list(sheets_of(path)["Lanes"])
    cells = elements(path, "worksheets/sheet1", "row")[0]
    assert [cell.get("r") for cell in cells] == [f"{letter}1" for letter in "ABCDEFGHIJKL"]


@pytest.mark.parametrize("obstacle", ["table", "merged", "repeated header"])
def test_a_table_that_cannot_grow_is_left_valid_with_a_warning(quote, obstacle):
    with Workbook("bid.xlsx") as book:
        sheet = add_lanes(book)
        add_table(sheet)
        if obstacle == "table":
            sheet.add_table("F1:F2", {"columns": [{"header": "Contact"}], "data": [["Pat"]]})
        elif obstacle == "merged":
            sheet.merge_range("F2:G2", "See the terms")
        else:
            sheet.write("F1", "LANE ID")
    result = quote()
    assert table_in(result.path) == ("A1:D3", "A1:D3", HEADERS)
    assert "sheet 'Lanes' could not be widened" in result.notes[-1]
    assert Path(result.path).suffix == ".xlsx"


def test_an_origin_merged_down_its_lanes_prices_them_all(quote):
    with Workbook("bid.xlsx") as book:
        sheet = add_lanes(book, lanes=[[number, None, "Inland", 500] for number in range(3)])
        sheet.merge_range("B2:B4", "Port")
    path = quote().path
    assert sheets_of(path)["Lanes"]["Priced as"].tolist() == ["Port to Inland"] * 3
    assert [span.get("ref") for span in elements(path, "worksheets/sheet1", "mergeCell")] == [
        "B2:B4"
    ]


def test_errors_and_formulas_without_a_value_are_named(quote):
    with Workbook("bid.xlsx") as book:
        sheet = add_lanes(book, headers=[*HEADERS, "Revenue"], lanes=[[*LANES[0], 1100]] * 5)
        sheet.write_formula("B2", "=NA()", None, "#N/A")
        sheet.write_formula("D3", "=NA()", None, "#N/A")
        sheet.write_formula("E4", "=1/0", None, "#DIV/0!")
        sheet.write_formula("E5", "=2*550", None, "")
    rows = sheets_of(quote().path)["Lanes"]
    notes = rows["Quote note"].tolist()
    assert notes[0].endswith("Ignored '#N/A', which is not a place.")
    assert notes[1].startswith("Ignored '#N/A', which is not a distance.")
    assert notes[2] == "Ignored '#DIV/0!', which is not an offer."
    assert notes[3].endswith("which is not an offer.")
    assert rows["Decision"].fillna("").tolist() == ["", "accept", "", "", "accept"]


def test_a_second_table_further_down_is_never_given_prices_for_headers(quote):
    with Workbook("bid.xlsx") as book:
        sheet = add_lanes(book, lanes=[*LANES, [], [], *LANES])
        sheet.add_table("A5:D7")
    result = quote()
    assert table_in(result.path)[0] == "A5:D7"
    assert "could not be widened" in result.notes[-1]
