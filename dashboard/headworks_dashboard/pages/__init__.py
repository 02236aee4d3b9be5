"""The pages, by path."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash

from headworks_dashboard.address import Address
from headworks_dashboard.components.parts import Part
from headworks_dashboard.components.plan_parts import newest_results
from headworks_dashboard.pages import (
    access,
    actual,
    data,
    design,
    jobs,
    overview,
    plan,
    prices,
    quality,
    review,
    risk,
    studies,
)
from headworks_service.access.roles import Role


@dataclass(frozen=True)
class Page:
    """`render` and `watch` take the chosen system, which is None only where none is needed."""

    title: str
    render: Callable[[Any, Address], list[Part]]
    register: Callable[[Dash], None] | None = None
    watch: Callable[[Any, Address], object] = newest_results
    """Asked every second. The page is drawn again when the answer changes."""
    needs_system: bool = True
    shows_activity: bool = True
    role: Role = Role.viewer


PAGES = {
    "/": Page("Overview", overview.render),
    "/plan": Page("Monthly plan", plan.render),
    "/actual": Page("Plan against actual", actual.render, actual.register, actual.watch),
    "/prices": Page("Marginal costs", prices.render, prices.register, prices.watch),
    "/risk": Page("Drought risk", risk.render, risk.register, risk.watch),
    "/review": Page("Review", review.render, review.register),
    "/data": Page("Data", data.render, data.register, data.watch, needs_system=False),
    "/studies": Page("Studies", studies.render, studies.register, studies.watch),
    "/design": Page(
        "Design", design.render, design.register, design.watch, needs_system=False, shows_activity=False
    ),
    "/quality": Page("Quality", quality.render, quality.register, quality.watch, needs_system=False),
    "/jobs": Page("Jobs", jobs.render, jobs.register, jobs.watch, needs_system=False, shows_activity=False),
    "/access": Page(
        "Access",
        access.render,
        access.register,
        access.watch,
        needs_system=False,
        shows_activity=False,
        role=Role.admin,
    ),
}
