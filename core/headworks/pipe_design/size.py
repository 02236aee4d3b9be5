"""How large a model a design problem makes, counted from its plain data."""

from typing import Any

from headworks.common.errors import InputError
from headworks.common.size_limits import length

LARGEST_MODEL = 2_000_000
"""A tree of 5,000 pipes with 13 sizes and two loadings has 140,000."""
MAX_SEARCHED_PIPES = 3000
"""With loops, candidates or several sources. The searches hold matrices of pipes by pipes."""


def check_size(document: dict[str, Any], file: str) -> None:
    pipes, sizes, loadings = (length(document.get(table)) for table in ("pipes", "catalogue", "loadings"))
    places = sum(length(document.get(table)) for table in ("sources", "nodes", "pumps"))
    size = (pipes * max(sizes, 1) + places) * max(loadings, 1)
    if size > LARGEST_MODEL:
        cause = (
            f"{pipes:,} pipes × {sizes:,} sizes and {places:,} nodes, sources and pumps, in "
            f"{max(loadings, 1):,} loadings, make a model of {size:,}, over the limit on design size of "
            f"{LARGEST_MODEL:,}. Give fewer sizes or loadings, or design the network in parts."
        )
        raise InputError.at(file, "", cause)
