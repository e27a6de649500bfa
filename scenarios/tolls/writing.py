"""A toll problem into a folder that reads back as the same problem."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from fleetsim import InputError
from pricing.tolls import TollProblem
from scenarios.tables import place_key, write_folder


def save_tolls(problem: TollProblem, folder: str | os.PathLike[str]) -> None:
    """Write a toll folder, replacing any problem that is there and leaving other files."""
    names = np.array(problem.nodes, dtype=object)
    seen = {""}
    for name in names:
        if place_key(name) in seen:
            raise InputError(f"a file could not tell the node '{name}' from others; rename it")
        seen.add(place_key(name))
    arcs, demands, levels = problem.arcs, problem.demands, problem.levels
    ends = problem.arc_table()
    pairs = {"origin": names[demands.origin], "destination": names[demands.destination]}
    tables = {
        "arcs": ends.assign(cost=arcs.cost, tolled=arcs.tolled, operating_cost=arcs.operating_cost),
        "demands": pd.DataFrame({**pairs, "volume": demands.volume}),
        "levels": ends.iloc[levels.arc].assign(
            capacity=levels.capacity, fixed_cost=levels.fixed_cost
        ),
    }
    write_folder(Path(folder), tables)
