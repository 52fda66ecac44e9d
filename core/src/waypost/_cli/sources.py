"""What all commands on a network share: the source, the strategies, and plugins' own flags."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import click

from waypost._cli import engine_of
from waypost._engine import LOAD_OPTIONS, Engine
from waypost._offers import Option
from waypost._places import Point
from waypost._router import Router

STRATEGY_FLAGS = ("solver", "model", "queue", "tie_break", "heuristic", "prune")
_POINT = re.compile(r"\s*(-?\d{1,3}\.\d+)\s*,\s*(-?\d{1,3}\.\d+)\s*")


def place(text: str) -> str | Point:
    """A place on the command line: "LAT,LON" with decimals, or else an id or a name."""
    point = _POINT.fullmatch(text)
    return Point(lat=point[1], lon=point[2]) if point else text


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, ensure_ascii=True, allow_nan=False))


class Request:
    """The source that a command was given, with its flags sorted by who takes them."""

    def __init__(self, engine: Engine, flags: dict[str, Any]) -> None:
        self.engine = engine
        self._sources = list(flags.pop("source"))
        load, query = _plugin_options(engine)
        self._load = _take(flags, load)
        self.query = _take(flags, query)
        self.strategies = _take(flags, STRATEGY_FLAGS)

    @cached_property
    def network(self) -> Any:
        return self.engine.load(self._sources, **self._load)

    def router(self) -> Router:
        # A misspelt name should not wait for a long load.
        for flag, role in ("solver", "solver"), ("model", "model"), ("queue", "queue"):
            if flag in self.strategies:
                self.engine._registry.find(role, self.strategies[flag].partition(":")[0])
        router: Router = self.network.router(**self.strategies)
        return router


def _take(flags: dict[str, Any], names: Any) -> dict[str, Any]:
    given = {name: flags.pop(name, None) for name in names}
    return {name: value for name, value in given.items() if value not in (None, ())}


def _plugin_options(engine: Engine) -> tuple[dict[str, Option], dict[str, Option]]:
    """The options of all readers, and of queries on their networks."""
    load, query = dict(LOAD_OPTIONS), {}
    for reader, _ in engine._registry.offers("reader"):
        load = {**load, **{name: o for name, o in reader.options.items() if name not in load}}
        query.update(reader.query_options)
    return load, query


def _flags(options: Mapping[str, Option]) -> list[click.Parameter]:
    flags: list[click.Parameter] = []
    for name, option in options.items():
        flag = name.replace("_", "-")
        summary = f"{option.summary[:1].upper()}{option.summary[1:]}."
        if option.kind is bool:
            flags.append(click.Option([f"--{flag}/--no-{flag}"], default=None, help=summary))
        else:
            hint = "N" if option.kind in (int, float) else "|".join(option.choices) or "TEXT"
            many = option.kind is list
            flags.append(click.Option([f"--{flag}"], multiple=many, metavar=hint, help=summary))
    return flags


class _NetworkCommand(click.Command):
    takes_query = True
    takes_strategies = True

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        key = f"waypost.flags.{self.name}"
        if key not in ctx.meta:
            ctx.meta[key] = self._shared_flags(engine_of(ctx))
        return [*super().get_params(ctx), *ctx.meta[key]]

    def _shared_flags(self, engine: Engine) -> list[click.Parameter]:
        load, query = _plugin_options(engine)
        strategies = {
            name: Option(
                list if name == "prune" else str,
                "a name from `waypost plugins`, or NAME:option=value",
            )
            for name in STRATEGY_FLAGS
        }
        options = {
            **(query if self.takes_query else {}),
            **(strategies if self.takes_strategies else {}),
            **load,
        }
        own = {parameter.name for parameter in self.params}
        return _flags({name: option for name, option in options.items() if name not in own})

    def invoke(self, ctx: click.Context) -> Any:
        assert self.callback is not None
        flags = dict(ctx.params)
        return self.callback(Request(engine_of(ctx), flags), **flags)


def network_command(
    *, query: bool = True, strategies: bool = True
) -> Callable[[Callable[..., Any]], click.Command]:
    """Make a click command of `function(request, **its own flags)` that takes a SOURCE."""

    def decorate(function: Callable[..., Any]) -> click.Command:
        source = click.argument("source", nargs=-1, required=True)
        command = click.command(cls=_NetworkCommand)(source(function))
        command.takes_query, command.takes_strategies = query, strategies
        return command

    return decorate


json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
