"""The pages, opened from disk in headless Chromium."""

import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from scenarios import example

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
LANES = "section:has(h2:text('Lane by lane'))"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def open_report(browser):
    """Opens a folder's report. The test fails on any error in the page, or any request by it."""
    faults, context = [], browser.new_context(offline=True)

    def open_page(folder, width=1280):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert faults == []


@pytest.fixture(scope="module")
def carrier_run(run_of):
    return run_of(replace(example(), elasticity_source="assumed"), method="fluid", replications=4)


def column(page, header):
    at = page.locator(f"{LANES} th").all_text_contents().index(header) + 1
    return page.locator(f"{LANES} td:nth-child({at})").all_text_contents()


def assert_all_drawn(page, charts):
    assert page.locator(".chart").count() == charts
    for chart in page.locator(".chart").all():
        assert chart.locator(".trace path").count() > 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("width", [1280, 360])
def test_the_report_draws_its_charts_within_the_screen(open_report, carrier_run, width):
    folder, explanation = carrier_run
    page = open_report(folder, width)
    assert_all_drawn(page, charts=4)
    gain = page.locator(".headline").first.inner_text()
    assert f"{explanation.result.gain.mean:+,.0f}" in gain
    assert "assumed elasticity" in gain


def test_the_lane_table_sorts_pages_and_searches(open_report, carrier_run):
    page, lanes = open_report(carrier_run[0]), carrier_run[1].lanes
    miles = [f"{length:,.0f}" for length in sorted(lanes["miles"])]
    page.click(f"{LANES} th:has-text('Miles')")
    assert column(page, "Miles") == miles[:10]
    page.click(f"{LANES} button:text('Next')")
    assert column(page, "Miles") == miles[10:20]
    page.click(f"{LANES} th:has-text('Miles')")
    assert column(page, "Miles") == miles[::-1][:10]

    ends = set(lanes.iloc[0][["origin", "destination"]])
    page.fill(f"{LANES} input", " ".join(ends).upper())
    assert {*column(page, "Origin"), *column(page, "Destination")} == ends
    page.fill(f"{LANES} input", "cut pays")
    assert {reason[:5] for reason in column(page, "Why")} == {"Down:"}
    page.fill(f"{LANES} input", "Atlantis")
    assert "No match" in page.inner_text(f"{LANES} .pager")


def test_hostile_names_are_shown_and_not_run(open_report, hostile_run):
    folder, explanation = hostile_run
    page, names = open_report(folder), set(explanation.result.scenario.locations.names)
    assert_all_drawn(page, charts=5)
    markets = page.locator("section:has(h2:text('Market by market')) td:first-child")
    assert set(markets.all_text_contents()) == names
    on_maps = page.locator(".textpoint text").all_text_contents()
    assert on_maps
    assert all(any(name.startswith(text.rstrip("…")) for name in names) for text in on_maps)
    assert "</script>" in page.inner_text("h1")
    assert page.evaluate("window.hacked") is None
    assert page.locator("img").count() == 0


def test_the_comparison_names_the_winner_and_the_lanes_that_differ(
    open_report, cli, shuttle_run, tmp_path
):
    folder = shuttle_run[0]
    (tmp_path / "<b>new.csv").write_text(
        "origin,destination,rate\nPort,Inland,2.5\nInland,Port,2\n"
    )
    prices = ["--prices", "today", "--prices", "<b>new.csv", "--prices", "today"]
    cli("evaluate", folder / "scenario", *prices, "--replications", 10, "--out", "comparison")
    page = open_report(tmp_path / "comparison", width=360)
    assert_all_drawn(page, charts=3)
    assert "<b>new.csv" in page.locator(".headline").first.inner_text()
    differing = page.locator("section:has(h2:text('Where the rates differ')) td")
    assert differing.all_text_contents() == ["Port", "Inland", "2.00", "2.50"]
