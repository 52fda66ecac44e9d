"""The `serve` command."""

from __future__ import annotations

import ipaddress
import os
import socket
from collections.abc import Sequence

import click
import uvicorn
from fastapi.middleware.cors import CORSMiddleware

from waypost import InputError
from waypost.cli import Request, network_command
from waypost_server._app import create_app
from waypost_server._limits import Limits

_DEFAULTS = Limits()


@network_command(query=False)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    default=8000,
    show_default=True,
    type=click.IntRange(0, 65535),
    help="0 takes any free one.",
)
@click.option(
    "--timeout",
    default=_DEFAULTS.seconds,
    show_default=True,
    type=click.FloatRange(0, min_open=True),
    help="Seconds that a request may take, with its wait and any preparation.",
)
@click.option(
    "--max-cells",
    default=_DEFAULTS.cells,
    show_default=True,
    type=click.IntRange(1),
    help="The largest matrix.",
)
@click.option(
    "--workers",
    default=min(os.cpu_count() or 1, 4),
    show_default=True,
    type=click.IntRange(1, 1024),
    help="How many requests are worked on at once, each in a process.",
)
@click.option(
    "--max-waiting",
    default=_DEFAULTS.waiting,
    show_default=True,
    type=click.IntRange(0),
    help="How many more may wait, before the answer is 503.",
)
@click.option(
    "--allow-origin",
    "origins",
    multiple=True,
    metavar="URL",
    help="A web site whose pages may query this server.",
)
def serve(
    request: Request,
    host: str,
    port: int,
    timeout: float,
    max_cells: int,
    workers: int,
    max_waiting: int,
    origins: Sequence[str],
) -> None:
    """Answer queries on SOURCE over HTTP. The strategy flags choose the default router."""
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        name = f"[{address}]" if ":" in address else address
        local = ipaddress.ip_address(address).is_loopback
        limits = Limits(seconds=timeout, cells=max_cells, waiting=max_waiting)
        app = create_app(
            request.router(),
            limits=limits,
            hosts=[name, host, "localhost"] if local else None,
            workers=workers,
        )
        if origins:
            app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["GET", "POST"])
        if not local:
            click.echo(
                "warning: anyone who can reach this address can query it. There is no login.",
                err=True,
            )
        click.echo(
            f"Serving on http://{name}:{port}/ until Ctrl-C. The API is described at /openapi.json."
        )
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    """Before the source is loaded, so that a port in use is found out at once."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another --host or --port."
        ) from None
    # Connections inherit this. Without it, each answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
