"""The parts of an XLSX archive as XML, and the few things that are done to their elements."""

import math
import posixpath
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.dom.minidom import Element, Text, parseString
from xml.sax.saxutils import escape
from zipfile import ZipFile

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_rowcol_to_cell

WORKBOOK_PART = "xl/workbook.xml"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Area(NamedTuple):
    """A rectangle of cells. Rows and columns count from 0, and the last ones are in it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, element: Element, attribute: str = "ref") -> "Area":
        """The cell, such as B2, or the range, such as A1:D9, that an element refers to."""
        corners = element.getAttribute(attribute).replace("$", "").split(":")
        if not all(re.fullmatch(r"[A-Z]{1,3}\d+", corner) for corner in corners):
            raise ValueError("an element does not say where it is")
        return cls(*xl_cell_to_rowcol(corners[0]), *xl_cell_to_rowcol(corners[-1]))

    def overlaps(self, other: "Area") -> bool:
        across = self.left <= other.right and other.left <= self.right
        return across and self.top <= other.bottom and other.top <= self.bottom

    def __str__(self) -> str:
        corners = (self.top, self.left), (self.bottom, self.right)
        return ":".join(xl_rowcol_to_cell(*corner) for corner in corners)


def parsed(book: ZipFile, part: str) -> Element:
    root = parseString(book.read(part)).documentElement
    assert root is not None
    return root


def linked_part(book: ZipFile, owner: str, element: Element) -> str:
    """The part of the archive that an element of the part `owner` points to."""
    [link] = [value for key, value in element.attributes.items() if key.endswith(":id")]
    folder, name = posixpath.split(owner)
    links = find_all(parsed(book, f"{folder}/_rels/{name}.rels"), "Relationship")
    [target] = [each.getAttribute("Target") for each in links if each.getAttribute("Id") == link]
    return posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")


def find_all(parent: Element, *path: str) -> list[Element]:
    """The elements at the end of a path of names, whatever their prefix."""
    found = [parent]
    for name in path:
        nodes = (node for element in found for node in element.childNodes)
        found = [node for node in nodes if isinstance(node, Element) and node.localName == name]
    return found


def text_in(parent: Element, *path: str) -> str:
    """The text of the elements at the end of a path, joined."""
    nodes = (node for element in find_all(parent, *path) for node in element.childNodes)
    return "".join(node.nodeValue or "" for node in nodes)


def add_child(parent: Element, tag: str, text: str = "", /, **attributes: str) -> Element:
    document = parent.ownerDocument
    assert document is not None
    child = document.createElementNS(parent.namespaceURI, _qualified(parent, tag))
    for key, value in attributes.items():
        child.setAttribute(key, value)
    if text:
        child.appendChild(document.createTextNode(text))
    parent.appendChild(child)
    return child


def add_header(row: Element, column: int, text: str, **attributes: str) -> None:
    """Put a cell of text at the end of a row."""
    place = xl_rowcol_to_cell(int(row.getAttribute("r")) - 1, column)
    cell = add_child(row, "c", r=place, t="inlineStr", **attributes)
    add_child(add_child(cell, "is"), "t", _NOT_IN_XML.sub("", text))


def add_values(row: Element, first: int, values: Sequence[object]) -> None:
    """Put text and numbers at the end of a row, from column `first`. Anything else is a blank.

    They go in as finished markup, since making an element of each would take most of a run's time.
    """
    number, cells = row.getAttribute("r"), []
    c, inline, t, v = (_qualified(row, tag) for tag in ("c", "is", "t", "v"))
    for column, value in enumerate(values, first):
        start = f'<{c} r="{xl_col_to_name(column)}{number}"'
        if isinstance(value, str) and value:
            # An inline string is never a formula.
            text = escape(_NOT_IN_XML.sub("", value))
            cells.append(f'{start} t="inlineStr"><{inline}><{t}>{text}</{t}></{inline}></{c}>')
        elif isinstance(value, float) and math.isfinite(value):
            cells.append(f"{start}><{v}>{value!r}</{v}></{c}>")
    markup = _Markup()
    markup.data = "".join(cells)
    row.appendChild(markup)


def has_added_values(row: Element) -> bool:
    return isinstance(row.lastChild, _Markup)


def _qualified(parent: Element, tag: str) -> str:
    return f"{parent.prefix}:{tag}" if parent.prefix else tag


class _Markup(Text):
    def writexml(self, writer: Any, indent: str = "", addindent: str = "", newl: str = "") -> None:
        writer.write(self.data)
