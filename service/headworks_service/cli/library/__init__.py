"""Commands that need no service."""

import typer

from headworks_service.cli.library import design, files, plans, studies


def register(app: typer.Typer) -> None:
    for commands in (plans, studies, design, files):
        commands.register(app)
