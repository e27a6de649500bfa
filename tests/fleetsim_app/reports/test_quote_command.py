import datetime as dt
import json
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from xlsxwriter import Workbook

from fleetsim import Lanes, Locations, Scenario
from fleetsim_app.reports.workbook import Tab, write_workbook
from scenarios.tables import read_sheet

BIDS = """Ref,From,To,Miles,Offer
007,Port,Inland,500,"$900.00"
008,inland,PORT,,"$900.00"
009,Port,Atlantis,500,"$1,900.00"
"""


@pytest.fixture
def quoted(cli, shuttle_run):
    """Quotes a file, or the text of a CSV file, and gives the summary and the path written."""

    def run(source, *flags, run=shuttle_run[0]):
        if isinstance(source, str):
            Path("bids.csv").write_text(source, encoding="utf-8")
            source = "bids.csv"
        done = cli("quote", run, source, "--workers", 1, "--json", *flags)
        assert done.returncode == 0, done.stderr
        summary = json.loads(done.stdout)
        return summary, Path(summary["file"])

    return run


def test_the_users_file_comes_back_with_the_answers_added(quoted, shuttle_run):
    summary, path = quoted(BIDS)
    counts = {"rows": 3, "priced": 2, "not_priced": 1, "accept": 1, "decline": 1}
    assert counts.items() <= summary.items()
    as_text = {"dtype": str, "keep_default_na": False}
    assert pd.read_csv(path, **as_text).iloc[:, :5].equals(pd.read_csv("bids.csv", **as_text))
    rows = pd.read_csv(path)
    assert rows["Recommended rate per load"][:2].tolist() == pytest.approx([1250, 750], rel=0.02)
    assert rows["Offer over break-even"][:2].tolist() == pytest.approx([-100, 900], abs=15)
    assert rows["Decision"][:2].tolist() == ["decline", "accept"]
    assert rows["Quote note"][1] == "The distance is an estimate."
    assert rows["Quote note"][2] == "Not priced. 'Atlantis' is in no market; correct it."
    on_the_sheet = shuttle_run[1].lanes["break_even"].tolist()
    assert rows["Break-even rate per mile"][:2].tolist() == pytest.approx(on_the_sheet, abs=0.01)


def test_an_all_in_offer_loses_its_fuel_before_it_is_judged(quoted):
    bids = "From,To,All-in rate per mile\nPort,Inland,2.30\nInland,Port,2.30\n"
    rows = pd.read_csv(quoted(bids, "--fuel-surcharge", 0.4, "--minimum-charge", 1000)[1])
    assert rows["Recommended linehaul per load"].tolist() == pytest.approx([1250, 1000], rel=0.02)
    assert rows["Recommended all-in per load"].tolist() == pytest.approx([1450, 1200], rel=0.02)
    assert rows["Decision"].tolist() == ["decline", "decline"]
    assert rows["Quote note"][1].endswith("The offer is under the minimum charge.")


def test_a_european_file_comes_back_in_its_own_style_and_unit(quoted):
    path = quoted("Origin;Destination;Km;Offer\nPort;Inland;804,672;1.100,00\n")[1]
    row = pd.read_csv(path, sep=";", decimal=",").iloc[0]
    assert row["Recommended rate per km"] == pytest.approx(2.5 / 1.609344, rel=0.02)
    assert row["Offer over break-even"] == pytest.approx(100, abs=15)


def test_a_quoted_file_can_be_quoted_again(quoted):
    rows = pd.read_csv(quoted(quoted(BIDS)[1])[1])
    for header in ("Decision", "Recommended rate per load"):
        assert rows[f"{header} (2)"].equals(rows[header])


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_a_typed_file_keeps_its_dates_and_numbers(quoted, kind):
    day = dt.datetime(2025, 3, 4, 10, 30)
    row = {"Pickup date": day, "From": "Port", "To": "Inland", "Weight": 4200, "Zip": "02134"}
    path, bids = Path(f"bids.{kind}"), pd.DataFrame([row])
    bids.to_excel(path, index=False) if kind == "xlsx" else bids.to_parquet(path)
    back = pd.read_excel(quoted(path)[1], engine="calamine", dtype=object)
    assert back.iloc[0][list(row)].to_dict() == row


def write_form():
    with Workbook("form.xlsx") as book:
        book.add_worksheet("Terms").write_string("A1", "Rates hold for a year")
        lanes, bold = book.add_worksheet("Lanes & rates"), book.add_format({"bold": True})
        lanes.merge_range("B1:H1", "Acme's bid for 2026", bold)
        lanes.write_row("B3", ["From", "To", "Miles"], bold)
        lanes.write_row("B4", ["Port", "Inland"])
        lanes.write_formula("D4", "=2*250", None, 500)
        lanes.write_blank("F4", None, bold)
        lanes.write_row("B6", ["Inland", "Port", 500])
        lanes.write_row("B7", ["Total", None, 1000])
        lanes.set_column("E:XFD", None, None, {"hidden": True})


def test_a_shippers_form_comes_back_whole(quoted):
    write_form()
    path = quoted(Path("form.xlsx"))[1]
    with ZipFile("form.xlsx") as old, ZipFile(path) as new:
        [changed] = [name for name in old.namelist() if old.read(name) != new.read(name)]
        edited = new.read(changed)
    assert b"<f>2*250</f>" in edited
    assert b"hidden" not in edited
    before, after = (
        pd.read_excel(file, "Lanes & rates", header=None, engine="calamine")
        for file in ("form.xlsx", path)
    )
    assert after.iloc[:, :4].equals(before)
    added = after.iloc[3:, 4:].set_axis(after.iloc[2, 4:], axis="columns")
    assert added["Priced as"].fillna("").tolist() == ["Port to Inland", "", "Inland to Port", ""]
    per_load = added["Recommended rate per load"].dropna().tolist()
    assert per_load == pytest.approx([1250, 750], rel=0.02)
    assert "Priced as (2)" in read_sheet(quoted(path)[1], "From".__eq__).headers


def test_a_workbook_of_unusual_make_comes_back_as_its_table(quoted):
    pd.DataFrame({"From": ["Port"], "To": ["Inland"]}).to_excel("usual.xlsx", index=False)
    with ZipFile("usual.xlsx") as usual, ZipFile("odd.xlsx", "w") as odd:
        for name in usual.namelist():
            odd.writestr(name, usual.read(name).replace(b' r="B2"', b""))
    back = pd.read_excel(quoted(Path("odd.xlsx"))[1], "Quotes", engine="calamine")
    assert back["Priced as"].tolist() == ["Port to Inland"]


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_hostile_names_stay_text(quoted, hostile_run, formulas_in, kind):
    folder, explanation = hostile_run
    names = list(explanation.result.scenario.locations.names)
    bids = pd.DataFrame({"Origin": names, "Destination": names[::-1], "=1+1": "=A1"})
    path = Path(f"hostile.{kind}")
    if kind == "xlsx":
        write_workbook(path, [Tab("Bids", bids)])
    else:
        bids.to_csv(path, index=False) if kind == "csv" else bids.to_parquet(path)
    summary, written = quoted(path, run=folder)
    assert summary["priced"] == len(names)
    assert read_sheet(written).frame()[list(bids)].to_numpy().tolist() == bids.to_numpy().tolist()
    if kind == "csv":
        cells = pd.read_csv(written, header=None, dtype=str, keep_default_na=False).stack()
        assert not cells.str.match(r"[-=+@]").any()
    else:
        assert not formulas_in(written)


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        ("From,To\nAtlantis,Port\n", "row 2: no row can be priced. 'Atlantis' is in no market"),
        ("From,Miles\nPort,500\n", "--column destination=HEADER"),
        ("From,To\n", "there are no rows"),
    ],
)
def test_a_file_with_nothing_to_price_is_refused(cli, shuttle_run, bids, message):
    Path("bids.csv").write_text(bids)
    done = cli("quote", shuttle_run[0], "bids.csv", "--out", "quotes")
    assert (done.returncode, Path("quotes").exists()) == (2, False)
    assert message in done.stderr


def test_a_file_with_accents_is_marked_so_that_excel_shows_them(quoted):
    written = quoted("Client,From,To\nBéland,Port,Inland\n")[1].read_text(encoding="utf-8")
    assert written.startswith("\ufeffClient,")
    assert "Béland" in written


def test_a_load_is_priced_for_its_day_and_its_equipment(quoted, run_of):
    """Trucks are spare but for Monday's vans, each of which has a load that pays 3.00 or more."""
    kinds = ("van", "van", "reefer", "reefer")
    locations = Locations(("Port", "Inland") * 2, [5, 5, 50, 50], equipment=kinds)
    lanes = Lanes([0, 1, 2, 3], [1, 0, 3, 2], 500, [3, 3, 4, 4], 0.1, max_rate=[3, 3, 4, 4])
    loads = [[40, 40, 1, 1]] + [[0.1, 0.1, 1, 1]] * 6
    week = {"repeats": True, "period_hours": 24}
    run, _ = run_of(Scenario(locations, lanes, loads, np.zeros((4, 4)), 1, **week), method="fluid")
    bids = "From,To,Equipment,Pickup date,Revenue\n" + "".join(
        f"Port,Inland,{kind},2025-03-{day},1000\n"
        for kind, day in [("V", "03"), ("V", "06"), ("R", "03"), ("F", "03")]
    )
    summary, path = quoted(bids, run=run)
    rows = pd.read_csv(path)[:3]
    assert (summary["priced"], summary["not_priced"]) == (3, 1)
    assert rows["Priced as"].str.removeprefix("Port to Inland ").tolist() == [
        "(van)",
        "(van)",
        "(reefer)",
    ]
    assert rows["Priced for"].tolist() == ["Monday", "Thursday", "Monday"]
    assert rows["Break-even rate per mile"].tolist() == pytest.approx([3, 1, 1], abs=0.05)
    assert rows["Recommended rate per mile"].tolist() == pytest.approx([3, 3, 4], abs=0.05)
    assert rows["Decision"].tolist() == ["decline", "accept", "accept"]


def test_long_ids_come_back_unchanged(quoted):
    ids = [202503140000000001, 202503140000000002, None]
    columns = {"Load ID": pa.array(ids), "From": ["Port"] * 3, "To": ["Inland"] * 3}
    pq.write_table(pa.table(columns), "bids.parquet")
    back = read_sheet(quoted(Path("bids.parquet"))[1]).frame()
    assert back["Load ID"].tolist() == ["202503140000000001", "202503140000000002", ""]
