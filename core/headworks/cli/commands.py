"""Adds the commands that need no service to an application."""

import typer

from headworks.cli import design, domains, files, plans, studies


def register(app: typer.Typer) -> None:
    for commands in (plans, studies, design, domains, files):
        commands.register(app)
