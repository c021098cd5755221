"""Starts the explorer on the loopback address."""

import contextlib
import os
import socket
import sys

import matplotlib
from nicegui import app, ui

import dd
from dd.app.guard import LocalOnly
from dd.app.page import Page

_HOST, _PORTS = "127.0.0.1", range(8050, 8150)


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        if os.name == "posix":  # as the server does, so that a port just closed counts as free
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_HOST, port))
        except OSError:
            return False
    return True


def serve(device: dd.Device, port: int | None, open_browser: bool) -> None:
    chosen = next(filter(_is_free, [port] if port else _PORTS), None)
    if chosen is None:
        raise dd.InputError(f"port {port or _PORTS[0]} is in use or not allowed. Choose another with --port.")
    matplotlib.use("agg")
    with contextlib.suppress(dd.InputError, dd.SolveError):
        for _ in range(2):  # compile now, and not under the first slider
            dd.compare(device)
    app.add_middleware(LocalOnly, port=chosen)
    app.on_startup(
        lambda: print(f"ddsolar is at http://{_HOST}:{chosen} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    )

    @ui.page("/")
    def index() -> None:
        Page(device)

    with contextlib.suppress(KeyboardInterrupt):
        ui.run(
            host=_HOST,
            port=chosen,
            title="ddsolar",
            favicon="☀",
            show=open_browser,
            reload=False,
            show_welcome_message=False,
        )
