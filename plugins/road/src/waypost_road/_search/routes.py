"""What a query on roads returns."""

from __future__ import annotations

from typing import Any

from attrs import frozen

from waypost import Route


@frozen(kw_only=True)
class RoadRoute(Route):
    """`distance` is metres and `duration` seconds.

    `cost` is the one that was minimised, plus a penalty for each road for destination traffic
    that the route enters. `geometry` is (lon, lat) from one snapped end to the other.
    """

    distance: float
    duration: float
    geometry: list[tuple[float, float]]
    # (name, metres) in order. The name is empty where a road has none.
    streets: list[tuple[str, float]]
    ways: list[int]
    # Metres from the origin and from the destination to the road.
    snap_distances: tuple[float, float]

    def to_geojson(self) -> dict[str, Any]:
        names = [name for name, _ in self.streets if name]
        properties = {
            "distance": self.distance,
            "duration": self.duration,
            "streets": names,
            "exact": self.exact,
        }
        line = {"type": "LineString", "coordinates": [list(position) for position in self.geometry]}
        return {"type": "Feature", "geometry": line, "properties": properties}

    def __str__(self) -> str:
        minutes, seconds = divmod(round(self.duration), 60)
        lines = [
            f"{self.distance / 1000:,.2f} km, {minutes} min {seconds:02} s"
            + ("" if self.exact else " (not exact)")
        ]
        lines += [f"  {metres:>7,.0f} m  {name or '(no name)'}" for name, metres in self.streets]
        for end, metres in zip(("origin", "destination"), self.snap_distances, strict=True):
            if metres >= 50:
                lines.append(f"The {end} is {metres:,.0f} m from the road.")
        return "\n".join(lines)
