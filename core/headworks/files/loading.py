"""Files on disk, as the library's inputs."""

import warnings
from pathlib import Path
from typing import Any

from headworks.common.errors import InputError
from headworks.files.parsing.disk import read_bytes
from headworks.files.problems.designs import holds_design, read_design
from headworks.files.problems.domains import holds_domains, read_domains
from headworks.files.problems.systems import read_system
from headworks.files.timeseries import Upload, read_layout, read_records
from headworks.system.schema import System
from headworks.system.timeseries import Record, RecordKind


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


def load_table(path: str | Path, system: System, kind: RecordKind, layout: str | Path | None) -> Upload:
    mapping = read_layout(read_bytes(layout), str(layout)) if layout else None
    return read_records(read_bytes(path), str(path), system, kind, layout=mapping)


def _warned(upload: Upload) -> list[Record]:
    for warning in upload.warnings:
        warnings.warn(warning, stacklevel=3)
    return upload.records
