"""A folder's `report.html`, as part of the page. So the page says what the report says."""

import html
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from markupsafe import Markup

from fleetsim_app.reports.frame import Headline

REPORT_FILE = "report.html"

# The list of runs reads no further, since a report is some megabytes long.
_TOP_LETTERS = 50_000
# The report escapes all its text, so these tags can only be its own.
_BODY = re.compile(r"<main>(.*?)<footer>", re.DOTALL)
_TITLE = re.compile(r"<h1>(?:[^:<]*: )?(.*?)</h1>", re.DOTALL)
_HEADLINE = re.compile(
    r'<div class="label">([^<]*)</div>\s*<div class="value">([^<]*)</div>\s*'
    r'<div class="note">([^<]*)</div>'
)


@dataclass(frozen=True)
class ReportTop:
    """The `name` under which a result was reported, and its large figures."""

    name: str
    headlines: tuple[Headline, ...]


def report_body(folder: Path) -> Markup:
    """The headlines, notices and sections, for the report's script to draw. Empty if it is lost."""
    found = _BODY.search(_text(folder))
    return Markup(found[1] if found else "")


def report_top(folder: Path) -> ReportTop:
    """A folder whose report is lost still has a name."""
    try:
        return _top(folder, (folder / REPORT_FILE).stat().st_mtime_ns)
    except OSError:
        return ReportTop(folder.name, ())


@lru_cache(maxsize=1024)
def _top(folder: Path, _written: int) -> ReportTop:
    body = _text(folder, _TOP_LETTERS)
    title = _TITLE.search(body)
    headlines = (Headline(*map(html.unescape, parts)) for parts in _HEADLINE.findall(body))
    return ReportTop(html.unescape(title[1]) if title else folder.name, tuple(headlines))


def _text(folder: Path, most_letters: int = -1) -> str:
    path = folder / REPORT_FILE
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(most_letters)
