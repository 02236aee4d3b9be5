"""Commands that make, convert and check files. None needs the service."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from headworks.cli.common import warn_of_encodings
from headworks.common.errors import InputError, printable
from headworks.common.formatting import format_count

if TYPE_CHECKING:
    from headworks.files.timeseries import Upload
    from headworks.pipe_design.schema import DesignProblem
    from headworks.quality.schema import DomainsProblem
    from headworks.system.schema import System

importers = typer.Typer(help="Turn another program's file into one for Headworks.", no_args_is_help=True)

_SYSTEM_FILE = "A .yaml, .json or .xlsx file."


def register(app: typer.Typer) -> None:
    for command in (new, convert, preview, schema):
        app.command()(command)
    app.add_typer(importers, name="import")


@importers.command()
def calvin(
    links: Annotated[Path, typer.Argument(help="A CALVIN links file, .csv or .csv.gz.")],
    output: Annotated[Path, typer.Option("--output", "-o", help=_SYSTEM_FILE)],
) -> None:
    """Turn a CALVIN links file into a monthly system."""
    from headworks.files.calvin import import_calvin
    from headworks.files.parsing.disk import read_bytes

    save(import_calvin(read_bytes(links), str(links)), output)


def new(
    file: Annotated[Path, typer.Argument(help="An .xlsx or .yaml file that does not exist yet.")],
) -> None:
    """Write a small, commented system to start from."""
    from headworks.files.parsing.disk import write_bytes
    from headworks.files.problems.systems import starter

    if file.exists():
        raise InputError.at(str(file), "", "this already exists. Choose another name.")
    try:
        write_bytes(file, starter(file.suffix))
    except InputError as error:
        raise error.in_file(str(file)) from None
    print(f"Wrote {file}. Its numbers are invented: replace them, then run `headworks plan` on it.")


def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help=_SYSTEM_FILE)],
    target: Annotated[Path, typer.Argument(metavar="OUT", help=_SYSTEM_FILE)],
) -> None:
    """Check a system, design or domains problem and save it in another format, less comments and formulas."""
    from headworks.files.loading import load

    loaded = load(source)
    warn_of_encodings(source)
    if target.exists() and target.samefile(source):
        raise InputError.at(str(target), "", "this is the file being converted. Choose another name.")
    save(loaded, target)


def schema(
    kind: Annotated[
        Literal["system", "design", "domains"], typer.Argument(help="The file's kind.")
    ] = "system",
) -> None:
    """Print the JSON Schema of a system, a design problem or a domains problem."""
    from pydantic import BaseModel

    from headworks.pipe_design.schema import DesignProblem
    from headworks.quality.schema import DomainsProblem
    from headworks.system.schema import System

    models: dict[str, type[BaseModel]] = {
        "system": System,
        "design": DesignProblem,
        "domains": DomainsProblem,
    }
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    print(json.dumps(dialect | models[kind].model_json_schema(), indent=2))


def preview(
    system: Annotated[Path, typer.Argument(help=_SYSTEM_FILE)],
    actuals: Annotated[Path | None, typer.Option(help="A table of meter readings.")] = None,
    forecast: Annotated[Path | None, typer.Option(help="A table of forecasts.")] = None,
    layout: Annotated[Path | None, typer.Option(help="Your own columns, ids and units.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the records as JSON.")] = False,
) -> None:
    """Show how a table of actuals or a forecast would be read, without planning."""
    from headworks.files.loading import load_system, load_table

    table = actuals or forecast
    if table is None or (actuals and forecast):
        raise InputError.at("", "", "Give one table to preview, with either --actuals or --forecast.")
    loaded = load_system(system)
    upload = load_table(table, loaded, "actuals" if actuals else "forecast", layout)
    print(upload.model_dump_json(indent=2) if as_json else printable(_shown(upload, loaded)))


def _shown(upload: "Upload", system: "System") -> str:
    from headworks.cli.terminal import one_format
    from headworks.common.months import describe

    rows = [["month", "id", f"volume ({system.volume_unit})", "energy (kWh)", "coverage"]]
    volumes = one_format([record.volume for record in upload.records], 7)
    energies = one_format([record.energy_kwh for record in upload.records], 7)
    for record, *values in zip(upload.records, volumes, energies, strict=True):
        share = upload.coverage.get(record.month, {}).get(record.id)
        shown = [value.strip("–") for value in values]
        rows.append([record.month, record.id, *shown, "" if share is None else f"{share:.1%}"])
    widths = [max(map(len, column)) * any(column[1:]) for column in zip(*rows, strict=True)]
    table = [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>>", widths, strict=True) if width
        ).rstrip()
        for row in rows
    ]
    count = format_count(len(upload.records), "record")
    months = describe(record.month for record in upload.records)
    warnings = [f"Warning: {warning}" for warning in upload.warnings]
    return "\n".join([*table, "", f"{count}, for {months}.", *upload.notes, *warnings])


def save(problem: "System | DesignProblem | DomainsProblem", path: Path, *, quiet: bool = False) -> None:
    from headworks.files.parsing.disk import write_bytes
    from headworks.files.problems.designs import write_design
    from headworks.files.problems.domains import write_domains
    from headworks.files.problems.systems import write_system

    try:
        if problem.kind == "system":
            data = write_system(problem, path.suffix)
            size = (
                f"{len(problem.nodes):,} nodes and {len(problem.links):,} links over {problem.months} months"
            )
        else:
            suffix = path.suffix
            data = (
                write_design(problem, suffix) if problem.kind == "design" else write_domains(problem, suffix)
            )
            size = f"{len(problem.nodes):,} nodes and {len(problem.pipes):,} pipes"
        write_bytes(path, data)
    except InputError as error:
        raise error.in_file(str(path)) from None
    if not quiet:
        print(f"Wrote {path}: {size}.")
