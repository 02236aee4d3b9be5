"""The pages of the commands, the routes and the settings."""

from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, get_args

import typer

from docs.generate.markdown import one_line, table
from headworks_service.access.roles import Role
from headworks_service.api.app import create_app
from headworks_service.api.guard import API, required_role
from headworks_service.cli import PANELS, app
from headworks_service.context import Service
from headworks_service.settings import PREFIX, Settings

COMMANDS = """# Commands

Commands exit with 0 when done, 2 for bad input, 3 when there is no feasible answer,
and 1 for anything else."""

ROUTES = f"""# Routes

All are under `{API}`. [The API](../guides/api.md) shows how to use them, and a running service has their
schemas at `/docs` and `/openapi.json`."""

SETTINGS = """# Settings

All come from the environment. Give every process and command of one service the same values.
In a URL a password must be percent-encoded. In a file it is written as it is, and a final line break is
ignored. [Deployment](../operations/deployment.md), [Access](../operations/access.md) and
[Notifications](../operations/notifications.md) have examples."""


def pages() -> dict[str, list[str]]:
    commands = typer.main.get_command(app).commands
    return {
        "commands.md": [
            COMMANDS,
            *(
                block
                for panel, names in PANELS.items()
                for block in (
                    f"## {panel}",
                    *(each for name in names for each in _command(name, commands[name])),
                )
            ),
        ],
        "routes.md": [ROUTES, *_routes()],
        "settings.md": [
            SETTINGS,
            table(["Variable", "Default", "Meaning"], map(_setting, Settings.model_fields)),
        ],
    }


def _command(name: str, command: Any) -> Iterator[str]:
    if hasattr(command, "commands"):
        for word, each in command.commands.items():
            yield from _command(f"{name} {word}", each)
        return
    yield from (f"### `headworks {name}`", one_line(command.help))
    yield table(
        ["Takes", "Default", ""],
        (
            [
                f"`{', '.join(each.opts) if each.param_type_name == 'option' else each.name.upper()}`",
                "required" if each.required else _default(each),
                f"{each.help or ''} {_choices(each)}",
            ]
            for each in command.params
            if not each.hidden
        ),
    )


def _default(parameter: Any) -> str:
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    return "" if parameter.default is None or parameter.default is False else str(parameter.default)


def _choices(parameter: Any) -> str:
    kinds = [parameter.type_descriptor.annotation, *get_args(parameter.type_descriptor.annotation)]
    values = [each for kind in kinds for each in (kind if isinstance(kind, EnumType) else [kind])]
    choices = ", ".join(f"`{getattr(value, 'value', value)}`" for value in values if isinstance(value, str))
    return choices and f"One of {choices}."


def _routes() -> Iterator[str]:
    with TemporaryDirectory() as folder:
        server = create_app(Service(Settings.model_construct(data=Path(folder))))
    rows: dict[str, list[list[str]]] = {}
    spec: Any = server.spec
    for path, operations in sorted(spec["paths"].items()):
        example = "/".join("1" if part.startswith("{") else part for part in path.split("/"))
        for method, operation in operations.items():
            view = server.view_functions[server.url_map.bind("").match(example, method.upper())[0]]
            role = required_role(view, Role.viewer if method == "get" else Role.planner)
            options = [f"`{each['name']}`" for each in operation["parameters"] if each["in"] == "query"]
            route = f"`{method.upper()} {path.removeprefix(API)}`"
            rows.setdefault(operation["tags"][0], []).append(
                [route, role, operation["summary"], ", ".join(options)]
            )
    for tag in sorted(rows):
        yield from (f"## {tag}", table(["Route", "Needs", "Does", "Options"], rows[tag]))


def _setting(name: str) -> list[str]:
    field = Settings.model_fields[name]
    if not field.description:
        raise ValueError(f"Give the setting {name} a docstring.")
    default = "" if field.default_factory or field.default in (None, "") else f"`{field.default}`"
    return [
        f"`{PREFIX}{name.upper()}`",
        default.lower() if field.annotation is bool else default,
        field.description,
    ]
