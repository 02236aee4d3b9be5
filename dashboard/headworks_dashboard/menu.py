"""The side menu, with what is waiting."""

from typing import NamedTuple

from dash import dcc, html

from headworks_dashboard.address import Address, link
from headworks_dashboard.components.parts import Part
from headworks_dashboard.pages import GROUPS
from headworks_service.access.roles import Role
from headworks_service.api.guard import actor, service
from headworks_service.broker.queues import Queue
from headworks_service.jobs.load import load
from headworks_service.notifications import outbox
from headworks_service.store.queries import StoredSystem
from headworks_service.usecases import drafts, plans


class Menu(NamedTuple):
    path: str
    system: int | None
    waiting: dict[str, str]
    """A few words, by path."""

    @classmethod
    def of(cls, address: Address, system: StoredSystem | None) -> "Menu":
        queues, waiting = load(service()).queues, {}
        if jobs := sum(queues[queue].running + queues[queue].waiting for queue in Queue):
            waiting["/jobs"] = f"{jobs:,} to run"
        latest = plans.find_plan(service(), system.id, "latest") if system else None
        if latest and latest.standing == "draft" and latest.up_to_date:
            waiting["/review"] = "1 draft" if latest.solved else "No plan"
        if drafts.has_edits(service(), actor(), system.id if system else None):
            waiting["/edit"] = "Unsaved"
        if actor().may_act_as(Role.admin) and (failing := outbox.count_failing(service())):
            waiting["/notifications"] = f"{failing:,} not sent"
        return cls(address.path, system.id if system else None, waiting)

    def parts(self) -> list[Part]:
        groups = []
        for group, pages in GROUPS.items():
            items = [self._item(path, page.title) for path, page in pages.items() if page.is_open()]
            groups += [html.Div(group, className="menu-group"), html.Ul(items)] if items else []
        return groups

    def _item(self, path: str, title: str) -> Part:
        style = "page-tab current" if path == self.path else "page-tab"
        there = dcc.Link(title, href=link(path, system=self.system), className=style, id=f"menu-{path[1:]}")
        return html.Li(
            [there, html.Span(self.waiting[path], className="waiting") if path in self.waiting else None]
        )
