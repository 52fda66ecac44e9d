"""What a plugin's command builds on. docs/reference.md describes it."""

from waypost._cli.output import json_flag, map_flag, painter, print_json
from waypost._cli.sources import Request, network_command, places

__all__ = ["Request", "json_flag", "map_flag", "network_command", "painter", "places", "print_json"]
