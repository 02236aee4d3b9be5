"""What must hold between the fields of a system."""

from collections.abc import Collection, Iterator

from headworks.common.validation import Fault
from headworks.system.checks.fields import monthly_faults, row_faults
from headworks.system.checks.network import network_faults, reference_faults
from headworks.system.checks.quality import quality_faults
from headworks.system.schema import System


def faults(system: System, unread: Collection[str] = ()) -> Iterator[Fault]:
    """`unread` holds the ids of rows that could not be parsed: naming one is no further fault."""
    malformed = list(monthly_faults(system))
    yield from malformed
    skipped = {path[:2] for path, _ in malformed}
    yield from row_faults(system, skipped)
    dangling = list(reference_faults(system, unread))
    yield from dangling
    if not (malformed or dangling or unread):
        yield from network_faults(system)
        yield from quality_faults(system)
