"""How long a run a design is checked over, and what that leaves out of the demand patterns."""

from headworks.common.formatting import format_number


def run_length(
    patterns: list[list[float]], duration: int, step: int, start: int, stated: float | None
) -> tuple[int, list[str]]:
    """Seconds, and notes. `stated` is the hours that the user asks for."""
    varying = [pattern for pattern in patterns if len(set(pattern)) > 1]
    if stated is not None:
        duration = round(stated * 3600)
    elif varying and not duration:
        duration, peak = max(map(len, varying)) * step, max(map(max, varying))
        first = max(pattern[start // step % len(pattern)] for pattern in varying)
        return duration, [
            "The file has no duration, so EPANET would use only the first multiplier, "
            f"{format_number(first)}. The design covers the whole demand pattern, "
            f"{format_number(duration / 3600)} hours, which peaks at {format_number(peak)}. Import with a "
            "duration of 0 for the first step alone."
        ]
    for pattern in varying:
        periods = range(start // step, (start + duration) // step + 1)[: len(pattern)]
        if (reached := max(pattern[period % len(pattern)] for period in periods)) < max(pattern):
            return duration, [
                f"The run of {format_number(duration / 3600)} hours reaches a demand multiplier of "
                f"{format_number(reached)}, and leaves out that pattern's peak of "
                f"{format_number(max(pattern))}. Import with a duration of "
                f"{format_number(len(pattern) * step / 3600)} hours to design for it."
            ]
    return duration, []
