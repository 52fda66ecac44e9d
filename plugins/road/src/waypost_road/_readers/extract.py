"""What a reader hands over: ways, nodes and restrictions, before a profile is applied."""

from __future__ import annotations

from attrs import field, frozen

from waypost_road._data.roads import Array
from waypost_road._rules.tags import Tags


@frozen
class Relation:
    id: int
    tags: Tags
    # (role, "n" or "w", id)
    members: list[tuple[str, str, int]]


@frozen(eq=False, kw_only=True)
class Extract:
    name: str
    node_ids: Array
    # NaN for a node that lies outside the extract, or has no height.
    lat: Array
    lon: Array
    height: Array
    # The tags of the nodes that may be barriers, by position.
    node_tags: dict[int, Tags] = field(factory=dict)
    way_ids: list[int]
    way_tags: list[Tags]
    # The positions of all ways' nodes, one way after another, and how many each has.
    way_nodes: Array
    way_sizes: Array
    # Metres, where the source knows better than its coordinates.
    way_lengths: Array | None = None
    restrictions: list[Relation] = field(factory=list)
