"""Head lost in a metre of full pipe. Flows are m3/s and positive; diameters are metres."""

import numpy as np

from headworks.pipe_design.schema import Headloss
from headworks.solver.program import Vector

FLOW_EXPONENT = 1.852
NEAR_ZERO_FLOW = 1e-12  # m3/s; stands in for no flow, where a law would divide by it
CLOSED_RESISTANCE = 1e9  # A closed check valve leaks a typical flow under this head, in metres.
_FOOT = 0.3048
GRAVITY = 32.2 * _FOOT  # EPANET's, so that both give the same losses


def area(diameter: Vector) -> Vector:
    return np.pi / 4 * diameter**2


def gradient(law: Headloss, flow: Vector, diameter: Vector, roughness: Vector) -> Vector:
    if law.formula == "hazen-williams":
        return law.coefficient * (flow / roughness) ** FLOW_EXPONENT / diameter**law.diameter_exponent
    if law.formula == "chezy-manning":  # With EPANET's constants, which are for feet.
        return (roughness * flow / area(diameter) / (1.49 * _FOOT)) ** 2 / (diameter / _FOOT / 4) ** 1.333
    velocity = np.maximum(flow, NEAR_ZERO_FLOW) / area(diameter)
    factor = _friction_factor(velocity * diameter / law.viscosity, roughness / 1e3 / diameter)
    return factor * velocity**2 / (2 * GRAVITY * diameter)


def _friction_factor(reynolds: Vector, relative_roughness: Vector) -> Vector:
    """Swamee-Jain when turbulent, 64/Re when laminar, and between them Dunlop's cubic, as in EPANET."""
    inner = relative_roughness / 3.7 + 5.74 / np.maximum(reynolds, 4000) ** 0.9
    turbulent: Vector = 0.25 / np.log10(inner) ** 2
    if reynolds.min(initial=np.inf) >= 4000:
        return turbulent
    a, r = turbulent, reynolds / 2000
    b = a * (2 - 0.00514215 * np.sqrt(a) / inner)
    cubic = (
        7 * a
        - b
        + r * (0.128 - 17 * a + 2.5 * b + r * (13 * a - 2 * b - 0.128 + r * (0.032 - 3 * a + b / 2)))
    )
    return np.where(reynolds >= 4000, turbulent, np.where(reynolds > 2000, cubic, 64 / reynolds))


def first_share(law: Headloss, flow: Vector, bores: Vector) -> Vector:
    """The share of a flow that takes the first of two pipes side by side.

    `bores` holds the first's diameter and roughness, then the second's.
    """
    flow = np.maximum(flow, NEAR_ZERO_FLOW)
    share = np.full(np.broadcast_shapes(flow.shape, bores[0].shape), 0.5)
    for _ in range(40):  # Exact at once for Hazen-Williams.
        ratio = gradient(law, flow * share, *bores[:2]) / gradient(law, flow * (1 - share), *bores[2:])
        if np.abs(ratio - 1).max(initial=0) < 1e-10:
            break
        share = share / (share + (1 - share) * ratio ** (1 / FLOW_EXPONENT))
    return share
