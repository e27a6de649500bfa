"""A routing problem into a folder that reads back as the same problem."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim import InputError
from pricing.routing import RoutingArcs, RoutingDemands, RoutingProblem
from scenarios.folder.schema import CURVES, SHAPE_COLUMNS
from scenarios.routing import schema
from scenarios.tables import place_key, write_folder


def save_routing(problem: RoutingProblem, folder: str | os.PathLike[str]) -> None:
    """Write a routing folder, replacing any problem that is there and leaving other files."""
    keys = pd.Index(map(place_key, problem.nodes))
    if (clash := keys.duplicated() | (keys == "")).any():
        raise InputError(
            f"the node '{problem.nodes[int(clash.argmax())]}' could not be read back, since "
            "case, spacing and punctuation do not count in files; give it a name of its own"
        )
    for pair, revenue in enumerate(problem.demands.revenue):
        if revenue:
            raise InputError(
                f"{problem.pair_label(pair)} has its own revenue function, which no file can hold; "
                "keep the problem in Python, or give the pair a line or a named curve"
            )
    write_folder(Path(folder), _tables(problem))


def _tables(problem: RoutingProblem) -> dict[str, pd.DataFrame]:
    arcs, demands, steps = problem.arcs, problem.demands, problem.steps
    arc_ends = _ends(problem, arcs, "arc", arcs.names)
    arc_table = arc_ends.assign(cost=arcs.cost, capacity=arcs.capacity)
    if arcs.extra_capacity.any():
        arc_table = arc_table.assign(extra_capacity=arcs.extra_capacity, extra_cost=arcs.extra_cost)
    if not np.isnan(arcs.time).all():
        arc_table = arc_table.assign(time=arcs.time)
    demand_table = _ends(problem, demands, "service", demands.services).assign(**_curves(demands))
    on_arcs = np.union1d(arcs.origin, arcs.destination)
    terminals = [problem.nodes[node] for node in on_arcs if not problem.through[node]]
    return {
        "arcs": arc_table,
        "demands": demand_table.dropna(axis=1, how="all"),
        "steps": arc_ends.iloc[steps.arc].assign(above=steps.above, cost=steps.cost),
        "nodes": pd.DataFrame({"node": terminals, "through": False}),
    }


def _curves(demands: RoutingDemands) -> dict[str, Any]:
    columns = {name: getattr(demands, name) for name in schema.LINE_NUMBERS + schema.CURVE_NUMBERS}
    names = np.array(CURVES, dtype=object)[demands.curve]
    columns["curve"] = pd.Series(names).where(~np.isnan(demands.price))
    for kind, name in SHAPE_COLUMNS.items():
        columns[name] = np.where(demands.curve == kind, demands.shape, np.nan)
    return columns | {name: getattr(demands, name) for name in schema.LIMITS}


def _ends(
    problem: RoutingProblem,
    rows: RoutingArcs | RoutingDemands,
    heading: str,
    names: tuple[str, ...],
) -> pd.DataFrame:
    """The columns that name each row. Rows that nothing tells apart get numbers."""
    nodes = np.array(problem.nodes, dtype=object)
    ends = pd.DataFrame(
        {"origin": nodes[rows.origin], "destination": nodes[rows.destination], heading: names}
    )
    numbers = (ends.groupby(list(ends.columns)).cumcount() + 1).astype(str)
    numbered = (ends[heading] + " " + numbers).str.strip()
    ends[heading] = numbered.where(ends.duplicated(keep=False), ends[heading])
    return ends if (ends[heading] != "").any() else ends.drop(columns=heading)
