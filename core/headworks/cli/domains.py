"""`domains` and `crop`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from headworks.cli.common import AsJson, check_output, finish, warn_of_encodings
from headworks.common.errors import InputError
from headworks.common.formatting import format_list, format_number

if TYPE_CHECKING:
    from headworks.quality.results import DomainsResult, Recipe

_ANSWERS = {"feasible": "yes", "infeasible": "no", "undecided": "undecided"}


def register(app: typer.Typer) -> None:
    for command in (domains, crop):
        app.command()(command)


def domains(
    problem: Annotated[Path, typer.Argument(help="A domains problem, or a system that gives water quality.")],
    month: Annotated[
        str | None, typer.Option(help="For a system: YYYY-MM. The default is its first.")
    ] = None,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="Write diagrams to a .html file, or the result to .xlsx or .json."
        ),
    ] = None,
) -> None:
    """Work out what discharge and quality of water each node can be given."""
    from headworks.files.parsing.disk import read_bytes, write_bytes
    from headworks.files.problems.domains import read_domains_or_system

    check_output(output, problem, suffixes=(".html", ".xlsx", ".json"))
    loaded = read_domains_or_system(read_bytes(problem), str(problem))
    warn_of_encodings(problem)
    from headworks.quality import figures, run

    result = run.domains(loaded, month=month)
    if output and output.suffix.lower() == ".html":
        write_bytes(output, figures.page(result))
        print(f"Wrote {output}.", file=sys.stderr)
        output = None
    finish(result, _show, as_json, output)


def crop(
    name: Annotated[str, typer.Argument(help="A crop of the built-in table, such as tomato.")],
    yield_loss: Annotated[float, typer.Option(help="The share of the yield that may be lost.")] = 0.0,
    ec: Annotated[float | None, typer.Option(help="The salinity of the water delivered, dS/m.")] = None,
) -> None:
    """Give a crop's salinity limit, and what a given water does to it."""
    from headworks.quality import crops

    grown = crops.crop(name)
    ecw = format_number(grown.water_limit(yield_loss), 4)
    lines = [f"For a loss of up to {format_number(100 * yield_loss)}%, {grown.id} takes water of {ecw} dS/m."]
    if ec is not None:
        lines.append(f"Water of {format_number(ec)} dS/m loses {grown.yield_loss(ec):.1%} of the yield.")
        try:
            lines.append(
                f"To keep to that first loss, leach {grown.leaching_requirement(ec, yield_loss):.1%}."
            )
        except InputError:
            lines.append("No leaching keeps it to that first loss.")
    print(*lines, "The tolerance is second-hand from FAO paper 61: check it against local trials.", sep="\n")


def _show(result: "DomainsResult") -> None:
    from headworks.cli.terminal import say

    met = sum(row["verdict"] == "full" for row in result.verdicts)
    count = f" Each by itself, {met} of {len(result.verdicts)} demands can be met in full." * bool(
        result.verdicts
    )
    say(f"{', '.join(filter(None, [result.name, result.month]))}.{count}")
    for row in result.together:
        answer = _ANSWERS[row["answer"]].capitalize()
        answer += " (not proved)" * (row["answer"] != "undecided" and not row["exact"])
        say(f"Can {format_list(row['consumers'])} be served at once? {answer}.")
        if row["obstacle"]:
            say(row["obstacle"])
    _show_verdicts(result)
    _show_domains(result)
    _show_questions(result)
    if result.warnings:
        say("", *(f"Warning: {warning}" for warning in result.warnings))


def _show_verdicts(result: "DomainsResult") -> None:
    from headworks.cli.terminal import say, table

    table(
        "Demands" + f" ({result.flow_unit})" * bool(result.flow_unit),
        ["", "type", "met", "with no pipe limits", "wanted", "can have"],
        (
            [
                r["consumer"],
                r["type"],
                r["verdict"] + " (not proved)" * (not r["exact"]),
                r["screening"],
                r["q_max"],
                r["most_q"]
                if r["most_q"] is None or r["most_q_is"] == "exactly"
                else f"{r['most_q_is']} {format_number(r['most_q'])}",
            ]
            for r in sorted(result.verdicts, key=lambda row: row["verdict"] == "full")
        ),
    )
    if obstacles := [f"{row['consumer']}: {row['obstacle']}" for row in result.verdicts if row["obstacle"]]:
        say("", *obstacles)
    for wider in result.enlargements:
        added = format_list(
            [f"{format_number(row['added'])} to {row['pipe']}" for row in wider["pipes"] if row["added"]]
        )
        aim = f"To meet {wider['consumer']} in {'full' if wider['verdict'] == 'full' else 'part'}"
        if wider["added_is"] == "at least":
            say(
                f"{aim}, add at least {format_number(wider['added'])} in all ({added}). "
                "Losses or a reservoir's mixing may call for more, or for more water."
            )
        else:
            doubt = {"at most": " Less may do.", "about": " That is an estimate."}.get(wider["added_is"], "")
            say(f"{aim}, add {added}.{doubt}")
    table(
        "Crops, at the freshest water available (dS/m)",
        ["", "crop", "limit", "water", "share of yield lost", "leaching requirement"],
        (
            [r["consumer"], r["crop"], r["ec_limit"], r["ec"], r["yield_loss"], r["leaching_requirement"]]
            for r in result.crops
        ),
    )


def _show_domains(result: "DomainsResult") -> None:
    from headworks.cli.terminal import Cell, table

    consumers = {row["consumer"] for row in result.verdicts}
    rows: list[list[Cell]] = []
    for domain in sorted(result.domains, key=lambda row: row["node"] not in consumers):
        discharges = [q for part in domain["parts"] for q, _ in part]
        levels = [j / q for part in domain["parts"] for q, j in part if q]
        ends = [end(values, default=None) for values in (discharges, levels) for end in (min, max)]
        rows.append([domain["node"], domain["substance"], *ends, "exact" if domain["exact"] else "bounded"])
    table("Domains", ["", "substance", "min Q", "max Q", "lowest C", "highest C", ""], rows)


def _show_questions(result: "DomainsResult") -> None:
    from headworks.cli.terminal import table

    def sources(recipe: "Recipe | None") -> str:
        return (
            ", ".join(f"{format_number(row['q'], 4)} of {row['source']}" for row in recipe["sources"])
            if recipe
            else ""
        )

    table(
        "Points",
        ["", "Q", "C", "feasible", "from"],
        (
            [
                r["node"],
                r["q"],
                ", ".join(map(format_number, r["c"].values())),
                _ANSWERS[r["answer"]],
                sources(r["recipe"]),
            ]
            for r in result.points
        ),
    )
    table(
        "Slices",
        ["", "substance", "Q", "min J", "max J", ""],
        (
            [r["node"], r["substance"], r["q"], r["j_min"], r["j_max"], "exact" if r["exact"] else "as found"]
            for r in result.slices
        ),
    )
