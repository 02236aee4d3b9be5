"""The rows that read invented loggers' exports."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.speed.meters import medians, seconds
from benchmarks.speed.ratios import Ratio
from headworks import System
from headworks.files import read_records


def _export(meters: int, days: int, every: str) -> tuple[bytes, System]:
    """A row for each meter and time, in order of meter."""
    ids = [f"meter-{number}" for number in range(meters)]
    times = pd.date_range("2027-01-01", pd.Timestamp("2027-01-01") + pd.Timedelta(days=days), freq=every)[:-1]
    rows = pd.MultiIndex.from_product([ids, times], names=["id", "timestamp"]).to_frame(index=False)
    rows["volume"] = np.random.default_rng(0).uniform(10, 90, len(rows)).round(2)
    system = {
        "format": 1,
        "kind": "system",
        "name": "Invented meters",
        "start": "2027-01",
        "months": 120,
        "volume_unit": "m3",
        "currency": "USD",
        "sources": [{"id": "well"}],
        "demands": [{"id": "town", "demand": 1e5}],
        "links": [{"id": id, "from": "well", "to": "town"} for id in ids],
    }
    return rows.to_csv(index=False).encode(), System.model_validate(system)


def _reading(data: bytes, system: System) -> float:
    return seconds(lambda: read_records(data, "export.csv", system, "actuals"))


def exports() -> Iterator[Ratio]:
    data, system = _export(50, 365, "15min")
    assert len(read_records(data, "export.csv", system, "actuals").records) == 600
    own, alone = medians(
        lambda: _reading(data, system),
        lambda: seconds(lambda: pd.read_csv(io.BytesIO(data), parse_dates=["timestamp"])),
        times=3,
    )
    yield Ratio("A year of 15-minute readings from 50 meters, against `pandas.read_csv`", own, alone)
    small, large = _export(2, 365, "h"), _export(2, 3652, "h")
    yield Ratio(
        "Ten times the hourly rows",
        *medians(lambda: _reading(*large), lambda: _reading(*small), times=5),
    )
