"""Whatever is done to a file, its reader gives a result or an InputError, and nothing else."""

import io
import json
import random
import re
import shutil
import zipfile
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import scenarios
from fleetsim import InputError, Prices
from fleetsim_app.reports.plan_tables import DatedPlan
from fleetsim_app.runs import load_run
from fleetsim_app.studies import load_study
from fleetsim_app.studies.plan import plan_cells
from fleetsim_app.studies.spec import read_study
from policies import MyopicPolicy, TruckValues
from pricing.planning import plan_day
from scenarios.day import load_day
from scenarios.history import as_export, make_history
from scenarios.tables import write_csv

TRIALS = 10
TESTS = Path(__file__).parent
JUNK = [
    *(b"", b" ", b"0", b"-1", b"2.5", b"1e999", b"1e-320", b"1e14", b"nan", b"inf", b"9" * 400),
    *(b"1,5", b"Total", b"true", b"null", b"[]", b"{}", b'"x"', b"=1+1", b"0001-01-01", b"Port"),
    *(b'"', b",", b";", b"\n", b"\r", b"\x00", b"\xff\xfe", "²".encode()),
]
TEXTS = {
    "scenario/scenario.toml": "format = 1\nperiods = 2\ncost_per_km = 1\nkm_per_period = 900\n",
    "scenario/locations.csv": "location,vehicles,lat,lon\nInland,2,35,-100\nPort,3,30,-95\n",
    "scenario/lanes.csv": "origin,destination,miles,rate,loads,elasticity,curve,win_rate,max_rate\n"
    "Port,Inland,500,2,1,3,logit,0.4,\nInland,Port,450,1.5,0.5,2,,,1.8\n",
    "scenario/volumes.csv": "origin,destination,period,loads\nPort,Inland,2,1.5\n",
    "scenario/distances.csv": "origin,destination,miles\nPort,Inland,480\n",
    "prices.csv": "from,to,period,rate\nPort,Inland,,2\nPort,Inland,2,3\nInland,Port,,1\n",
    "run.json": json.dumps({"format": 1, "command": "optimize", "summary": {"seed": 0}}),
    "places.csv": "place,lat,lon\nInland,35,-100\nPort,30,-95\nQuay,30.1,-95\n",
    "towns.csv": "Date,From,From Zip,To,Miles,Revenue\n2025-03-03,Portland,4101,Boston MA,110,600\n"
    "2025-03-04,Ft Worth TX,76102-1234,Denver,780,1900\n2025-03-05,Quay,,80202,95,500\n",
    "trips.csv": "Load #,Leg,Trip,Mode,Pickup Date,Pickup Time,From,To,Miles,Revenue,Carrier Cost,"
    "Net Revenue,Booked,Truck,Deadhead,Trailer\n"
    "1,1,70,TL,3/13/2025,0830,Port,Quay,40,900,700,200,3/11,T1,5,53' van\n"
    "1,2,70,TL,3/13/2025,FCFS,Quay,Inland,460,900,700,200,3/11,T1,0,V\n"
    "2,1,71,LTL,3/14/2025,9h15,Inland,Port,450,400,300,100,3/12,T2,,R\n"
    "3,1,71,LTL,3/14/2025,9h15,Inland,Quay,430,350,300,50,3/12,T2,,R\n"
    "4,1,72,TL,3/15/2025,,Port,Inland,500,1200,900,300,,T1,12,Van/Reefer\n"
    "4,1,72,TL,3/15/2025,,Port,Inland,500,-1200,,,,T1,12,\n"
    "4,1,72,TL,3/15/2025,,Port,Inland,500,1000,900,100,,T1,12,\n",
    "parts.csv": "Año;Mes;Día;Origen;Destino;Km;Flete\n"
    "2025;mar;13;Port;Inland;800;1500\n2025;3;14;Inland;Port;800;1200\n",
    "yearless.csv": "Date,From,To,Miles,Revenue\n"
    "Mon 30 Dec,Port,Inland,500,1000\nThu 2 Jan,Inland,Port,450,700\n",
    "weeks.csv": "Week,From,To,Miles,Revenue\n"
    "2025-W10,Port,Inland,500,1000\n11,Inland,Port,450,700\n",
    "markets.csv": "place,market,lat,lon\nQuay,Port,30.1,-95\n",
    "bids.csv": "From,To,From Lat,From Lon,Miles,Rate\n"
    "Quay,Inland,,,510,$1100\nFarm,Port,35,-99,,900\n",
    "trucks.csv": "Truck,City,Lat,Lon,Free,Time,Trailer,Status\n"
    "T1,Port,,,3/3/2025,0830,V,Empty\nT2,Quay,30.1,-95,tomorrow,,R,Loaded\nT3,Inland,,,,,V,Shop\n",
    "offers.csv": "Load,From,To,Pickup,Miles,Rate,Status\n"
    "1,Quay,Inland,3/3/2025,510,$1100,Booked\n2,Inland,Port,3/5/2025,,900,Offer\n",
    "routing/arcs.csv": "from,to,cost,capacity,extra_cost\nA,B,1,5,2\nB,C,2,9,\nA,C,4,,\n",
    "routing/demands.csv": "origin,destination,intercept,slope,kink,kink_slope,max_price\n"
    "A,C,12,1,2,3,\nA,B,9,2,,,8\n",
    "routing/steps.csv": "origin,destination,above,cost\nB,C,3,2.5\n",
    "routing/nodes.csv": "node,through\nA,false\n",
    "town_net.tntp": "<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 2\n~ links\n1 2 9 3 4 ;\n2 3 8 1 2;\n",
    "town_trips.tntp": "<TOTAL OD FLOW> 12\nOrigin 1\n2 : 5.0; 3 : 6;\nOrigin 2\n3 : 1;\n",
    "tolls/arcs.csv": "origin,destination,cost,tolled,operating_cost\nA,B,1,yes,1\nA,B,9,no,\n",
    "tolls/demands.csv": "origin,destination,volume\nA,B,10\n",
    "tolls/levels.csv": "origin,destination,capacity,fixed_cost\nA,B,5,3\nA,B,12,8\n",
    "netpricing.json": '{"problem": {"V": 2, "K": [{"orig": 1, "dest": 2, "demand": 3}], "A": [\n'
    '{"src": 1, "dst": 2, "cost": 1, "toll": true},\n'
    '{"src": 1, "dst": 2, "cost": 7, "toll": false}]}}',
    "routes.csv": "date,Old road,Toll road\n2025-03-03,41,22\n2025-03-04,,21\n2025-03-05,38.5,20\n",
    "times.csv": "4,9,5\n3,8,6.5\n5,12,4\n",
    "graph.csv": "origin,destination,tolled\nA,B,yes\nA,C,no\nB,C,no\n",
    "study.toml": 'format = 1\nscenarios = ["scenario"]\nvehicles = [2, 4]\ndemand_scale = 1.5\n'
    'prices = ["today", "prices.csv"]\npolicies = ["myopic", "rolling:2"]\nreplications = 5\n'
    'methods = [{ method = "auto", vary = 2 }]\n',
}

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def fit(history, locations=None, **settings):
    # With a fleet and a refusal cost given, all is read and nothing is simulated.
    settings = scenarios.FitSettings(refusal_cost=100, split_equipment=True, **settings)
    result = scenarios.fit(
        history, vehicles=3, cost_per_mile=1, locations=locations, settings=settings
    )
    assert result.rows_used == result.scenario.lanes.history.sum()
    scenarios.save(result.scenario, "fitted")


@cache
def sound_scenario():
    return scenarios.load("scenario")


def plan():
    scenario = sound_scenario()
    day = load_day("trucks.csv", "offers.csv", scenario, markets="markets.csv")
    zeros = np.zeros((2, 1, 2))
    values = TruckValues(scenario, zeros[:, 0], zeros, zeros, scenario.loads)
    given = Prices.today(scenario), MyopicPolicy(), day.trucks.rows, day.loads.rows
    DatedPlan(plan_day(scenario, *given, truck_values=values), day).tables()


READERS = {
    "scenario/*": lambda _: scenarios.load("scenario"),
    "prices.csv rate-sheet.xlsx": lambda file: scenarios.load_prices(file, sound_scenario()),
    "history.csv history.xlsx history.parquet loads.xls loads.ods": fit,
    "parts.csv yearless.csv weeks.csv merged.xlsx": fit,
    "trips.csv": lambda file: fit(file, period="1h"),
    "places.csv": lambda file: fit("history.csv", locations=file, markets=1),
    "towns.csv": lambda file: fit(file, markets=2),
    "bids.csv markets.csv": lambda _: scenarios.load_bids(
        "bids.csv", sound_scenario(), markets="markets.csv"
    ),
    "trucks.csv offers.csv": lambda _: plan(),
    "routing/*": lambda _: scenarios.load_routing("routing"),
    "town_*": lambda _: scenarios.load_routing("town_net.tntp"),
    "tolls/*": lambda _: scenarios.load_tolls("tolls"),
    "netpricing.json": scenarios.load_tolls,
    "routes.csv": scenarios.load_robust,
    "times.csv graph.csv": lambda _: scenarios.load_robust(
        "times.csv", graph="graph.csv", origin="A", destination="C"
    ),
    "study.toml": lambda file: plan_cells(read_study(file), None),
    "study/*.json": lambda _: load_study("study"),
    "run.json policy.npz": lambda _: load_run("."),
}


def write_inputs(folder):
    for name, text in TEXTS.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    scenario = scenarios.load(folder / "scenario")
    history = as_export(make_history(scenario, days=10, quotes=True))
    write_csv(history, folder / "history.csv")
    history.to_excel(folder / "history.xlsx", index=False)
    history.to_parquet(folder / "history.parquet")
    with xlsxwriter.Workbook(folder / "merged.xlsx") as book:
        sheet = book.add_worksheet()
        for at, line in enumerate(TEXTS["yearless.csv"].splitlines()):
            sheet.write_row(at, 0, line.split(","))
        sheet.merge_range("A2:A3", "2025-03-03")
        sheet.write_formula("D3", "=1/0", None, "#DIV/0!")
        sheet.write_formula("E3", "=E2", None, "")
    rates = (
        Prices.today(scenario).table(scenario).rename(columns={"rate": "Proposed rate per mile"})
    )
    rates.assign(**{"Period 2 factor": 1.1}).to_excel(folder / "rate-sheet.xlsx", index=False)
    np.savez(folder / "policy.npz", slopes=np.ones((2, 1, 2, 5)), locations=["Inland", "Port"])
    for name in ("loads.xls", "loads.ods"):
        shutil.copy(TESTS / "scenarios" / "tables" / name, folder)
    shutil.copytree(TESTS / "formats" / "1" / "study", folder / "study")


def damaged(data, chance):
    """With some words, lines or bytes changed. An archive is mostly damaged from within."""
    if data.startswith(b"PK") and chance.random() < 0.7:
        return damaged_within(data, chance)
    if b"\x00" in data and chance.random() < 0.7:
        return with_stray_bytes(data, chance)
    for _ in range(chance.choice([1, 1, 1, 2, 4])):
        pattern = chance.choice(
            [rb"[\w.+-]+"] * 5 + [rb"[^,\n=]+", rb".*\n", rb"(?s).", rb"(?s).+"]
        )
        start, end = chance.choice([hit.span() for hit in re.finditer(pattern, data)] or [(0, 0)])
        old = data[start:end]
        new = chance.choice([*JUNK, old * 2, old * 2, old[: chance.randrange(len(old) + 1)]])
        data = data[:start] + new + data[end:]
    return data


def with_stray_bytes(data, chance):
    """At the same length, since a binary format rarely gets past a shift."""
    result = bytearray(data)
    for at in chance.sample([at for at, byte in enumerate(data) if byte], 3):
        result[at] = chance.randrange(256)
    return bytes(result)


def damaged_within(data, chance):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w") as archive:
        parts = [
            name for name in source.namelist() if re.search("sheet1|content|npy|Strings", name)
        ]
        victim = chance.choice(parts)
        for name in source.namelist():
            part = source.read(name)
            archive.writestr(name, damaged(part, chance) if name == victim else part)
    return result.getvalue()


def refusals(file, read, seeds):
    original, count = file.read_bytes(), 0
    for seed in seeds:
        file.write_bytes(damaged(original, random.Random(f"{file.name} {seed}")))
        try:
            read(file)
        except InputError:
            count += 1
        finally:
            file.write_bytes(original)
    return count


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_inputs(folder)
    return folder


@pytest.mark.parametrize("patterns", READERS)
def test_a_damaged_file_gives_a_result_or_a_message(inputs, monkeypatch, patterns):
    monkeypatch.chdir(inputs)
    read = READERS[patterns]
    for pattern in patterns.split():
        files = sorted(Path().glob(pattern))
        assert files
        for file in files:
            read(file)
            assert refusals(file, read, range(TRIALS)), f"no damage to {file} was noticed"
