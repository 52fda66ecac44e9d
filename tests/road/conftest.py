from xml.sax.saxutils import quoteattr

import pytest
from profiles import STEADY


@pytest.fixture
def town(engine, tmp_path):
    """Loads ways like ("a1 b1 b2", {tags}) on a chessboard of 0.001 degrees, 111 m, at the equator.

    A node's id is its square as a number: b3 is 23. Ways are numbered from 1, and are residential.
    The profile is STEADY, unless another is given.
    """

    def number(square):
        return 10 * (ord(square[0]) - 96) + int(square[1])

    def xml(tags):
        return "".join(
            f"<tag k={quoteattr(key)} v={quoteattr(value)}/>"
            for key, value in tags.items()
            if value
        )

    def load(*ways, nodes=None, restrictions=(), missing="", **options):
        ways = [(way, {}) if isinstance(way, str) else way for way in ways]
        lines = ['<osm version="0.6">']
        for square in sorted(
            {square for way, _ in ways for square in way.split()} - set(missing.split())
        ):
            at = f'id="{number(square)}" lat="{int(square[1]) / 1000}" lon="{(ord(square[0]) - 96) / 1000}"'
            lines.append(f"<node {at}>{xml((nodes or {}).get(square, {}))}</node>")
        for id_, (way, tags) in enumerate(ways, 1):
            refs = "".join(f'<nd ref="{number(square)}"/>' for square in way.split())
            lines.append(f'<way id="{id_}">{refs}{xml({"highway": "residential", **tags})}</way>')
        for id_, (start, via, end, tags) in enumerate(restrictions, 1):
            vias = (
                [("node", number(via))] if isinstance(via, str) else [("way", way) for way in via]
            )
            members = [
                ("way", start, "from"),
                *((*each, "via") for each in vias),
                ("way", end, "to"),
            ]
            listed = "".join(
                '<member type="{}" ref="{}" role="{}"/>'.format(*member) for member in members
            )
            tags = {"restriction": tags} if isinstance(tags, str) else tags
            lines.append(
                f'<relation id="{id_}">{listed}{xml({"type": "restriction", **tags})}</relation>'
            )
        (tmp_path / "town.osm").write_text("\n".join([*lines, "</osm>"]), encoding="utf-8")
        return engine.load(tmp_path / "town.osm", **{"profile": STEADY, **options})

    return load
