"""OSRM's HTTP API, version 1, for the services route, table and nearest."""
