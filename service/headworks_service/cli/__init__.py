"""The `headworks` command. Commands import what they need when they run, so that `--help` is quick."""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import headworks
from headworks import InputError, SolverError, cli
from headworks_service.cli import access, maintenance, service
from headworks_service.errors import Refusal

PANELS = {
    "Prepare files": ("new", "example", "convert", "preview", "import", "schema"),
    "Work from files, with no service": (
        "plan", "compare", "calibrate", "study", "replay", "water-values", "yield",
        "design", "domains", "crop",
    ),
    "Use the service": ("up", "submit", "report"),
    "Look after the service": ("user", "token", "backup", "restore", "prune"),
    "On servers": ("migrate", "serve", "worker", "sweeper", "health"),
}  # fmt: skip


class _InPanels(TyperGroup):
    """Lists the commands by `PANELS`, in its order."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for panel, names in PANELS.items():
            with formatter.section(panel):
                formatter.write_dl(
                    [(name.ljust(12), self.commands[name].get_short_help_str(200)) for name in names]
                )


app = typer.Typer(
    cls=_InPanels,
    help="Plan the monthly operation of a water supply system.",
    no_args_is_help=True,
    # Drawing the help with Rich takes longer than all the rest of it.
    rich_markup_mode=None,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.register(app)
service.register(app)
access.register(app)
maintenance.register(app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"headworks {headworks.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id may not fit the terminal's encoding.
    try:
        app(prog_name="headworks")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except (SolverError, Refusal, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        from sqlalchemy.exc import OperationalError

        if not isinstance(error, OperationalError):
            raise
        print(f"Cannot use the store: {error.orig}", file=sys.stderr)
        sys.exit(1)
