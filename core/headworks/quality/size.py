"""How much work a domains problem asks for."""

from typing import Any

from headworks.common.errors import InputError
from headworks.common.size_limits import length, rows_of
from headworks.quality.network import Network

LARGEST_NETWORK = 5000
"""Sources with their listed values, pipes and consumers, times the substances."""
MAX_QUESTIONS = 5000
"""Points, sets to serve together and the discharges of slices: each takes a solve or more."""
MAX_RANGES = 10
"""Substances that one demand limits on both sides. Each doubles the corners that are tried."""
SLICE_STEPS = 21


def check_size(document: dict[str, Any], file: str) -> None:
    sources = rows_of(document, "sources")
    parts = sum(
        length(document.get(table)) for table in ("sources", "pipes", "consumers", "crops", "pattern")
    )
    parts += sum(length(source.get(key)) for source in sources for key in ("q_values", "c_values"))
    substances = max(len({name for source in sources for name in _substances(source)}), 1)
    if parts * substances > LARGEST_NETWORK:
        cause = (
            f"{parts:,} parts × {substances:,} substances make {parts * substances:,}, over the limit on "
            f"the size of a domains problem of {LARGEST_NETWORK:,}. Study the network in parts."
        )
        raise InputError.at(file, "", cause)
    questions = length(document.get("points")) + length(document.get("together"))
    questions += sum(length(row.get("q")) or SLICE_STEPS for row in rows_of(document, "slices"))
    if questions > MAX_QUESTIONS:
        cause = (
            f"points, slices and sets to serve together ask {questions:,} questions, over the limit of "
            f"{MAX_QUESTIONS:,}. Ask them in several files."
        )
        raise InputError.at(file, "", cause)


def check_ranges(network: Network, file: str) -> None:
    for node, need in network.needs.items():
        if len(need.ranges) > MAX_RANGES:
            cause = (
                f"it asks for a range of {len(need.ranges)} substances, over the limit of {MAX_RANGES}. "
                "Give some only a highest concentration."
            )
            raise InputError.at(file, f'the demand of "{node}"', cause)


def _substances(source: dict[str, Any]) -> list[str]:
    listed, rise = source.get("c_values"), source.get("c_of_q")
    values = [source.get("c_min"), source.get("c_max")]
    values += listed if isinstance(listed, list) else []
    values += rise.values() if isinstance(rise, dict) else []
    return [name for value in values if isinstance(value, dict) for name in value]
