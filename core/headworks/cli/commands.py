"""Adds the commands that need no service to an application."""

import typer

from headworks.cli import design, domains, files, plans, risk, studies


def register(app: typer.Typer) -> None:
    for commands in (plans, risk, studies, design, domains, files):
        commands.register(app)
