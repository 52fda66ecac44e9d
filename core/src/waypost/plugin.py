"""What a plugin builds on, besides `waypost.contracts`. docs/plugins.md is the guide."""

from waypost._forward_star import (
    forward_star,
    graph_of_locations,
    int32s,
    int64s,
    ranges,
    reverse,
    tails,
    to_numpy,
)
from waypost._graph_solver import GraphSolver
from waypost._hookspecs import hookimpl
from waypost._kernels.heap import Heap
from waypost._labels import Labels
from waypost._link import lazy_names, link
from waypost._model import MAX_COST, Model, Path, Terminal, View
from waypost._offers import Command, Option, Reader, Strategy
from waypost._places import great_circle, in_space, position_columns, suggest
from waypost._preparation import TreeSearch, Workshop, key_of
from waypost._report import LoadReport
from waypost._solver import Query, Setup, Solver
from waypost._source import Source
from waypost._static import StaticModel
from waypost._table import Table, fold, read_table

__all__ = [
    "MAX_COST",
    "Command",
    "GraphSolver",
    "Heap",
    "Labels",
    "LoadReport",
    "Model",
    "Option",
    "Path",
    "Query",
    "Reader",
    "Setup",
    "Solver",
    "Source",
    "StaticModel",
    "Strategy",
    "Table",
    "Terminal",
    "TreeSearch",
    "View",
    "Workshop",
    "fold",
    "forward_star",
    "graph_of_locations",
    "great_circle",
    "hookimpl",
    "in_space",
    "int32s",
    "int64s",
    "key_of",
    "lazy_names",
    "link",
    "position_columns",
    "ranges",
    "read_table",
    "reverse",
    "suggest",
    "tails",
    "to_numpy",
]
