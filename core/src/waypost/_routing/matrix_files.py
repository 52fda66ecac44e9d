"""Streams a matrix to a CSV or Parquet file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.output import as_csv, csv_cell
from waypost._base.places import label_of
from waypost._files.saved import replacing
from waypost._routing.matrices import Block

NamedBlock = tuple[list[Any], dict[str, NDArray[np.float64]]]


def write(
    path: str | os.PathLike[str], columns: list[Any], results: Iterator[Block], percentiles: Any
) -> None:
    """A row for each pair: origin, destination and cost, or a cost for each percentile."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path} must end in .csv or .parquet.")
    writer = _write_csv if suffix == ".csv" else _write_parquet
    with replacing(path) as stream:
        named = ((rows, _cost_columns(costs, percentiles)) for rows, costs in results)
        writer(stream, [str(label_of(column)) for column in columns], named)


def _cost_columns(costs: NDArray[np.float64], percentiles: Any) -> dict[str, NDArray[np.float64]]:
    if costs.ndim == 2:
        return {"cost": costs}
    listed = percentiles.split(",") if isinstance(percentiles, str) else percentiles
    return {f"cost_p{float(p):g}": layer for p, layer in zip(listed, costs, strict=True)}


def _write_csv(stream: IO[bytes], columns: list[str], results: Iterator[NamedBlock]) -> None:
    def quoted(name: str) -> str:
        return as_csv([[name]])[:-1]

    destinations = [quoted(name) for name in columns]
    for rows, layers in results:
        if stream.tell() == 0:
            stream.write(as_csv([["origin", "destination", *layers]]).encode())
        for index, row in enumerate(rows):
            cells = zip(
                destinations,
                *(map(csv_cell, layer[index].tolist()) for layer in layers.values()),
                strict=True,
            )
            origin = quoted(str(label_of(row)))
            stream.write("".join([f"{origin},{','.join(line)}\n" for line in cells]).encode())


def _write_parquet(stream: IO[bytes], columns: list[str], results: Iterator[NamedBlock]) -> None:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs the package pyarrow. Install it, or write a .csv file."
        ) from None

    def tables() -> Iterator[Any]:
        for rows, costs in results:
            row, column = np.indices((len(rows), len(columns)), np.int32).reshape(2, -1)
            names = [
                pyarrow.array(texts, pyarrow.string())
                for texts in ([str(label_of(r)) for r in rows], columns)
            ]
            layers = {
                name: pyarrow.array(c.ravel(), mask=np.isinf(c.ravel()))
                for name, c in costs.items()
            }
            yield pyarrow.table(
                {"origin": names[0].take(row), "destination": names[1].take(column), **layers}
            )

    made = tables()
    first = next(made)
    with pyarrow.parquet.ParquetWriter(stream, first.schema) as writer:
        writer.write_table(first)
        for table in made:
            writer.write_table(table)
