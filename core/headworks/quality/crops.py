"""What saline water does to crops. Salinities are electrical conductivities, in dS/m."""

import math
from collections.abc import Iterable

from headworks.common.errors import InputError, suggestion
from headworks.common.fields import Id, NotNegative, Positive, Strict

SOIL_PER_WATER = 1.5  # ECe / ECw, at a leaching fraction of 0.15 to 0.20


class Crop(Strict):
    """A crop's salt tolerance, after Maas and Hoffman."""

    id: Id
    threshold: NotNegative
    """The soil salinity (ECe, dS/m) up to which no yield is lost."""
    slope: Positive
    """Percent of the yield lost for each dS/m above the threshold."""

    def soil_limit(self, yield_loss: float = 0.0) -> float:
        """The ECe at which this share of the yield is lost."""
        if not 0 <= yield_loss < 1:
            raise InputError.at("", "yield_loss", "give a share from 0 to below 1: write 10% as 0.1.")
        return self.threshold + 100 * yield_loss / self.slope

    def water_limit(self, yield_loss: float = 0.0) -> float:
        """The saltiest irrigation water that loses no more than this share of the yield."""
        return self.soil_limit(yield_loss) / SOIL_PER_WATER

    def yield_loss(self, ec: float) -> float:
        """The share of the yield that irrigating with this water loses."""
        return min(1.0, max(0.0, self.slope * (SOIL_PER_WATER * _measured(ec, "ec") - self.threshold) / 100))

    def leaching_requirement(self, ec: float, yield_loss: float = 0.0) -> float:
        """ECw / (5·ECe − ECw): the share of the water that must drain past the roots to keep to that loss."""
        soil = self.soil_limit(yield_loss)
        if 2 * _measured(ec, "ec") >= 5 * soil:
            cause = f"no leaching makes water of {ec:g} dS/m fit for {self.id} at that loss of yield."
            raise InputError.at("", "ec", cause)
        return ec / (5 * soil - ec)


# Second-hand from FAO Irrigation and Drainage Paper 61. A problem's own `crops` come before these.
CROPS = tuple(
    Crop(id=name, threshold=threshold, slope=slope)
    for name, threshold, slope in (
        ("barley", 8.0, 5.0),
        ("cotton", 7.7, 5.2),
        ("sugar beet", 7.0, 5.9),
        ("wheat", 6.0, 7.1),
        ("soybean", 5.0, 20.0),
        ("rice", 3.0, 12.0),
        ("tomato", 2.5, 9.9),
        ("cucumber", 2.5, 13.0),
        ("alfalfa", 2.0, 7.3),
        ("maize", 1.7, 12.0),
        ("potato", 1.7, 12.0),
        ("pepper", 1.5, 14.0),
        ("onion", 1.2, 16.0),
        ("bean", 1.0, 19.0),
    )
)


def crop(name: str, own: Iterable[Crop] = ()) -> Crop:
    known = {entry.id.casefold(): entry for entry in (*CROPS, *own)}
    if name.casefold() not in known:
        raise InputError.at("", "crop", f'no crop is called "{name}".{suggestion(name, known)}')
    return known[name.casefold()]


def sar(na: float, ca: float, mg: float) -> float:
    """The sodium adsorption ratio, from meq/L. For a blend, mix the ions and never their ratios."""
    hardness = (_measured(ca, "ca") + _measured(mg, "mg")) / 2
    if not hardness:
        raise InputError.at("", "ca", "water with no calcium or magnesium has no SAR.")
    return _measured(na, "na") / math.sqrt(hardness)


def _measured(value: float, name: str) -> float:
    if not 0 <= value < math.inf:
        raise InputError.at("", name, f"this should be 0 or more, not {value:g}.")
    return value
