"""Streams a matrix to a CSV or Parquet file."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.output import as_csv, csv_cell
from waypost._base.places import label_of
from waypost._files.saved import replacing
from waypost._routing.layers import layer_names
from waypost._routing.matrices import Block

NamedBlock = tuple[list[Any], dict[str, NDArray[np.float64]]]


def write(
    path: str | os.PathLike[str],
    rows: list[Any],
    columns: list[Any],
    results: Iterator[Block],
    options: Mapping[str, Any],
) -> None:
    """A row for each pair: origin, destination, and a column for each measure and percentile."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (".csv", ".parquet"):
        raise InputError(f"{path} must end in .csv or .parquet.")
    writer = _write_csv if suffix == ".csv" else _write_parquet
    with replacing(path) as stream:
        writer(stream, [str(label_of(place)) for place in columns], _named(rows, results, options))


def _named(
    rows: list[Any], results: Iterator[Block], options: Mapping[str, Any]
) -> Iterator[NamedBlock]:
    for span, costs in results:
        names = layer_names(options)
        layers = costs.reshape(len(names), *costs.shape[-2:])
        yield [str(label_of(place)) for place in rows[span]], dict(zip(names, layers, strict=True))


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
            origin = quoted(row)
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
            names = [pyarrow.array(texts, pyarrow.string()) for texts in (rows, columns)]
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
