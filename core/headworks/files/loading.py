"""Files on disk, as the library's inputs."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from headworks.common.errors import InputError
from headworks.files.parsing.disk import read_bytes
from headworks.files.problems.designs import holds_design, read_design
from headworks.files.problems.domains import holds_domains, read_domains
from headworks.files.problems.systems import read_system
from headworks.files.timeseries import Layout, Upload, read_layout, read_records, read_scenarios
from headworks.system.scenarios import Scenario, combined
from headworks.system.schema import System
from headworks.system.timeseries import Record, TableKind


def load(path: str | Path) -> Any:
    """Read and validate a system, a design problem or a domains problem.

    Args:
        path: A YAML or JSON file, or a workbook.

    Returns:
        A `System`, a `DesignProblem` or a `DomainsProblem`, as the file's `kind` says.

    Raises:
        InputError: The file cannot be read or is invalid. Each error has its place and cause.
    """
    data, name = read_bytes(path), str(path)
    try:
        return read_system(data, name)
    except InputError:  # Asking for the kind first would parse every large system twice.
        design = holds_design(data, name)
        if not design and not holds_domains(data, name):
            raise
    return read_design(data, name) if design else read_domains(data, name)


def load_system(path: str | Path) -> System:
    return read_system(read_bytes(path), str(path))


def load_actuals(path: str | Path, system: System, *, layout: str | Path | None = None) -> list[Record]:
    """Read meter readings from a file. Doubtful values are reported through `warnings.warn`.

    Args:
        path: A long or wide table, as CSV, JSON or a workbook.
        system: The system whose ids the table uses.
        layout: A YAML or JSON file that names the table's columns and units.

    Returns:
        The records, by month and id, in the system's volume unit.

    Raises:
        InputError: A file cannot be read or is invalid.
    """
    return _warned(load_table(path, system, "actuals", layout))


def load_forecast(path: str | Path, system: System, *, layout: str | Path | None = None) -> list[Record]:
    """Read a forecast from a file. Doubtful values are reported through `warnings.warn`.

    Args:
        path: A long or wide table, as CSV, JSON or a workbook.
        system: The system whose ids the table uses.
        layout: A YAML or JSON file that names the table's columns and units.

    Returns:
        The records, by month and id, in the system's volume unit.

    Raises:
        InputError: A file cannot be read or is invalid.
    """
    return _warned(load_table(path, system, "forecast", layout))


def load_record(path: str | Path, system: System, *, layout: str | Path | None = None) -> list[Record]:
    """Read a historical record from a file. Doubtful values are reported through `warnings.warn`.

    Args:
        path: A table like a forecast's, with its own, past months.
        system: The system whose ids the table uses.
        layout: A YAML or JSON file that names the table's columns and units.

    Returns:
        The records, by month and id, in the system's volume unit.

    Raises:
        InputError: A file cannot be read or is invalid.
    """
    return _warned(load_table(path, system, "record", layout))


def load_scenarios(
    path: str | Path | Sequence[str | Path] | Mapping[str, str | Path],
    system: System,
    *,
    layout: str | Path | None = None,
) -> list[Scenario]:
    """Read scenarios from one file or several. Doubtful values are reported through `warnings.warn`.

    Args:
        path: A table with a `scenario` column, or one site's with months down and traces across. Or a list
            of such files, or a mapping from each site's id to its file. Files that name the same scenarios
            are joined, and others are crossed.
        system: The system whose ids the tables use.
        layout: A YAML or JSON file that names the tables' columns and units.

    Returns:
        The scenarios, in the system's volume unit.

    Raises:
        InputError: A file cannot be read or is invalid.
    """
    files: list[tuple[str | None, str | Path]]
    if isinstance(path, Mapping):
        files = list(path.items())
    else:
        files = [(None, file) for file in ([path] if isinstance(path, str | Path) else path)]
    scenarios, doubts = load_scenario_tables(files, system, layout)
    for warning in doubts:
        warnings.warn(warning, stacklevel=2)
    return scenarios


def load_scenario_tables(
    files: Sequence[tuple[str | None, str | Path]], system: System, layout: str | Path | None
) -> tuple[list[Scenario], list[str]]:
    """Each file comes with the id of its site, if that is given. Also returns the warnings."""
    mapping, tables, doubts = _load_layout(layout), [], []
    for site, file in files:
        own = mapping.model_copy(update={"id": site}) if site else mapping
        upload = read_scenarios(read_bytes(file), str(file), system, layout=own)
        tables.append((str(file), upload.scenarios))
        doubts += upload.warnings
    return combined(system, tables), list(dict.fromkeys(doubts))


def load_table(path: str | Path, system: System, kind: TableKind, layout: str | Path | None) -> Upload:
    mapping = _load_layout(layout)
    return read_records(read_bytes(path), str(path), system, kind, layout=mapping)


def _load_layout(path: str | Path | None) -> Layout:
    return read_layout(read_bytes(path), str(path)) if path else Layout()


def _warned(upload: Upload) -> list[Record]:
    for warning in upload.warnings:
        warnings.warn(warning, stacklevel=3)
    return upload.records
