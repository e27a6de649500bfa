"""The one reader of tables as people save them, and the one writer of CSV files.

Declare the columns, then read a path or a DataFrame:

    ARCS = (Column("origin", "text"), Column("cost", minimum=0), Column("capacity", default=inf))
    arcs = read_table(find_table(folder, "arcs"), ARCS)
    arcs["cost"]                                    # a checked NumPy array
    raise arcs.error(3, "cost", "... ; do this")    # names the file, spreadsheet row and header
"""

from scenarios.tables.columns import DESTINATION, ORIGIN, Column, header_key
from scenarios.tables.doubts import Doubt, DoubtError
from scenarios.tables.folders import write_folder
from scenarios.tables.grid import Source, find_optional_table, find_table, read_text
from scenarios.tables.names import index_places, place_key, suggestion
from scenarios.tables.options import ReadOptions
from scenarios.tables.sheet import Sheet, read_sheet
from scenarios.tables.table import (
    Notify,
    Table,
    parse_table,
    read_headerless,
    read_numbers,
    read_table,
)
from scenarios.tables.writing import write_csv

__all__ = [
    "DESTINATION",
    "ORIGIN",
    "Column",
    "Doubt",
    "DoubtError",
    "Notify",
    "ReadOptions",
    "Sheet",
    "Source",
    "Table",
    "find_optional_table",
    "find_table",
    "header_key",
    "index_places",
    "parse_table",
    "place_key",
    "read_headerless",
    "read_numbers",
    "read_sheet",
    "read_table",
    "read_text",
    "suggestion",
    "write_csv",
    "write_folder",
]
