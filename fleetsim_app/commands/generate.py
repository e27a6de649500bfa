"""`fleetsim generate`: the papers' random instances."""

import typer

app = typer.Typer(help="Write one of the papers' random instances.", no_args_is_help=True)
