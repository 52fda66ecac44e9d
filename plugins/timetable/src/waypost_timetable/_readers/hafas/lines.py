"""The names of lines, and the modes of the classes of vehicle."""

from __future__ import annotations

import re

from waypost_timetable._readers.hafas.files import HafasFiles
from waypost_timetable._readers.hafas.trains import Train

_CLASSES = {
    "bus": "bus nfb b exb ev kb nb bn bp rub tro nfo sev",
    "coach": "car icb",
    "tram": "str t nft tra tn stb",
    "metro": "u m",
    "ferry": "bat fae sch bav kat",
    "funicular": "fun",
    "cable": "lb gb pb sl asc",
    "taxi": "tx ast alt",
    "rail": "ice ic ec en ece ir ire re rb r s sn d cc pe rj rjx nj tgv ter ext arz est tha",
}
_MODES = {name: mode for mode, listed in _CLASSES.items() for name in listed.split()}
# For a class that only its long name explains.
_WORDS = {
    "bus": "bus",
    "tram": "tram|stra(ss|ß)enbahn|stadtbahn",
    "metro": "m[eé]tro\\b|u-bahn",
    "ferry": "schiff|f(ä|ae)hre|boat|ferry|bateau",
    "funicular": "standseil|funicul",
    "cable": "seilbahn|gondel|sessel|cable",
    "taxi": "taxi",
    "rail": "zug|bahn|train|express|city|regio",
}


class Lines:
    def __init__(self, files: HafasFiles) -> None:
        self._report = files.report
        self._names: dict[str, str] = {}
        for _, line in files.lines("lines"):
            # The short name, "N T", is better than the key, "K".
            row = re.match(r"(\d{7}) (K|N T) +([^%]*)", line)
            if row and (row[2] != "K" or f"#{row[1]}" not in self._names):
                self._names[f"#{row[1]}"] = row[3].strip()
        self._modes = dict(_MODES)
        for _, line in files.lines("classes"):
            words = (mode for mode, word in _WORDS.items() if re.search(word, line[3:].lower()))
            if mode := next(words, None):
                self._modes.setdefault(line[:3].strip().lower(), mode)

    def name(self, train: Train) -> str:
        line = self._names.get(train.line, train.line)
        if line.startswith("#"):
            self._report.add("line that is not in LINIE, named by its train", [train.place])
            line = ""
        return f"{train.category} {line or train.number.lstrip('0')}".strip()

    def mode(self, train: Train) -> str:
        if (name := train.category.lower()) not in self._modes:
            self._modes[name] = "rail"
            if name:
                self._report.add("class of vehicle that is not known, taken as rail", [train.place])
        return self._modes[name]
