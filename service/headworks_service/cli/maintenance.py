"""The commands that look after the store."""

from pathlib import Path
from typing import Annotated

import typer

from headworks import InputError
from headworks_service.access.roles import operator
from headworks_service.cli.store import Data, existing_service, say_done, settings_for


def register(app: typer.Typer) -> None:
    for command in (backup, restore, prune):
        app.command()(command)


def backup(
    file: Annotated[
        str, typer.Argument(help="A new file, or a folder in which to make one named by the time.")
    ],
    data: Data = None,
) -> None:
    """Write the whole store to one file. The service may be running."""
    from headworks_service.context import service_on_existing_store
    from headworks_service.usecases import backups

    if file.endswith("/") and not Path(file).is_dir():
        raise InputError.at(file, "", "there is no such folder.")
    service = service_on_existing_store(settings_for(data, strictly=True))
    written, contents = backups.back_up(service, Path(file))
    say_done(service, f"Wrote {written}: {contents}.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `backup` wrote.")], data: Data = None
) -> None:
    """Fill an empty store, on SQLite or PostgreSQL, from a backup."""
    from headworks_service.context import Service
    from headworks_service.usecases import backups

    settings = settings_for(data, strictly=True)
    if not file.is_file():
        raise InputError.at(str(file), "", "there is no such file.")
    service = Service(settings)
    say_done(service, f"Restored {backups.restore(service, operator(), file)}.")


def prune(
    older_than: Annotated[int, typer.Option(metavar="DAYS", min=0, max=36_500, help="Since the job ended.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what would go.")] = False,
    data: Data = None,
) -> None:
    """Remove old jobs and their results. Approved plans and their inputs always stay."""
    from headworks_service.usecases import pruning

    service = existing_service(settings_for(data, strictly=True))
    pruned = pruning.prune(service, operator(), older_than, dry_run=dry_run)
    say_done(service, f"{'Would remove' if dry_run else 'Removed'} {pruned}.")
