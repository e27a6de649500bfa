"""The frame of every report: headline figures, then sections of text, charts and tables.

The page is one file with everything inline. All text is escaped, and table cells are set as
text by the page's script, so names from users' files stay names. Plotly reads a little HTML in
its labels: pass names through `label` first.
"""

import html
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

BLUE, ORANGE, GREEN, PURPLE, RED, GREY = PALETTE = (
    "#2166ac",
    "#d9701a",
    "#1b8a5a",
    "#7b52ab",
    "#b2182b",
    "#8b95a1",
)
_TITLE_HEIGHT = 120


@dataclass(frozen=True)
class Headline:
    """One large figure at the top of the page."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """A Plotly figure, or its dict. Charts that are not `wide` sit two to a row.

    One with an `aspect` (width over height) keeps that shape on any screen, whatever `height` says.
    """

    title: str
    figure: Any
    caption: str = ""
    wide: bool = False
    height: int = 340
    aspect: float | None = None

    def plotly(self) -> "Figure":
        """The chart on its own, with its title."""
        from plotly.graph_objects import Figure

        return Figure(_payload(self)).update_layout(
            title_text=label(self.title),
            template="plotly_white",
            colorway=PALETTE,
            height=None if self.aspect else self.height + _TITLE_HEIGHT,
        )


@dataclass(frozen=True, eq=False)
class Table:
    """A table that sorts, and that searches and pages once it is long.

    `formats` gives a number column its style: `"2"` for two decimals, `"1%"` for a share shown as
    a percentage with one, and a leading `+` to show the sign. `"figure"` lines up a column of
    numbers that are already text, such as estimates with their margins. `"note"` sets the last
    column on a line of its own under each row.
    """

    rows: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""
    page_rows: int = 20


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A string is a paragraph."""

    title: str
    blocks: Sequence[str | Chart | Table]


def label(name: object) -> str:
    """A name as Plotly must be given it to show it unchanged."""
    return html.escape(str(name), quote=False)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A result's page. `notices` are the caveats that a reader must see beside the headlines."""

    title: str
    subtitle: str
    headlines: Sequence[Headline]
    sections: Sequence[Section]
    notices: Sequence[str] = ()

    def html(self) -> str:
        """The whole page, which needs no network."""
        return _page().render(
            **vars(self), palette=PALETTE, plotly=get_plotlyjs(), version=version("fleetsim")
        )

    def save(self, file: str | PathLike[str]) -> None:
        Path(file).write_text(self.html(), encoding="utf-8")

    def figures(self) -> dict[str, "Figure"]:
        """Each chart as a Plotly figure, by its title."""
        blocks = (block for section in self.sections for block in section.blocks)
        return {block.title: block.plotly() for block in blocks if isinstance(block, Chart)}

    def __repr__(self) -> str:
        return f"<Report: {self.title}>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 40rem; border: 0"
        return f'<iframe srcdoc="{html.escape(self.html())}" style="{style}"></iframe>'


@cache
def _page() -> Template:
    environment = Environment(
        loader=PackageLoader("fleetsim_app.reports", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.filters["payload"] = _payload
    return environment.get_template("page.html")


def _payload(block: Chart | Table) -> Any:
    if isinstance(block, Chart):
        figure = json.loads(to_json_plotly(block.figure))
        # The page's script supplies the look that all charts share.
        figure.setdefault("layout", {}).pop("template", None)
        return figure
    columns = [
        {
            "name": str(name),
            "numeric": values.dtype.kind in "iuf",
            "format": block.formats.get(str(name), "2" if values.dtype.kind == "f" else "0"),
        }
        for name, values in block.rows.items()
    ]
    rows = json.loads(block.rows.to_json(orient="values", double_precision=6))
    return {"columns": columns, "rows": rows, "pageRows": block.page_rows}
