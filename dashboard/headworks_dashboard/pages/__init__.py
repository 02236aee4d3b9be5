"""The pages, by path."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash

from headworks_dashboard.address import Address
from headworks_dashboard.components.parts import Part, shown_system
from headworks_dashboard.components.plan_parts import newest_results
from headworks_dashboard.pages import (
    access,
    actual,
    asset,
    changes,
    data,
    design,
    edit,
    jobs,
    notifications,
    overview,
    plan,
    portfolio,
    prices,
    quality,
    review,
    risk,
    studies,
    supply,
)
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor

_ROUTINE = "plan", "compare"


@dataclass(frozen=True)
class Page:
    """`render` and `watch` take the chosen system, which is None only where none is needed."""

    title: str
    render: Callable[[Any, Address], list[Part]]
    register: Callable[[Dash], None] | None = None
    watch: Callable[[Any, Address], object] = newest_results
    """Asked every second. The page is drawn again when the answer changes."""
    needs_system: bool = True
    follows: tuple[str, ...] = _ROUTINE
    """The kinds of job whose progress is shown above it."""
    names_assets: bool = True
    """Whether ids become names and links, and volumes take the reader's unit."""
    role: Role = Role.viewer

    def is_open(self) -> bool:
        return self.role == Role.viewer or actor().may_act_as(self.role, shown_system())


_APART: dict[str, Any] = {"needs_system": False, "follows": (), "names_assets": False}
GROUPS = {
    "Operate": {
        "/": Page("Overview", overview.render),
        "/plan": Page("Monthly plan", plan.render, plan.register),
        "/review": Page("Review", review.render, review.register),
        "/data": Page("Data", data.render, data.register, data.watch, needs_system=False, names_assets=False),
        "/changes": Page(
            "Everyday changes", changes.render, changes.register, changes.watch, role=Role.planner
        ),
    },
    "Analyse": {
        "/actual": Page("Plan against actual", actual.render, actual.register, actual.watch),
        "/risk": Page(
            "Drought risk",
            risk.render,
            risk.register,
            risk.watch,
            follows=("plan", "replay", "water_values", "yield"),
        ),
        "/prices": Page("Marginal costs", prices.render, prices.register, prices.watch),
        "/supply": Page("Sources to demands", supply.render),
        "/studies": Page("Studies", studies.render, studies.register, studies.watch, follows=("study",)),
        "/quality": Page("Quality", quality.render, quality.register, quality.watch, needs_system=False),
        "/systems": Page("All systems", portfolio.render, None, portfolio.watch, **_APART),
    },
    "Set up": {
        "/asset": Page("Assets", asset.render),
        "/edit": Page("Edit", edit.render, edit.register, edit.watch, role=Role.planner, **_APART),
        "/design": Page("Design", design.render, design.register, design.watch, **_APART),
    },
    "Administer": {
        "/jobs": Page("Jobs", jobs.render, jobs.register, jobs.watch, **_APART),
        "/notifications": Page(
            "Notifications", notifications.render, notifications.register, notifications.watch, **_APART
        ),
        "/access": Page("Access", access.render, access.register, access.watch, role=Role.admin, **_APART),
    },
}
PAGES = {path: page for pages in GROUPS.values() for path, page in pages.items()}
