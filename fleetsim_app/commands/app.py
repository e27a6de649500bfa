"""`fleetsim app`: the web page, served to this machine alone."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 is any free port.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
    folder: Annotated[
        Path, typer.Option("--dir", metavar="DIR", help="Where files and runs are kept.")
    ] = Path("runs"),
) -> None:
    """Price your lanes in a web page on this machine."""
    from threading import Thread
    from webbrowser import open as open_browser

    from fleetsim_app.web.server import listening

    with listening(folder, port) as server:
        typer.echo(server.address)
        typer.echo(f"Open that address. Runs are kept in {folder}. Ctrl-C stops.", err=True)
        if not no_browser:
            # Some browsers do not hand control back until they are closed.
            Thread(target=open_browser, args=[server.address], daemon=True).start()
        server.run()
