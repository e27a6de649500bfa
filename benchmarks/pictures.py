"""The PNG files of the docs. `python -m benchmarks.pictures` redraws the README's."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Page, sync_playwright
from plotly.graph_objects import Figure

from benchmarks.common import command

IMAGES = Path(__file__).parents[1] / "docs" / "images"


@contextmanager
def _photographed(path: Path, width: int, height: int) -> Iterator[Page]:
    """Needs Chromium, either on the path or installed by Playwright."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        yield page
        page.screenshot(path=path)


def save_picture(figure: Figure, path: Path, width: int = 860, height: int = 600) -> None:
    html = figure.to_html(config={"staticPlot": True}, default_height=f"{height - 20}px")
    with _photographed(path, width, height) as page:
        page.set_content(html)


def demo_report() -> None:
    with TemporaryDirectory() as run, _photographed(IMAGES / "report.png", 1100, 1196) as page:
        command("demo", "--out", run)
        page.goto(Path(run, "report.html").as_uri())
        page.wait_for_timeout(2000)  # Charts are drawn after the page has loaded.


if __name__ == "__main__":
    demo_report()
