"""A line of the table."""

from dataclasses import dataclass

HEADING = "| Work | Measured | Against | Ratio | Must | Aim | Met |\n|" + " --- |" * 7


@dataclass(frozen=True)
class Ratio:
    """One with no `must` is there for comparison."""

    work: str
    measured: float
    against: float
    must: float | None = None
    aim: float | None = None
    unit: str = "s"

    def __str__(self) -> str:
        ratio = self.measured / self.against
        met = "" if self.must is None else "**no**" if ratio > self.must else "must"
        cells = [
            self.work,
            *(f"{float(f'{amount:.3g}'):,g} {self.unit}" for amount in (self.measured, self.against)),
            f"{ratio:.2f}",
            *(f"{target:g}" if target else "" for target in (self.must, self.aim)),
            "both" if self.aim and ratio <= self.aim else met,
        ]
        return f"| {' | '.join(cells)} |"
