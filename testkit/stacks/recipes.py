"""The commands and settings in deploy/, read from the files themselves."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"
SECRETS = "/run/secrets"


@dataclass
class Recipe:
    command: list[str]
    environment: dict[str, str]
    # The names of the files that it is given in `SECRETS`.
    secrets: list[str]
    health_check: list[str] | None = None


def compose_file():
    return yaml.safe_load((DEPLOY / "compose.yaml").read_text())


def from_compose():
    def words(listed):
        return [word.replace("$$", "$") for word in listed]

    def environment(service):
        """As in Compose, a later file wins, and `environment` wins over all."""
        files = [DEPLOY / file["path"] for file in service.get("env_file", []) if file.get("required", True)]
        return dict(pair for file in files for pair in _assignments(file)) | service.get("environment", {})

    def health_check(service):
        form, *test = service.get("healthcheck", {}).get("test", [None])
        return {"CMD": words(test), "CMD-SHELL": ["sh", "-c", *words(test)], None: None}[form]

    return {
        name: Recipe(
            words(service.get("command", [])),
            environment(service),
            service["secrets"],
            health_check(service),
        )
        for name, service in compose_file()["services"].items()
    }


def from_systemd():
    """The units leave PostgreSQL and Redis to the system, so those are the Compose file's."""
    recipes = {name: from_compose()[name] for name in ("database", "broker")}
    for unit in (DEPLOY / "systemd").glob("*.service"):
        environment, secrets, command = {}, [], None
        for key, value in _assignments(unit):
            if key == "ExecStart":
                command = shlex.split(value)
            elif key == "EnvironmentFile":
                environment |= _assignments(unit.with_name(Path(value).name))
            elif key == "Environment":
                environment |= [value.replace("%d", SECRETS).split("=", 1)]
            elif key == "LoadCredential":
                secrets.append(value.partition(":")[0])
        recipes[unit.stem.removeprefix("headworks-")] = Recipe(command, environment, secrets)
    return recipes


def _assignments(file):
    return [line.split("=", 1) for line in file.read_text().splitlines() if "=" in line and line[0] != "#"]
