"""What `Router.accessibility` returns."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from waypost._base.errors import InputError
from waypost._base.output import as_csv, as_text
from waypost._base.places import Point, label_of, suggest

_ROWS_SHOWN = 20


class _UnknownColumn(InputError, KeyError):
    __str__ = InputError.__str__


@frozen(eq=False, repr=False)
class Accessibility:
    """A table with a row for each origin. `result["jobs_within_2700"]` is one of its `columns`.

    A row is NaN if its origin was skipped. A cost is inf if too few opportunities are in reach.
    """

    origins: list[Any]
    columns: dict[str, NDArray[np.float64]]

    @property
    def ids(self) -> list[Any]:
        """Each origin's id."""
        return [label_of(origin) for origin in self.origins]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self.columns:
            raise _UnknownColumn(
                f"There is no column {name!r}.{suggest(name, self.columns)} "
                f"The columns are {', '.join(self.columns)}."
            )
        return self.columns[name]

    def to_dict(self) -> dict[str, Any]:
        """Lists by column name, ready for `json.dumps`, with None for NaN and inf."""
        columns = {
            name: [value if math.isfinite(value) else None for value in values.tolist()]
            for name, values in self.columns.items()
        }
        return {"origin": [str(id_) for id_ in self.ids], **columns}

    def to_csv(self) -> str:
        columns = self.to_dict()
        return as_csv([list(columns), *zip(*columns.values(), strict=True)])

    def to_geojson(self) -> dict[str, Any]:
        """A FeatureCollection with a point for each origin. Other places have no geometry."""
        columns = self.to_dict()
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [origin.lon, origin.lat]}
                if isinstance(origin, Point)
                else None,
                "properties": dict(zip(columns, row, strict=True)),
            }
            for origin, *row in zip(self.origins, *columns.values(), strict=True)
        ]
        return {"type": "FeatureCollection", "features": features}

    def __str__(self) -> str:
        columns = self.to_dict()
        rows = [
            [round(value, 2) if isinstance(value, float) else value for value in row]
            for row in zip(*(values[:_ROWS_SHOWN] for values in columns.values()), strict=True)
        ]
        rest = len(self.origins) - len(rows)
        return as_text(list(columns), rows) + (f"\n... and {rest:,} more." if rest else "")

    def __repr__(self) -> str:
        return f"<Accessibility of {len(self.origins):,} origins: {', '.join(self.columns)[:200]}>"
