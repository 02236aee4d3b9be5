"""A line of the table."""

from dataclasses import KW_ONLY, dataclass

HEADING = "| Work | Measured | Against | Ratio |\n|" + " --- |" * 4


@dataclass(frozen=True)
class Ratio:
    work: str
    measured: float
    against: float
    _: KW_ONLY
    unit: str = "s"

    def __str__(self) -> str:
        amounts = (f"{float(f'{amount:.3g}'):,g} {self.unit}" for amount in (self.measured, self.against))
        return f"| {self.work} | {' | '.join(amounts)} | {self.measured / self.against:.2f} |"
