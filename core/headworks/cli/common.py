"""The options, inputs and output that the solving commands share."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from headworks.common.errors import ErrorDetail, InputError, printable

if TYPE_CHECKING:
    from headworks.common.results import Result
    from headworks.system.scenarios import Scenario
    from headworks.system.schema import System
    from headworks.system.timeseries import Record

SystemFile = Annotated[Path, typer.Argument(help="A system: a .yaml, .json or .xlsx file.")]
Actuals = Annotated[Path | None, typer.Option(help="A table of meter readings. Its months are closed.")]
Forecast = Annotated[Path | None, typer.Option(help="A table of new demands, capacities or energy prices.")]
Layout = Annotated[
    Path | None, typer.Option(help="A file that names the tables' own columns, ids and units.")
]
ScenarioFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--scenarios",
        metavar="[ID=]FILE",
        help="A table of scenarios, or one site's ensemble forecast. Give it once for each file.",
    ),
]
RecordFile = Annotated[Path | None, typer.Option("--record", help="A historical record of flows.")]
SimilarYears = Annotated[
    int | None,
    typer.Option(
        min=2, help="Of the record, use only this many years: those most like the last three months."
    ),
]
Caution = Annotated[
    float | None, typer.Option(min=0, max=1, help="The weight on the worst fifth of the scenarios.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the whole result as JSON, and nothing else.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the result to a .xlsx or .json file.")
]

R = TypeVar("R", bound="Result")
NO_ANSWER = 3


@dataclass(frozen=True)
class Inputs:
    system: "System"
    actuals: "list[Record]"
    forecast: "list[Record]"
    record: "list[Record]"
    scenarios: "list[Scenario]"
    warnings: list[str]


def sites_and_files(scenarios: list[str] | None) -> list[tuple[str | None, Path]]:
    """`lake=traces.csv` names the site, unless a file is called just that."""
    parts = (("", "", text) if Path(text).exists() else text.rpartition("=") for text in scenarios or ())
    return [(site or None, Path(file)) for site, _, file in parts]


def read_inputs(
    system_file: Path,
    actuals: Path | None,
    forecast: Path | None,
    layout: Path | None,
    record: Path | None = None,
    scenarios: list[str] | None = None,
) -> Inputs:
    from headworks.files.loading import load_scenario_tables, load_system, load_table
    from headworks.system.timeseries import closed_months

    system = load_system(system_file)
    tables: dict[str, list[Record]] = {"actuals": [], "forecast": [], "record": []}
    warnings = guessed_encodings(system_file)
    errors: list[ErrorDetail] = []
    kinds: list[tuple[Any, Path | None]] = [("actuals", actuals), ("forecast", forecast), ("record", record)]
    for kind, path in kinds:
        try:
            if path:
                upload = load_table(path, system, kind, layout)
                tables[kind], warnings = upload.records, warnings + upload.warnings
        except InputError as error:
            errors += error.problems
    if errors:
        raise InputError(errors)
    closed_months(system, tables["actuals"], str(actuals))
    table, doubts = (
        load_scenario_tables(sites_and_files(scenarios), system, layout) if scenarios else ([], [])
    )
    return Inputs(system, tables["actuals"], tables["forecast"], tables["record"], table, warnings + doubts)


def with_warnings(result: R, inputs: Inputs) -> R:
    """Those of the files come first."""
    result.warnings = list(dict.fromkeys([*inputs.warnings, *result.warnings]))
    return result


def guessed_encodings(*files: Path | None) -> list[str]:
    """Warnings, for files that have been read already."""
    from headworks.files.parsing.disk import read_bytes
    from headworks.files.parsing.text import encoding_warnings

    return [
        line
        for file in files
        if file and file.is_file()
        for line in encoding_warnings(read_bytes(file), str(file))
    ]


def warn_of_encodings(*files: Path | None) -> None:
    for warning in guessed_encodings(*files):
        print(printable(f"Warning: {warning}"), file=sys.stderr)


def check_output(
    output: Path | None, *inputs: Path | None, suffixes: tuple[str, ...] = (".xlsx", ".json")
) -> None:
    """Before the solve, so that a wrong name is reported at once."""
    if output is None:
        return
    if output.suffix.lower() not in suffixes:
        raise InputError.at(str(output), "", f"the name should end in {' or '.join(suffixes)}.")
    if not output.parent.is_dir():
        raise InputError.at(str(output), "", "there is no such folder.")
    if output.exists() and any(path and path.exists() and output.samefile(path) for path in inputs):
        raise InputError.at(str(output), "", "this is one of the inputs. Choose another name.")


def finish(result: R, show: Callable[[R], None], as_json: bool, output: Path | None) -> None:
    if output:
        from headworks.files.export import result_workbook
        from headworks.files.parsing.disk import write_bytes

        as_workbook = output.suffix.lower() == ".xlsx"
        write_bytes(output, result_workbook(result) if as_workbook else result.model_dump_json().encode())
    if as_json:
        typer.echo(result.model_dump_json().encode())
    else:
        show(result)
        if output:
            print(f"\nWrote {output}.")
    if result.status in ("infeasible", "not_found"):
        raise typer.Exit(NO_ANSWER)
