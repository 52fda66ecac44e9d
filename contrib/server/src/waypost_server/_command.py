"""The `serve` command."""

from __future__ import annotations

import ipaddress
import socket

import click
import uvicorn

from waypost import InputError
from waypost.cli import Request, network_command
from waypost_server._app import create_app
from waypost_server._guards import Limits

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
    help="Seconds that a query may take.",
)
@click.option(
    "--max-cells",
    default=_DEFAULTS.cells,
    show_default=True,
    type=click.IntRange(1),
    help="The largest matrix.",
)
def serve(request: Request, host: str, port: int, timeout: float, max_cells: int) -> None:
    """Answer queries on SOURCE over HTTP. The strategy flags choose the default router."""
    with _listen(host, port) as listener:
        address, port = listener.getsockname()[:2]
        name = f"[{address}]" if ":" in address else address
        local = ipaddress.ip_address(address).is_loopback
        limits = Limits(seconds=timeout, cells=max_cells)
        app = create_app(
            request.router(), limits=limits, hosts=[name, host, "localhost"] if local else None
        )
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
