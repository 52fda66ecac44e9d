"""Large matrices: in blocks of rows, on an executor, and streamed to a file."""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.output import as_csv, csv_cell
from waypost._base.progress import Progress
from waypost._files.saved import replacing
from waypost._solving.solver import Query

if TYPE_CHECKING:
    from waypost._routing.router import Router

Block = tuple[list[Any], NDArray[np.float64]]
NamedBlock = tuple[list[Any], dict[str, NDArray[np.float64]]]
_CELLS_PER_BLOCK = 1 << 20
_LEAST_BLOCKS = 32
_BLOCKS_IN_FLIGHT = 64
_WAIT_SECONDS = 0.05
# In a worker process: the matrix in progress, so that its router is unpacked once.
_received: dict[str, tuple[Router, Query]] = {}


def check_it_fits(cells: int) -> None:
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return
    if 8 * cells > memory / 2:
        raise InputError(
            f"This matrix needs {8 * cells / 1e9:,.1f} GB, more than half of this machine's memory. "
            "Stream it to a file with router.write_matrix(path, ...) or `waypost matrix --output`."
        )


def blocks(
    router: Router,
    rows: list[Any],
    columns: list[Any],
    query: Query,
    executor: Any,
    progress: Progress,
) -> Iterator[Block]:
    """Origins and their costs, in order, with only so many blocks in memory at once."""
    size = max(1, min(_CELLS_PER_BLOCK // max(len(columns), 1), -(-len(rows) // _LEAST_BLOCKS)))
    parts = [rows[start : start + size] for start in range(0, len(rows), size)] or [[]]
    if executor is None:
        results: Iterator[Any] = (_block(router, query, part, columns) for part in parts)
    else:
        submit = partial(_submitter(router, query, executor), columns=columns)
        results = _in_order(submit, parts, query)
    done = 0
    for part, costs in zip(parts, results, strict=True):
        done += len(part)
        progress("matrix rows", done, len(rows))
        yield part, costs


def _submitter(router: Router, query: Query, executor: Any) -> Callable[..., Any]:
    if isinstance(executor, ThreadPoolExecutor):
        return partial(executor.submit, partial(_block, router, query))
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}."
        )
    # Another process shares neither the clock nor the event, so this one watches them.
    packed = os.urandom(8).hex(), pickle.dumps((router, Query(query.options, query.limit)))
    if hasattr(executor, "scatter"):
        # Dask keeps scattered data on every worker, so one that dies takes no only copy with it.
        (packed,) = executor.scatter([packed], broadcast=True, hash=False)
        return partial(executor.submit, _block_on_worker, packed, pure=False)
    return partial(executor.submit, _block_on_worker, packed)


def _in_order(
    submit: Callable[[list[Any]], Any], parts: list[list[Any]], query: Query
) -> Iterator[Any]:
    pending: deque[Any] = deque()

    def oldest() -> Any:
        while True:
            query.check()
            with suppress(TimeoutError):
                pending[0].exception(_WAIT_SECONDS)
                break
        return pending.popleft().result()

    try:
        for part in parts:
            pending.append(submit(part))
            if len(pending) >= _BLOCKS_IN_FLIGHT:
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for future in pending:
            future.cancel()


def _block(router: Router, query: Query, rows: list[Any], columns: list[Any]) -> Any:
    return router._run(router._solver.matrix, (rows, columns), query)


def _block_on_worker(packed: tuple[str, bytes], rows: list[Any], columns: list[Any]) -> Any:
    token, data = packed
    if (work := _received.get(token)) is None:
        _received.clear()
        work = _received[token] = pickle.loads(data)
    router, query = work
    return _block(router, query, rows, columns)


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
        writer(stream, [str(column) for column in columns], named)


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
            origin = quoted(str(row))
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
                for texts in ([str(r) for r in rows], columns)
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
