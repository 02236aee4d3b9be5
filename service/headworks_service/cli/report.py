"""`headworks report`: fetch the monthly report from a running service."""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from headworks import InputError
from headworks.cli import check_output


def report(
    system: Annotated[int, typer.Option(metavar="ID", min=1, help="The stored system.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The .html file to write.")],
    plan: Annotated[str, typer.Option(help="A plan's id, `approved` or `latest`.")] = "latest",
    url: Annotated[str, typer.Option(envvar="HEADWORKS_URL", help="The service.")] = "http://127.0.0.1:8050",
) -> None:
    """Save the monthly report from a running service, with the token in HEADWORKS_TOKEN."""
    from headworks.files import write_bytes
    from headworks_service.cli.client import Client

    if not re.fullmatch("latest|approved|[0-9]+", plan):
        raise InputError.at("", "--plan", "give a plan's id, `approved` or `latest`.")
    check_output(output, suffixes=(".html",))
    client = Client(url, os.environ.get("HEADWORKS_TOKEN", "").strip())
    write_bytes(output, client.get_file(f"/systems/{system}/plans/{plan}/report"))
    print(f"Wrote {output}.")
