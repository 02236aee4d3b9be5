"""`headworks submit`: send work to a running service."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from headworks import InputError
from headworks.cli import AsJson, Output, check_output, finish
from headworks.common import ErrorDetail

if TYPE_CHECKING:
    from headworks_service.cli.client import Client


class What(StrEnum):
    system = "system"
    actuals = "actuals"
    forecast = "forecast"
    scenarios = "scenarios"
    record = "record"
    plan = "plan"
    compare = "compare"
    calibrate = "calibrate"
    study = "study"
    replay = "replay"
    water_values = "water-values"
    yield_ = "yield"


_TABLES = {
    What.actuals: "actuals",
    What.forecast: "forecasts",
    What.scenarios: "scenarios",
    What.record: "record",
}
_WITH_FILE = (What.system, *_TABLES, What.study)


def submit(
    what: Annotated[What, typer.Argument(help="A file to upload, or a job to run.")],
    file: Annotated[Path | None, typer.Argument(help="The system, the table, or the study to run.")] = None,
    system: Annotated[int | None, typer.Option(metavar="ID", min=1, help="The stored system.")] = None,
    layout: Annotated[
        Path | None,
        typer.Option(metavar="FILE|NAME", help="A layout file, or the name of one saved with the system."),
    ] = None,
    replace_months: Annotated[
        bool,
        typer.Option(
            "--replace-months",
            help="Withdraw the earlier records of the table's months, or all earlier scenarios.",
        ),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the table reads. Store nothing.")
    ] = False,
    note: Annotated[str, typer.Option(help="Kept with a system or a table.")] = "",
    wait: Annotated[bool, typer.Option("--wait", help="Wait for the job, and show its result.")] = False,
    as_json: AsJson = False,
    output: Output = None,
    url: Annotated[str, typer.Option(envvar="HEADWORKS_URL", help="The service.")] = "http://127.0.0.1:8050",
) -> None:
    """Send a system, a table or a job to a running service, with the token in HEADWORKS_TOKEN."""
    from headworks_service.cli.client import Client

    is_table = what in _TABLES
    _refuse(
        (what in _WITH_FILE and not file, "FILE", f"`submit {what}` needs one."),
        (what not in _WITH_FILE and file, "FILE", f"`submit {what}` takes none: it uses what is stored."),
        (what != What.system and not system, "--system", "give the id that `submit system` printed."),
        (not is_table and (layout or replace_months or dry_run), what, "takes no options for tables."),
        (note and not is_table and what != What.system, "--note", "goes with a system or a table."),
        (dry_run and wait, "--wait", "a dry run has no job to wait for."),
        ((as_json or output) and not wait, "--wait", "is needed for --json and -o."),
        (output and what == What.calibrate, "-o", "a calibration is saved with --json."),
    )
    check_output(output, file, layout)
    client = Client(url, os.environ.get("HEADWORKS_TOKEN", "").strip())
    new_system, kind = None, "plan" if what in (What.system, *_TABLES) else what.replace("-", "_")
    if file and is_table:
        files = {"file": file}
        replace = "replace_all" if what == What.scenarios else "replace_months"
        options = {replace: replace_months, "dry_run": dry_run, "note": note}
        if layout and (
            layout.is_file() or layout.suffix in (".yaml", ".yml", ".json") or len(layout.parts) > 1
        ):
            files["layout"] = layout
        elif layout:
            options["layout"] = str(layout)
        receipt = client.post_files(f"/systems/{system}/{_TABLES[what]}", files, options)
        _report_table(receipt, dry_run)
        job = receipt["job"]
    elif file and what == What.system and system:
        receipt = client.post_files(f"/systems/{system}/versions", {"file": file}, {"note": note})
        _tell(f"{'Stored as' if receipt['changed'] else 'The same as'} version {receipt['version']}.")
        job = receipt["job"]
    elif file and what == What.system:
        new_system = client.post_files("/systems", {"file": file}, {"note": note})["id"]
        _tell(f"Stored as system {new_system}.")
        job = client.post_json("/jobs", {"kind": "plan", "system": new_system})["id"]
    else:
        study = {"request": _read_study(file)} if file else {}
        job = client.post_json("/jobs", {"kind": kind, "system": system, **study})["id"]
    if wait:
        _show_result(client, job, kind, as_json, output)
    elif job:
        print(new_system or job)


def _refuse(*checks: tuple[object, str, str]) -> None:
    if errors := [ErrorDetail("", place, cause) for wrong, place, cause in checks if wrong]:
        raise InputError(errors)


def _read_study(file: Path) -> Any:
    """The file of variants that `study what-if` takes, or any other study's request."""
    from headworks.files import read_bytes, read_document

    document = read_document(read_bytes(file), str(file)).data
    return {"study": "what-if"} | (document if isinstance(document, dict) else {"variants": document})


def _report_table(receipt: dict[str, Any], dry_run: bool) -> None:
    counts = "{added} added, {corrected} corrected, {withdrawn} withdrawn".format_map(receipt)
    if not receipt["changed"]:
        _tell(f"Nothing is new: revision {receipt['revision']} stands.")
    elif dry_run:
        _tell(f"Nothing was stored. It would be: {counts}.")
    else:
        _tell(f"Stored as revision {receipt['revision']}: {counts}.")
    _tell(*(f"Warning: {warning}" for warning in receipt["warnings"]))
    if dry_run:
        from headworks.files import table_csv

        _tell(*receipt["notes"])
        typer.echo(table_csv(receipt["records"] or receipt["spread"]), nl=False)


def _show_result(client: "Client", job: int, kind: str, as_json: bool, output: Path | None) -> None:
    _tell(f"Waiting for job {job}.")
    text = client.wait_for(job)
    from headworks import cli
    from headworks_service.jobs.kinds import KINDS

    shows: dict[str, Any] = {
        "plan": cli.show_plan,
        "compare": cli.show_comparison,
        "calibrate": cli.show_calibration,
        "study": cli.show_study,
        "replay": cli.show_replay,
        "water_values": cli.show_water_values,
        "yield": cli.show_yield,
    }
    result: Any = KINDS[kind].read_result(text)
    finish(result, shows[kind], as_json, output)


def _tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)
