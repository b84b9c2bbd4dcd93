"""The command `benders serve`: a socket on loopback, a random token, and Uvicorn."""

import secrets
import socket
import sys
import threading
import warnings
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

import uvicorn

from benders.core.errors import InputError
from benders.instances.files import InputWarning
from benders.serve.guard import Guard
from benders.serve.routes import application
from benders.serve.session import Session
from benders.serve.store import Store

_LOOPBACK = "127.0.0.1"


def run_server(file: Path | None, port: int, folder: Path | None, open_browser: bool) -> None:
    """Print the page's address, and serve it until Ctrl-C."""
    warnings.simplefilter("ignore", InputWarning)  # the page shows the notes
    with _listening(port) as listener, closing(Session(Store(folder))) as session:
        first_route = session.open_file(file) if file is not None else {}
        if first_route and (instance := session.scenario(first_route["scenario"]).state.readable):
            session.runner.prepare(instance.kind)  # while the browser starts
        port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
        app = Guard(application(session, first_route, lambda: server.should_exit), token, port)
        config = uvicorn.Config(
            app, log_level="warning", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=5
        )
        server: uvicorn.Server = uvicorn.Server(config)
        address = f"http://{_LOOPBACK}:{port}/?token={token}"
        with suppress(KeyboardInterrupt):
            print(address, flush=True)
            print(f"Scenarios are saved in {session.store.path}. Press Ctrl-C to stop.", file=sys.stderr)
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            server.run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(f"the port {port} cannot be used: {cause}; --port 0 picks a free one") from None
    # Connections inherit this. Without it, each answer waits some 40 ms for the browser to acknowledge its header.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
