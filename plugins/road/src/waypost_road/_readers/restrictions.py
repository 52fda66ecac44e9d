"""Turns OSM's restriction relations into sequences of arcs that no route may take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from waypost.plugin import LoadReport
from waypost_road._data.roads import Array
from waypost_road._readers.arcs import Arcs
from waypost_road._readers.extract import Extract, Relation
from waypost_road._rules.profiles import Profile


class Restrictions:
    def __init__(
        self,
        extract: Extract,
        profile: Profile,
        report: LoadReport,
        ids: Array,
        arcs: Arcs,
    ) -> None:
        self.banned: list[list[int]] = []
        self.u_turns: list[list[int]] = []
        self._ids, self._profile = ids, profile
        self._tail, self._head, self._twin, way = arcs.tail, arcs.head, arcs.twin, arcs.way
        self._first_out = np.searchsorted(self._tail, np.arange(len(ids) + 1))
        self._by_way = np.argsort(way, kind="stable")
        self._first_of_way = np.searchsorted(way[self._by_way], np.arange(len(extract.way_ids) + 1))
        self._way_id = np.array(extract.way_ids, np.int64)[way]
        self._ways = {way_id: number for number, way_id in enumerate(extract.way_ids)}
        self._extract, self._first_node = extract, np.r_[0, np.cumsum(extract.way_sizes)]
        for relation in extract.restrictions:
            if problem := self._add(relation):
                report.add(problem, [f"relation {relation.id}"])

    def _add(self, relation: Relation) -> str | None:
        """Returns what is wrong with a relation that concerns the profile but cannot be used."""
        tags, modes = relation.tags, self._profile.modes
        general = self._profile.follows_oneway and tags["type"].partition(":")[2] in ("", *modes)
        keys = [*(f"restriction:{mode}" for mode in modes), *(["restriction"] if general else [])]
        if not set(modes).isdisjoint(tags.get("except", "").replace(" ", "").split(";")):
            return None
        rule = next((tags[key] for key in keys if key in tags), None)
        if rule is None:
            conditional = any(f"{key}:conditional" in tags for key in keys)
            return "conditional turn restriction, ignored" if conditional else None
        if rule.endswith("on_red"):
            return None
        starts, vias, ends = (
            [ref for r, kind, ref in relation.members if (r, kind) == (role, "w")]
            for role in ("from", "via", "to")
        )
        nodes = [ref for role, kind, ref in relation.members if (role, kind) == ("via", "n")]
        if not (
            rule.startswith(("no_", "only_"))
            and starts
            and ends
            and len(nodes) + bool(vias) == 1
            and self._joined(starts, nodes, vias, ends)
        ):
            return "broken or incomplete turn restriction, ignored"
        for approach in (path for start in starts for path in self._approaches(start, nodes, vias)):
            last = approach[-1]
            exits = [arc for arc in self._leaving(last) if self._way_id[arc] in ends]
            if self._way_id[last] in ends:
                exits = [
                    arc for arc in exits if (arc == self._twin[last]) == rule.endswith("u_turn")
                ]
            if rule.startswith("no_"):
                self.banned += [[*approach, arc] for arc in exits]
            elif exits:
                self.u_turns += [[last, arc] for arc in exits if arc == self._twin[last]]
                for step, arc in enumerate(approach, 1):
                    allowed = approach[step : step + 1] or exits
                    self.banned += [
                        [*approach[:step], other]
                        for other in self._leaving(arc)
                        if other not in allowed
                    ]
            elif not vias:
                return "turn restriction that leaves no way on for this profile, ignored"
        return None

    def _joined(
        self, starts: list[int], nodes: list[int], vias: list[int], ends: list[int]
    ) -> bool:
        if not all(way in self._ways for way in (*starts, *vias, *ends)):
            return False
        middle = set(nodes).union(*(self._nodes_of(way) for way in vias))
        return all(middle & self._nodes_of(way) for way in (*starts, *ends))

    def _nodes_of(self, way_id: int) -> set[int]:
        extract, number = self._extract, self._ways[way_id]
        nodes = extract.way_nodes[self._first_node[number] : self._first_node[number + 1]]
        return set(extract.node_ids[nodes].tolist())

    def _approaches(self, start: int, nodes: list[int], vias: list[int]) -> Iterator[list[int]]:
        """Each last arc of the from-way, with the arcs that then run through all the via ways."""
        number = self._ways[start]
        arcs = self._by_way[self._first_of_way[number] : self._first_of_way[number + 1]].tolist()
        if nodes:
            yield from ([arc] for arc in arcs if self._ids[self._head[arc]] == nodes[0])
            return
        paths = [[arc] for arc in arcs]
        while paths:
            path = paths.pop()
            passed = self._way_id[path[1:]].tolist()
            if set(passed) == set(vias):
                yield path
            for arc in self._leaving(path[-1]):
                way = self._way_id[arc]
                onward = way in vias and (way not in passed or way == passed[-1])
                if onward and arc != self._twin[path[-1]] and arc not in path:
                    paths.append([*path, arc])

    def _leaving(self, arc: int) -> range:
        return range(self._first_out[self._head[arc]], self._first_out[self._head[arc] + 1])
