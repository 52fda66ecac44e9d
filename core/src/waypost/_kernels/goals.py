"""Tracks which destinations a search has reached, and so how far it still has to go."""

from __future__ import annotations

from typing import final

from librt.vecs import append, vec
from mypy_extensions import i32, i64

from waypost.contracts import INFINITY, NONE, ArcCosts


@final
class Goals:
    """Each goal has exits: sites at which it is reached, for an extra cost."""

    def __init__(self, site_count: i64, arc_costs: ArcCosts | None) -> None:
        self.arc_costs = arc_costs
        self.first_exit = vec[i32]([NONE] * site_count)
        self.exit_site = vec[i32]()
        self.next_exit = vec[i32]()
        self.exit_goal = vec[i32]()
        self.exit_cost = vec[i64]()
        self.best_cost = vec[i64]()
        self.best_label = vec[i64]()
        self.best_node = vec[i32]()
        self.missing: i64 = 0
        self.wanted: i64 = 0
        self.patience: i64 = 0
        # Once `wanted` goals are reached, none of the cheapest `wanted` costs more than this.
        self.bound: i64 = INFINITY

    def reset(self, goals: list[list[tuple[int, int]]], wanted: i64) -> None:
        for used in self.exit_site:
            self.first_exit[i64(used)] = NONE
        self.exit_site = vec[i32]()
        self.next_exit = vec[i32]()
        self.exit_goal = vec[i32]()
        self.exit_cost = vec[i64]()
        for goal in range(len(goals)):
            for site, cost in goals[goal]:
                self.next_exit = append(self.next_exit, self.first_exit[site])
                self.first_exit[site] = i32(len(self.exit_site))
                self.exit_site = append(self.exit_site, site)
                self.exit_goal = append(self.exit_goal, goal)
                self.exit_cost = append(self.exit_cost, cost)
        self.best_cost = vec[i64]([INFINITY] * len(goals))
        self.best_label = vec[i64]([0] * len(goals))
        self.best_node = vec[i32]([NONE] * len(goals))
        self.missing = self.wanted = wanted
        self.patience = 0
        self.bound = INFINITY

    def reach(self, site: i64, node: i64, cost: i64, label: i64, limit: i64, clock: i64) -> None:
        entry = i64(self.first_exit[site])
        while entry != NONE:
            goal = i64(self.exit_goal[entry])
            extra = self.exit_cost[entry]
            if self.arc_costs is not None:
                extra = self.arc_costs.exit_cost(site, extra, clock + cost)
            total = cost + extra
            best = self.best_cost[goal]
            if total <= limit and (
                total < best or (total == best and label < self.best_label[goal])
            ):
                self.best_cost[goal] = total
                self.best_label[goal] = label
                self.best_node[goal] = i32(node)
                if best == INFINITY:
                    self.missing -= 1
                if self.missing <= 0:
                    self._tighten()
            entry = i64(self.next_exit[entry])

    def _tighten(self) -> None:
        # An old bound is still a bound, so with many goals it is renewed only now and then.
        self.patience -= 1
        if self.patience < 0:
            costs: list[int] = [cost for cost in self.best_cost]  # noqa: C416
            self.bound = sorted(costs)[self.wanted - 1]
            self.patience = len(costs) >> 2
