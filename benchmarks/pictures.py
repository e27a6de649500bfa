"""Plotly figures as the PNG files of the docs."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright
from plotly.graph_objects import Figure


def save_picture(figure: Figure, path: Path, width: int = 860, height: int = 600) -> None:
    """Needs Chromium, either on the path or installed by Playwright."""
    html = figure.to_html(config={"staticPlot": True}, default_height=f"{height - 20}px")
    path.parent.mkdir(parents=True, exist_ok=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_content(html)
        page.screenshot(path=path)
