"""The guards, and jobs that end badly, on a server that the tests start."""

import json
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from fleetsim_app.web import settings
from fleetsim_app.web.guards import MAX_UPLOAD_BYTES

STORED_RUN = Path(__file__).parents[2] / "formats" / "1" / "run"
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    shutil.copytree(STORED_RUN, home / "kept" / "earlier")
    (home / "private.txt").write_text("not the page's")
    return home


@pytest.fixture(scope="module")
def app(start_app, home):
    with start_app(home) as app:
        yield app


@pytest.fixture(scope="module")
def history(loads):
    rows = (f'{day},"{origin}","{end}",{miles},{price}' for day, origin, end, miles, price in loads)
    return "\n".join(["Date,Origin,Destination,Miles,Revenue", *rows]).encode()


def drop(app, name, content):
    return app.finish(app.post("/histories", history=(name, content)))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_listens_on_loopback_alone(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    listening = [tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN]
    assert listening == [("127.0.0.1", app.port)]
    assert app.address.startswith(f"http://127.0.0.1:{app.port}/?token=")


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9"])
@pytest.mark.parametrize(
    "request_line",
    [
        "GET /",
        "GET /runs/earlier",
        "GET /files/earlier/prices.csv",
        "GET /static/site.js",
        "GET /nowhere",
        "POST /histories/made-up",
    ],
)
def test_nothing_is_given_without_the_token(app, request_line, query):
    answer = app.send(*f"{request_line}{query}".split())
    assert answer.status == 403
    assert app.token not in answer.text + str(answer.headers)


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "localhost:{port}", 200),
        ("Host", "rates.example:{port}", 403),
        ("Host", "127.0.0.1.rates.example:{port}", 403),
        ("Host", "127.0.0.1", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
        ("Origin", "http://rates.example", 403),
        ("Origin", "http://127.0.0.1", 403),
        ("Origin", "null", 403),
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(app, header, value, status):
    headers = {header: value.format(port=app.port)}
    assert app.send("GET", app.signed("/"), headers=headers).status == status
    posted = app.send("POST", app.signed("/histories"), headers=headers)
    assert posted.status == (303 if status == 200 else 403)


def test_pages_forbid_other_scripts_frames_and_caches(app):
    headers = app.get("/runs/earlier").headers
    assert "default-src 'self';" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert (headers["Cache-Control"], headers["Referrer-Policy"]) == ("no-store", "same-origin")


def test_an_upload_over_the_limit_is_refused_before_any_of_it_is_sent(app):
    size = {"Content-Length": str(MAX_UPLOAD_BYTES + 1)}
    assert app.send("POST", app.signed("/histories"), headers=size).status == 413
    assert "up to 1 GB" in app.get("/").text


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../../private.txt", "private.txt"),
        ("C:\\Users\\me\\..\\loads.csv", "loads.csv"),
        ("--policy=x.csv", "--policy=x.csv"),
        (".app.json", "app.json"),
        ("..", "file"),
        ("NUL.csv", "_NUL.csv"),
        ("東" * 200 + ".csv", "東" * 40 + ".csv"),
    ],
)
def test_a_file_stays_in_its_folder_whatever_it_is_called(app, home, history, given, kept):
    page = drop(app, given, history)
    assert (app.folder / "uploads" / Path(page.path).name / kept).read_bytes() == history
    assert sorted(path.name for path in home.iterdir()) == ["kept", "private.txt"]
    assert (home / "private.txt").read_text() == "not the page's"


@pytest.mark.parametrize(
    "path",
    [
        "/files/earlier/../../private.txt",
        "/files/earlier/..%2F..%2Fprivate.txt",
        "/files/earlier/..%5C..%5Cprivate.txt",
        "/files/earlier/link.txt",
        "/files/earlier/.fleetsim-files",
        "/files/earlier/%00",
        "/files/earlier/scenario",
        "/runs/..",
        "/runs/linked",
        "/runs/earlier/lanes",
        "/histories/..",
        "/static/../guards.py",
    ],
)
def test_nothing_outside_the_folder_is_read(app, home, path):
    links = {
        app.folder / "earlier/link.txt": home / "private.txt",
        app.folder / "linked": STORED_RUN,
    }
    for link, target in links.items():
        link.symlink_to(target)
    try:
        assert app.get(path).status == 404
        assert "linked" not in app.get("/").text
    finally:
        for link in links:
            link.unlink()


def test_an_upload_is_never_run_and_only_the_forms_own_flags_are_passed(app, home, history):
    code = f"open({str(home / 'ran')!r}, 'w')\ndef policy(state): pass\n".encode()
    script = f"uploads/{Path(drop(app, 'policy.py', code).path).name}/policy.py:policy"
    upload = drop(app, "loads.csv", history).path
    fields = {"cost": "1.2", "policy": script, "out": "../out", "seed": f"1 --policy={script}"}
    page = app.finish(app.post(f"{upload}/cost", fields))
    assert "Invalid value for '--seed'" in page.text
    state = json.loads((app.folder / "uploads" / Path(upload).name / ".app.json").read_text())
    assert state["settings"].keys() == {"cost", "seed"}
    assert app.post(f"{upload}/cost", {"cost": "1.2", "trial": ".."}).status == 404
    assert sorted(path.name for path in home.iterdir()) == ["kept", "private.txt"]


def test_names_stay_text(app, history):
    marked = history.replace(b"Miles", MARKUP.encode()).replace(b"Denver", b"{{ 7*7 }}<script>")
    page = drop(app, "a&b.csv", marked)
    assert MARKUP in page.text
    assert "{{ 7*7 }}<script>" in page.text
    assert not re.search(rb"<img src=x|<script>", page.body)
    assert b"<img" not in app.get("/runs/earlier/market?market=%3Cimg%3E").body


def test_a_bad_file_gets_the_commands_message_and_the_settings_stay(app, cli, history):
    upload = drop(app, "loads.csv", history).path
    refused = app.finish(app.post(f"{upload}/cost", {"cost": "1.37", "vehicles": "-4"}))
    Path("loads.csv").write_bytes(history)
    said = cli("price", "loads.csv", "--cost-per-mile=1.37", "--vehicles=-4").stderr
    assert said.rpartition("Error: ")[2].strip() in refused.text

    Path("bad.xlsx").write_bytes(b"PK\x03\x04 cut short")
    said = cli("price", "bad.xlsx", "--cost-per-mile=1").stderr.rpartition("Error: ")[2].strip()
    assert f">{said}<" in drop(app, "bad.xlsx", Path("bad.xlsx").read_bytes()).text
    mended = drop(app, "loads.csv", history).path
    assert 'value="1.37"' in app.get(f"{mended}/cost").text


def test_a_doubt_about_dates_is_a_question(app):
    rows = [f"0{month}/0{day}/2025,A,B,100,250" for month in (1, 2) for day in (3, 4, 5)]
    page = drop(app, "loads.csv", "\n".join(["Date,From,To,Miles,Revenue", *rows]).encode())
    assert "have the day or the month first?" in page.text
    fields = {"answer-1": "--day-first", "action": "continue"}
    assert app.finish(app.post(page.path, fields)).path == f"{page.path}/cost"


def test_the_columns_in_doubt_are_shown_first(app):
    rows = [f"2025-03-1{day},A,B,100,25{day},31{day}" for day in range(6)]
    page = drop(
        app, "loads.csv", "\n".join(["Date,From,To,Miles,Amount A,Amount B", *rows]).encode()
    )
    marked = re.findall(r'"tag">([^<]*)</span>([^<]*)', page.text)
    assert marked[:3] == [("In doubt", "Amount A"), ("In doubt", "Amount B"), ("Date", "Date")]


def test_a_run_of_the_first_release_opens(app):
    assert "/runs/earlier?" in app.get("/").text
    for screen in ("", "/rates", "/use"):
        assert app.get(f"/runs/earlier{screen}").status == 200
    lanes = json.loads(app.get("/runs/earlier/lanes").body)["lanes"]
    assert len(lanes) == len((STORED_RUN / "scenario/lanes.csv").read_text().splitlines()) - 1
    rates = app.get("/files/earlier/prices.csv")
    assert rates.body == (STORED_RUN / "prices.csv").read_bytes()
    assert rates.headers["Content-Disposition"] == "attachment; filename=earlier-prices.csv"


def test_a_market_names_the_towns_that_it_takes_in(app):
    run = shutil.copytree(STORED_RUN, app.folder / "grouped")
    (run / "scenario/markets.csv").write_text("place,market\nPort,Port\nQuay,Port\nFarm,Inland\n")
    towns = json.loads(app.get("/runs/grouped/lanes").body)["towns"]
    assert towns == [["Quay", "Port"], ["Farm", "Inland"]]
    details = app.get("/runs/grouped/market?market=Port").text
    assert "Quay" in details
    assert "Farm" not in details


def test_a_killed_job_leaves_the_server_up_and_earlier_runs_whole(app, history):
    upload, before = drop(app, "loads.csv", history).path, contents(app.folder / "earlier")
    worker = app.pause_worker()
    job = app.post(f"{upload}/cost", {"cost": "1.25"})
    app.step_until(worker, job.path, "Fitting")
    worker.kill()
    page = app.finish(job)
    assert "stopped from outside" in page.text
    assert 'value="1.25"' in page.text
    assert not list(app.folder.glob("run-*"))
    assert contents(app.folder / "earlier") == before
    assert "Check the columns" in drop(app, "loads.csv", history).text


def test_stopping_the_server_stops_its_jobs_and_leaves_no_scratch(start_app, tmp_path):
    shutil.copytree(STORED_RUN, tmp_path / "kept" / "earlier")
    with start_app(tmp_path) as app:
        worker = app.pause_worker()
        assert app.post("/runs/earlier/again").path.startswith("/jobs/")
    assert app.process.returncode == 0
    assert not worker.is_running()
    assert sorted(path.name for path in app.folder.iterdir()) == ["earlier", "uploads"]


def test_every_setting_is_a_flag_of_price(cli):
    offered = {setting.name for setting in settings.ALL}
    flags = set(re.findall(r"(?:^  |/ )--([\w-]+)", cli("price", "--help").stdout, re.MULTILINE))
    assert {*offered, *settings.COSTS.values()} <= flags


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("app", "--no-browser", "--port", taken.getsockname()[1])
    assert done.returncode == 2
    assert "give another --port" in done.stderr


def test_other_commands_do_not_load_the_server():
    check = "import sys, fleetsim_app.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", check], text=True).split()
    assert "fleetsim_app.commands.app" in loaded
    assert not {"flask", "waitress", "fleetsim_app.web"} & set(loaded)
