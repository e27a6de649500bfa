"""The JSON instances of Bui, Gendron and Carvalho's netpricing, whose nodes count from 1."""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import BaseModel, Field

from fleetsim import InputError
from fleetsim.fields import RowError
from pricing.tolls import TollArcs, TollDemands, TollProblem
from scenarios.json_files import read_json

_Node = Annotated[int, Field(ge=1, lt=2**31, strict=True)]
_Amount = Annotated[float, Field(ge=0, strict=True)]
_LISTS = {"arcs": "A", "demands": "K"}
_SHAPE = (
    'netpricing JSON is {"problem": {"V": nodes, "A": [{"src", "dst", "cost", "toll"}], '
    '"K": [{"orig", "dest", "demand"}]}}'
)


class _Arc(BaseModel):
    src: _Node
    dst: _Node
    cost: _Amount
    toll: bool


class _Commodity(BaseModel):
    orig: _Node
    dest: _Node
    demand: _Amount


class _Problem(BaseModel):
    V: _Node
    A: list[_Arc] = Field(min_length=1)
    K: list[_Commodity] = Field(min_length=1)


class _File(BaseModel):
    problem: _Problem


def read_netpricing(path: Path) -> TollProblem:
    """Nodes are named by their numbers. A tolled arc's cost is paid by the customer, to nobody."""
    try:
        return _problem(read_json(path, _File, _SHAPE).problem)
    except RowError as error:
        place = f"problem.{_LISTS[error.table]}[{error.index}]"
        raise InputError(f"{place}: {error.problem}", path) from None


def _problem(read: _Problem) -> TollProblem:
    arc_ends = np.array([(arc.src, arc.dst) for arc in read.A])
    pair_ends = np.array([(pair.orig, pair.dest) for pair in read.K])
    for table, ends in (("arcs", arc_ends), ("demands", pair_ends)):
        if ends.max() > read.V:
            fault = f"there is no node {ends.max()}, as V is {read.V}; correct one or the other"
            raise RowError(fault, table, int(ends.max(axis=1).argmax()), None)
    nodes = np.union1d(arc_ends, pair_ends)
    tail, head = np.searchsorted(nodes, arc_ends.T)
    origin, destination = np.searchsorted(nodes, pair_ends.T)
    cost, tolled = np.array([arc.cost for arc in read.A]), np.array([arc.toll for arc in read.A])
    return TollProblem(
        tuple(map(str, nodes.tolist())),
        TollArcs(tail, head, cost, tolled),
        TollDemands(origin, destination, np.array([pair.demand for pair in read.K])),
    )
