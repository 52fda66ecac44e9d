"""Limits on requests, and errors as answers."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from typing import Any

from attrs import frozen
from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from waypost import NoRoute, PluginError, QueryStopped, WaypostError

_PLACE_FIELDS = "origin", "destination", "origins", "destinations", "sources"
_STATUSES = {WaypostError: 400, NoRoute: 404, QueryStopped: 422, PluginError: 500}
_HEADERS = [
    (b"content-security-policy", b"default-src 'self'; img-src 'self' data:"),
    (b"x-content-type-options", b"nosniff"),
]


@frozen(kw_only=True)
class Limits:
    """The most that one request may ask for."""

    body_bytes: int = 1 << 20
    cells: int = 250_000
    seconds: float = 30.0


class Answer(JSONResponse):
    def render(self, content: Any) -> bytes:
        # Escaped, because an error may quote text that has no UTF-8 form.
        return json.dumps(content, allow_nan=False, separators=(",", ":")).encode()


def refusal(status: int, detail: str) -> Answer:
    return Answer({"detail": detail}, status)


def guard(app: FastAPI, limits: Limits, hosts: Collection[str] | None) -> None:
    app.add_middleware(_Gate, limits, hosts)
    app.add_exception_handler(WaypostError, _explain)
    app.add_exception_handler(RequestValidationError, _explain_fields)


def _explain(request: Request, error: Exception) -> Answer:
    return refusal(
        next(_STATUSES[kind] for kind in type(error).__mro__ if kind in _STATUSES), str(error)
    )


def _explain_fields(request: Request, error: Any) -> Answer:
    if request.method == "POST" and "json" not in request.headers.get("content-type", ""):
        return refusal(422, "Send JSON, with the header Content-Type: application/json.")
    problems = dict.fromkeys(map(_problem, error.errors()))
    return refusal(422, " ".join(list(problems)[:5]))


def _problem(error: dict[str, Any]) -> str:
    field = error["loc"][1] if len(error["loc"]) > 2 else None
    if field in _PLACE_FIELDS and error["type"].endswith("_type"):
        return f'{field}: a place is an id, a name or {{"lat": 52.1, "lon": 1.2}}.'
    return f"{'.'.join(map(str, error['loc']))}: {error['msg']}."


class _Gate:
    def __init__(self, app: Any, limits: Limits, hosts: Collection[str] | None) -> None:
        self._app, self._most_bytes, self._hosts = app, limits.body_bytes, hosts

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        size = 0

        async def receive_within_limit() -> Any:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > self._most_bytes:
                raise HTTPException(
                    413, f"A request may have {self._most_bytes:,} bytes. Split it up."
                )
            return message

        async def send_with_headers(message: Any) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        app = self._app
        if scope["type"] == "http" and self._hosts is not None:
            # Otherwise any web page could read a local server, by pointing its own name at it.
            host = re.sub(r":\d+$", "", dict(scope["headers"]).get(b"host", b"").decode("latin-1"))
            if host.lower() not in self._hosts:
                app = refusal(
                    400, f"This server answers only as {' or '.join(sorted(set(self._hosts)))}."
                )
        await app(scope, receive_within_limit, send_with_headers)
