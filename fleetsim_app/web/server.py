"""The site, put together from its pages and served on the loopback address."""

import secrets
import signal
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from flask import Flask
from jinja2 import StrictUndefined
from waitress.server import create_server

from fleetsim import InputError, files
from fleetsim_app.web import guards
from fleetsim_app.web.jobs import Jobs
from fleetsim_app.web.pages import (
    assets,
    comparing,
    errors,
    history,
    home,
    progress,
    rates,
    results,
    using,
)
from fleetsim_app.web.workspace import Workspace

_PAGES = (assets, comparing, errors, history, home, progress, rates, results, using)
_THREADS = 8


@dataclass(frozen=True)
class Server:
    """`address` has the token in it. `run` answers requests until Ctrl-C."""

    address: str
    run: Callable[[], None]


@contextmanager
def listening(folder: Path, port: int) -> Iterator[Server]:
    """A server for the runs in `folder`. On leaving, its jobs are cancelled."""
    with ExitStack() as stack:
        listener = stack.enter_context(_listener(port))
        workspace = Workspace.at(folder)
        scratch = stack.enter_context(files.scratch_folder(workspace.root))
        # The libraries spool uploads to temporary files, which must stay in the folder too.
        stack.callback(setattr, tempfile, "tempdir", tempfile.tempdir)
        tempfile.tempdir = str(scratch)
        before = signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        stack.callback(signal.signal, signal.SIGTERM, before)
        jobs = stack.enter_context(closing(Jobs(workspace, scratch)))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        server = create_server(
            _site(workspace, jobs, port, token),
            sockets=[listener],
            threads=_THREADS,
            max_request_body_size=guards.MAX_UPLOAD_BYTES,
            ident="fleetsim",
        )
        yield Server(f"http://{guards.LOOPBACK}:{port}/?token={token}", server.run)


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((guards.LOOPBACK, port))
    except OSError:
        raise InputError(
            f"port {port} is in use or is reserved; give another --port, or 0 for any free one"
        ) from None


def _site(workspace: Workspace, jobs: Jobs, port: int, token: str) -> Flask:
    site = Flask(__package__)
    site.extensions |= {"workspace": workspace, "jobs": jobs}
    site.jinja_env.undefined = StrictUndefined
    site.jinja_env.globals |= {
        "version": version("fleetsim"),
        "folder": workspace.root,
        "max_upload_bytes": guards.MAX_UPLOAD_BYTES,
    }
    guards.protect(site, port, token)
    for module in _PAGES:
        site.register_blueprint(module.page)
    return site
