"""From an uploaded file to scenarios."""

from collections import defaultdict

from pydantic import BaseModel

from headworks.common.errors import few_suggestions
from headworks.common.memory import collector_paused
from headworks.files.parsing.grids import text_of
from headworks.files.timeseries.figures import Figure
from headworks.files.timeseries.layout import Layout
from headworks.files.timeseries.records import monthly_records
from headworks.files.timeseries.scale import mean_warnings, scale_warnings
from headworks.files.timeseries.upload import Reading, check_reading, read_figures
from headworks.system.scenarios import Scenario, check_count, check_scenarios
from headworks.system.schema import System

_NO_SCENARIO = (
    'no column is headed "scenario". Add one, name yours under `columns` in a layout, or give months down '
    "and scenarios across for one site. A table of past years is a record."
)


class ScenarioUpload(BaseModel):
    scenarios: list[Scenario]
    warnings: list[str]
    notes: list[str]


@few_suggestions()
@collector_paused()
def read_scenarios(data: bytes, name: str, system: System, *, layout: Layout | None = None) -> ScenarioUpload:
    read = read_figures(data, name, system, "scenarios", layout)
    _check_names(read)
    by_name: dict[str, list[Figure]] = defaultdict(list)
    for figure in sorted(read.figures, key=lambda figure: figure.entry):
        by_name[figure.series.scenario].append(figure)
    check_count(len(by_name), name)
    tables = {
        scenario: monthly_records(figures, read.entries, system, "forecast", read.layout, read.report)[0]
        for scenario, figures in by_name.items()
    }
    chances, every = _probabilities(read), [record for records in tables.values() for record in records]
    check_reading(read, system, found=bool(every))
    for empty in (scenario for scenario, records in tables.items() if not records):
        read.report.warn_of("Left out as having no values", f'"{empty}"')
    scenarios = [
        Scenario(name=scenario, probability=chances.get(scenario), records=records)
        for scenario, records in tables.items()
        if records
    ]
    check_scenarios(system, scenarios, name)
    warnings = [*mean_warnings(every, system), *scale_warnings(every, system, "forecast", None)]
    return ScenarioUpload(
        scenarios=scenarios, warnings=[*warnings, *read.report.all_warnings()], notes=read.report.all_notes()
    )


def _check_names(read: Reading) -> None:
    for source in read.entries.sources:
        if source.scenario is None:
            read.report.reject(source.column.heading.place, _NO_SCENARIO)
        elif not 0 < len(name := " ".join(text_of(source.scenario.cell).split())) <= 200 or min(name) < " ":
            read.report.reject(
                source.scenario.place, "a scenario needs a name of 1 to 200 printable characters."
            )
        else:
            continue
        read.report.raise_errors()


def _probabilities(read: Reading) -> dict[str, float]:
    found: dict[str, float] = {}
    places = {}
    for (label, cell), place in read.entries.probabilities.items():
        name, text = " ".join(text_of(label).split()), text_of(cell).replace(",", ".").strip()
        try:
            value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            value = 0.0
        if not value > 0:
            read.report.reject(place, f'a probability is a number above 0, and "{text_of(cell)}" is not.')
        elif found.setdefault(name, value) != value:
            read.report.reject(place, f'"{name}" has another probability in an earlier row.')
        places[name] = place
    if abs(sum(found.values()) - 100) < 2:
        found = {name: value / 100 for name, value in found.items()}
    for name in (name for name, value in found.items() if value > 1):
        read.report.reject(places[name], "a probability cannot be over 1. Percentages must add up to 100.")
    return found
