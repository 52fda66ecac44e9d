"""Joins several feeds into one."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from attrs import fields

from waypost_timetable._data.feed import Feed


def join(feeds: list[Feed], names: list[str]) -> Feed:
    """An id that two feeds share gets the feed's name in front, as in "rail:12"."""
    if len(feeds) == 1:
        return feeds[0]
    if len(set(names)) < len(names):
        names = [f"{name}{number}" for number, name in enumerate(names, 1)]
    sizes = {
        table.name: [len(getattr(feed, table.name)) for feed in feeds] for table in fields(Feed)
    }
    tables = {}
    for table in fields(Feed):
        parts = [getattr(feed, table.name) for feed in feeds]
        columns: dict[str, Any] = {}
        for column in fields(type(parts[0])):
            pieces = [getattr(part, column.name) for part in parts]
            if target := column.metadata["refers_to"]:
                offsets = np.cumsum([0, *sizes[target][:-1]])
                pieces = [np.where(p < 0, p, p + at) for p, at in zip(pieces, offsets, strict=True)]
            columns[column.name] = np.concatenate(pieces)
        if "feed" in columns:
            columns["feed"] = np.repeat(np.array(names, object), sizes[table.name])
            uses = Counter(id_ for part in parts for id_ in set(part.id))
            pairs = zip(columns["feed"], columns["id"], strict=True)
            columns["id"] = [f"{name}:{id_}" if uses[id_] > 1 else id_ for name, id_ in pairs]
        tables[table.name] = type(parts[0]).of(**columns)
    return Feed(**tables)
