"""The commands that run the service and let people into it."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from headworks_service.cli.report import report
from headworks_service.cli.submit import submit
from headworks_service.roles import Role

Data = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", file_okay=False, show_default="./headworks-data", help="Where the store is kept."
    ),
]

token_commands = typer.Typer(help="Tokens, for scripts and for signing in.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.command()(up)
    app.command()(submit)
    app.command()(report)
    app.add_typer(token_commands, name="token")


def up(
    demo: Annotated[bool, typer.Option("--demo", help="Load and plan the examples.")] = False,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free port.")] = 8050,
    data: Data = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, show_default="2 to 4, by the cores", help="Jobs run at once."),
    ] = None,
) -> None:
    """Run the dashboard, the API and the workers on this machine, until Ctrl-C."""
    from headworks_service.settings import read_settings
    from headworks_service.up import stack

    stack.run(
        read_settings(data), port=port, workers=workers or max(2, min(4, os.cpu_count() or 1)), demo=demo
    )


@token_commands.command("create")
def create_token(
    name: Annotated[str, typer.Argument(help="The person or script. It signs their uploads and approvals.")],
    role: Annotated[Role, typer.Option(help="A viewer reads; a planner also uploads, runs and approves.")],
    data: Data = None,
) -> None:
    """Print a new token. It is shown only this once."""
    from headworks_service import access
    from headworks_service.context import Service
    from headworks_service.settings import read_settings
    from headworks_service.store.migrate import migrate

    settings = read_settings(data)
    if not (settings.database_url or settings.data.exists()) and sys.stderr.isatty():
        # Run from the wrong folder, it would make a token that the service has never heard of.
        print(f"Making a new store in {settings.data.resolve()}. For another, give --data.", file=sys.stderr)
    service = Service(settings)
    migrate(service.store)
    print(access.create_token(service, name, role))
