"""An analyst's way from a messy workbook to a priced bid, in headless Chromium."""

import json
import re
import shutil
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from fleetsim_app import load_run

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
# A first run compiles the simulator.
PATIENCE_MILLISECONDS = 600_000
LANE = "Dallas, TX → Denver, CO"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH")


@pytest.fixture
def app(start_app, tmp_path):
    with start_app(tmp_path) as app:
        yield app


@pytest.fixture
def page(app):
    """The test fails on any error in the page, and on any request to another address."""
    faults, own = [], f"http://127.0.0.1:{app.port}/"
    with sync_playwright() as playwright:
        # Drawing a spinner without a graphics card costs as much as the job that it waits for.
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(
            reduced_motion="reduce"
        )
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(app.address)
        yield page
    assert faults == []


def arrive(page, text):
    """Wait out any job, until the page has this heading."""
    page.get_by_role("heading", name=text).first.wait_for(timeout=PATIENCE_MILLISECONDS)
    page.wait_for_load_state()


def press(page, name, role="button"):
    """By the keyboard, so that everything on the path is shown to take the focus."""
    control = page.get_by_role(role, name=name).first
    expect(control).to_be_enabled()
    control.press("Enter")


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name, "link")
    return download.value.path().read_bytes()


def fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    # Charts and the table of lanes take a moment to follow the window.
    overflow = "document.documentElement.scrollWidth - innerWidth"
    for _ in range(100):
        if (spare := -page.evaluate(overflow)) >= 0:
            break
        page.wait_for_timeout(100)
    page.set_viewport_size({"width": 1280, "height": 800})
    return spare >= 0


def test_the_whole_path(page, app, messy_workbook, answer, tmp_path):
    drop_a_bad_file_and_then_settle_a_doubt(page, messy_workbook)
    cancel_and_then_reload_in_mid_run(page, app)

    flags = ["--cost-per-mile", 1.2, "--vehicles", 8, "--column", "revenue=Amount B"]
    answer("price", messy_workbook, *flags, "--out", "by-command")
    rates = (tmp_path / "by-command/prices.csv").read_bytes()
    assert (app.folder / "run-1/prices.csv").read_bytes() == rates
    prices = pd.read_csv(tmp_path / "by-command/prices.csv", index_col=["origin", "destination"])
    read_the_results(page, prices["rate"]["Dallas, TX", "Denver, CO"])

    find_lanes_by_town_and_state(page)
    change_a_rate_and_price_the_rest_again(page, app, answer)
    use_the_rates(page, app)
    compare_the_two_runs(page)
    offer_the_price_test_for_reading(page)


def drop_a_bad_file_and_then_settle_a_doubt(page, workbook):
    assert fits_a_phone(page)
    page.set_input_files("[type=file]", {"name": "empty.csv", "mimeType": "", "buffer": b"\n"})
    arrive(page, "This file was not read")
    expect(page.get_by_role("alert")).to_contain_text("empty.csv: ")

    page.set_input_files("[type=file]", workbook)
    arrive(page, "A question")
    expect(page.get_by_role("combobox", name="Origin", exact=True)).to_have_value("From")
    assert fits_a_phone(page)
    page.get_by_role("radio", name="Amount B").press("Space")
    press(page, "Use this answer")
    page.get_by_text("If the right columns are marked").wait_for()
    expect(page.locator("th", has_text="Amount B")).to_contain_text("Price per load")
    press(page, "Next: your cost")
    arrive(page, "What does a truck cost")


def cancel_and_then_reload_in_mid_run(page, app):
    def start():
        worker = app.pause_worker()
        press(page, "Price my lanes")
        arrive(page, "Pricing March & April")
        app.step_until(worker, urlsplit(page.url).path, "Fitting")
        return worker

    assert fits_a_phone(page)
    page.get_by_label("Running cost").fill("1.2")
    page.get_by_label("Trucks").fill("8")
    worker = start()
    press(page, "Cancel")
    arrive(page, "What does a truck cost")
    expect(page.get_by_role("status")).to_contain_text("Cancelled")
    expect(page.get_by_label("Trucks")).to_have_value("8")
    assert not worker.is_running()
    assert not (app.folder / "run-1").exists()

    worker = start()
    expect(page.locator(".stages")).to_contain_text(re.compile("Starting.*Reading.*Fitting"))
    page.reload()
    expect(page.locator(".stages")).to_contain_text("Fitting")
    page.goto(app.address)
    press(page, "Watch its progress", "link")
    arrive(page, "Pricing March & April")
    worker.resume()
    arrive(page, "Proposed rates: March & April")


def read_the_results(page, rate):
    expect(page.locator(".headline").first).to_contain_text("95% interval")
    for heading in ("Against the history", "What the gain rests on", "What was read and assumed"):
        expect(page.get_by_role("heading", name=heading).first).to_be_visible()

    link = page.locator("#assumed").get_by_role("link", name="Price sensitivity")
    expect(link).to_have_attribute("href", re.compile("/cost.*#elasticity"))

    bubble = page.locator("figure", has_text="What a truck is worth").locator(".point").first
    bubble.scroll_into_view_if_needed()
    bubble.click(force=True)
    expect(page.get_by_role("dialog")).to_contain_text("A truck here is worth")
    page.keyboard.press("Escape")
    assert fits_a_phone(page)
    press(page, "Yard <img src=x> to Dallas, TX")
    expect(page.get_by_role("dialog")).to_contain_text("Yard <img src=x> → Dallas, TX")
    press(page, "Close")
    press(page, "Dallas, TX to Denver, CO")
    expect(page.locator("dialog .value").first).to_have_text(f"{rate:.2f}")
    press(page, "Change or lock this rate", "link")
    arrive(page, "Change or lock rates")


def change_a_rate_and_price_the_rest_again(page, app, answer):
    field = page.get_by_label(f"Your rate, {LANE}")
    field.fill("3.333")
    with page.expect_response(re.compile("/locks")):
        field.press("Enter")
    page.reload()
    expect(field).to_have_value("3.333")
    expect(page.get_by_label(f"Lock {LANE}")).to_be_checked()
    page.get_by_label("Find a market or lane").fill("yard to dal")
    expect(page.locator("#grid .lane")).to_have_text(["Yard <img src=x> → Dallas, TX"])
    press(page, "See what it costs")
    shown = page.locator("#verdict .value").first.inner_text(timeout=PATIENCE_MILLISECONDS)
    assert fits_a_phone(page)

    run = app.folder / "run-1"
    warm_up = ["--warm-up", load_run(run).summary["warm_up"]]
    paths = re.search(r"same (\d+) draws", page.inner_text("#verdict"))[1]
    sets = ["--prices", run, "--prices", run / "your-rates.csv", "--policy", run]
    compared = answer("evaluate", run / "scenario", *sets, *warm_up, "--replications", paths)
    cost = compared["differences"][0]["cash"]["mean"]
    assert float(shown.replace("−", "-").replace(",", "")) == pytest.approx(cost, abs=0.5)
    assert cost < 0

    press(page, "Price the rest again")
    arrive(page, "Proposed rates: March & April")
    again = load_run(app.folder / "run-2")
    prices = again.prices.table(again.scenario).set_index(["origin", "destination"])
    assert prices["rate"]["Dallas, TX", "Denver, CO"] == 3.333


def use_the_rates(page, app):
    def result_of(folder):
        link = page.locator(f'.receipt [href*="/files/{folder}/"]')
        link.wait_for(timeout=PATIENCE_MILLISECONDS)
        return json.loads((app.folder / folder / "run.json").read_text())["summary"]

    def drop(field, text):
        file = {"name": f"{field}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.set_input_files(f"[name={field}]", file)

    press(page, "Price a bid, or download", "link")
    arrive(page, "Use the rates")
    for name, file in (("The rate sheet", "rate-sheet.xlsx"), ("The report", "report.html")):
        assert downloaded(page, name) == (app.folder / "run-2" / file).read_bytes()

    drop("bids", 'Ref,Leaves,Destination,Theirs\n7,"Dallas, TX","Denver, CO",2900\n')
    press(page, "Price the bid file")
    page.get_by_role("radio", name="Leaves").press("Space")
    press(page, "Price the bid file")
    assert result_of("quote-1")["priced"] == 1
    assert b",3.333," in downloaded(page, "Download bids")
    page.get_by_text("Correct the file's columns").press("Enter")
    page.get_by_label("Price per load").select_option("Theirs")
    press(page, "Price the bid file")
    assert result_of("quote-2")["accept"] == 1

    drop("trucks", 'Truck,Location\nT1,"Dallas, TX"\n')
    drop(
        "loads",
        'Load,Origin,Destination,Status,Revenue\nL1,"Dallas, TX","Denver, CO",Booked,2100\n',
    )
    press(page, "Plan the day")
    assert result_of("plan-1")["trucks"]["haul"] == 1
    press(page, "Design the test")
    assert result_of("trial-1")["weeks"] == 8
    assert (
        downloaded(page, "Download the test's rates")
        == (app.folder / "trial-1/rate-sheet.xlsx").read_bytes()
    )
    assert fits_a_phone(page)
    press(page, "Open the plan", "link")
    arrive(page, "Plan for")
    expect(page.locator("section", has_text="Loads to haul")).to_contain_text("T1")


def compare_the_two_runs(page):
    press(page, "All runs", "link")
    for run in ("run-1", "run-2"):
        page.get_by_label(f"Compare {run}").press("Space")
    press(page, "Compare")
    arrive(page, "Two runs")
    expect(page.locator(".report .headline").first).to_contain_text("run-1")
    expect(page.locator("section", has_text="Where the rates differ")).to_contain_text("3.33")
    expect(page.locator(".report")).to_contain_text("In cash, run-2 earns −")
    assert fits_a_phone(page)


def offer_the_price_test_for_reading(page):
    """This history has no test in it, which only a fit that was given the test can say."""
    press(page, "All runs", "link")
    press(page, "March & April (final).xlsx", "link")
    press(page, "Next: your cost")
    page.get_by_label("Price test").select_option("trial-1")
    page.get_by_label("First day of the test").fill("2026-01-05")
    press(page, "Price with these settings")
    expect(page.get_by_role("alert")).to_contain_text(
        "or correct --trial-start", timeout=PATIENCE_MILLISECONDS
    )


def find_lanes_by_town_and_state(page):
    ends = [("Tracy,CA", "van"), ("Tracy,CA", "reefer"), ("Canton,NC", "van")]
    table = {
        "lanes": [{"origin": at, "destination": "Erie,PA", "equipment": kind} for at, kind in ends],
        "naming": ["origin", "destination", "equipment"],
        "towns": [["Oakland,CA", "Tracy,CA"], ["Tracy City,TN", "Canton,NC"]],
    }
    wanted = {
        "ca": [True, True, True],
        "CA": [True, True, False],
        "tracy": [True, True, False],
        "oakland reefer": [False, True, False],
        "Tracy City to Erie": [False, False, True],
        "Erie to Oakland": [False, False, False],
    }
    search = "([table, query]) => table.lanes.map(laneFinder(table)(query).fits)"
    assert {query: page.evaluate(search, [table, query]) for query in wanted} == wanted
