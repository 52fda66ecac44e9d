"""The `road` and `road-turns` models, which differ only in their layout."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any, ClassVar

from waypost import Network
from waypost.plugin import Model, Option, warn
from waypost_road._data.derived import Derived
from waypost_road._data.roads import Roads
from waypost_road._data.scenario import Scenario
from waypost_road._data.speeds import moment_of, zoned_moment
from waypost_road._rules.options import QUERY
from waypost_road._search.view import RoadView
from waypost_road._search.weighted import WeightedRoads

_GRAPHS_KEPT = 4


class RoadModel(Model):
    """It has a graph for each way in which the rules that depend on the time can fall."""

    query_options: ClassVar[Mapping[str, Option]] = QUERY

    def __init__(
        self, network: Network, roads: Roads, derived: Derived, scenario: Scenario, has_turns: bool
    ) -> None:
        super().__init__(network)
        self._roads, self._derived, self._scenario, self._has_turns = (
            roads,
            derived,
            scenario,
            has_turns,
        )
        self._untimed = self._weighted_for(derived.timed.untimed)
        self._usual_view = RoadView(self._untimed, None)
        self._recent: dict[tuple[int, ...], WeightedRoads] = {}

    def view(self, **options: Any) -> RoadView:
        if (depart := options.get("depart")) is None:
            return self._usual_view
        moment = moment_of(depart, "depart")
        if self._roads.timed and (given := zoned_moment(depart)):
            moment = self._derived.timed.on_the_local_clock(given)
        return RoadView(self._weighted_at(moment) if self._roads.timed else self._untimed, moment)

    def _weighted_at(self, moment: datetime | time) -> WeightedRoads:
        outcomes, unsure = self._derived.timed.outcomes_at(moment)
        if unsure:
            warn(
                f"{len(unsure):,} conditional rule(s) depend on the day, and were not applied "
                f"({'; '.join(unsure[:3])}). Give depart with a date, like 2026-05-04T08:00."
            )
        if not any(outcomes):
            return self._untimed
        known = outcomes in self._recent
        weighted = self._recent.pop(outcomes) if known else self._weighted_for(outcomes)
        self._recent[outcomes] = weighted
        if len(self._recent) > _GRAPHS_KEPT:
            del self._recent[next(iter(self._recent))]
        return weighted

    def _weighted_for(self, outcomes: tuple[int, ...]) -> WeightedRoads:
        setting = self._derived.timed.setting(self._scenario.slowdown, outcomes)
        return WeightedRoads(self._roads, self._derived, self._scenario, setting, self._has_turns)
