"""Query time by Dijkstra rank."""

from __future__ import annotations

from itertools import cycle

from matplotlib.figure import Figure

from waypost import Comparison, InputError
from waypost_maps._canvas import COLOURS, Target, finish, plain


def draw_ranks(comparison: Comparison, path: Target = None) -> Figure:
    """Plots the result of `waypost.compare(..., by_rank=True)`."""
    ranked = [row for row in comparison.rows if row.rank]
    if not ranked:
        raise InputError("This comparison has no ranks. Make it with by_rank=True.")
    figure = Figure(figsize=(8, 5), dpi=120, layout="constrained")
    axes = figure.subplots()
    for name, colour, marker in zip(
        dict.fromkeys(row.strategy for row in ranked), cycle(COLOURS), cycle("os^Dv")
    ):
        ranks, times = zip(
            *((row.rank, row.median_ms) for row in ranked if row.strategy == name), strict=True
        )
        axes.plot(ranks, times, color=colour, marker=marker, label=plain(name))
    axes.set_xscale("log", base=2)
    axes.set(
        yscale="log", xlabel="Dijkstra rank of the destination", ylabel="median query time, ms"
    )
    axes.grid(color="#e4e4e4")
    axes.legend(frameon=False)
    return finish(figure, path)
